"""A single-cell screen, reduced to sums over its cells, whose size does not grow with them."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from ripe_grn.base.data import Bools, Floats, Ints
from ripe_grn.base.screens import AnyScreen

if TYPE_CHECKING:
    from scipy.sparse import csr_array


@dataclass(frozen=True)
class Units:
    """Sets of cells that are summed apart: a guide's cells, or a part of the controls.

    Unit u perturbs target `first[u]`, and `second[u]` too unless that is negative. Controls have
    a negative `first`. Units are sorted by the two, and `guide` names their reagent.
    """

    first: Ints
    second: Ints
    guide: list[str]


@dataclass(frozen=True)
class Sums:
    """Sums of the cells' values in fixed point, which are exact in any order. Columns are genes.

    `unit` has a row per unit. `powers` is 3 x depth classes: the values, their squares and their
    cubes. `batch` is 2 x batches: the cells outside the reference, then those in it.
    """

    unit: Ints
    powers: Ints
    batch: Ints


@dataclass(frozen=True, kw_only=True)
class ScreenCells(AnyScreen):
    """A screen's cells as `sums`, whose column c is gene `measured[c]`.

    Target t, named `targets[t]`, is gene `perturbed[t]` and has the column `own[t]`. A gene or
    column is -1 where there is none: such columns and targets still help to tell what all
    perturbations share.

    A stratum is a depth class within a batch. `strata` counts each unit's cells by stratum, and
    `census` is 2 x batches x depth classes, like `Sums.batch`. The reference is the controls, or
    with `inside` a set that holds the units' own cells. `scale` turns a column's sums back into
    values where those are logs; it is None for counts. `keep_shared` leaves a response that many
    perturbations share in their effects.
    """

    measured: Ints
    targets: list[str]
    perturbed: Ints
    own: Ints
    units: Units
    sums: Sums
    strata: csr_array
    census: Ints
    inside: bool = False
    scale: Floats | None = None
    keep_shared: bool = False

    def renumbered(self, place: Ints) -> ScreenCells:
        """The screen after gene g has become gene `place[g]`, or was left out (-1)."""
        moved = np.append(place, -1).astype(np.int32)
        return replace(self, measured=moved[self.measured], perturbed=moved[self.perturbed])


@dataclass(frozen=True)
class Guides:
    """How each guide of a regulator did, sorted by `regulator`.

    `knockdown` is the log2 fold change of the guide's own gene, and `z` its z-score. `agreement`
    is the correlation of the guide's responses with those of the regulator's other guides, over
    the genes that these move. Each is NaN where it cannot be told. A `failed` guide was left out.
    Where the cells name no guides, a regulator has one row, whose `name` is empty.
    """

    regulator: Ints
    name: list[str]
    cells: Ints
    knockdown: Floats
    z: Floats
    agreement: Floats
    failed: Bools
