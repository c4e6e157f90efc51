"""What a screen is reduced to: its effects, and the influence graph."""

from __future__ import annotations

from dataclasses import dataclass, field

from ripe_grn.base.data import Bools, Edges, Floats, Ints, Matrix, Note
from ripe_grn.base.screens import ScreenTable


@dataclass(frozen=True)
class DoubleEffects:
    """The z-scores, genes x distinct pairs, of the samples that perturb `first` and `second`."""

    first: Ints
    second: Ints
    z: Matrix


@dataclass(frozen=True)
class Effects:
    """One screen as effects and their uncertainty, which is all that a method need read of it.

    `pairs` lists the pairs that a cut-off could keep, out of a `family` of so many, as `test`
    found them. For a screen that came as a table, `test` is "given" and `pairs` is that table.

    Any other screen also has two matrices of genes x perturbed genes, with each gene's response
    to its own perturbation on the diagonal. `z` is standard normal, tails included, where nothing
    happened, and 0 only where the screen says nothing. `effect` is on the scale of the values.

    `perturbed` marks the regulators that this screen perturbs, and `direction` says whether it
    lowers each (-1) or raises it (1). `name`, `entry` and `time` are the screen's.
    """

    name: str
    entry: int
    time: float | None
    perturbed: Bools
    direction: Ints
    test: str
    family: int
    pairs: ScreenTable
    z: Matrix | None = None
    effect: Matrix | None = None
    doubles: DoubleEffects | None = None


@dataclass(frozen=True)
class Scan:
    """Edges and the size of the largest strong component at each cut-off, strictest first."""

    cutoff: Floats
    edges: Ints
    largest_component: Ints


@dataclass(frozen=True)
class Influence:
    """The influence graph.

    `strength` is positive and larger for stronger evidence; `sign` is the direction in which
    the target moved. `cutoff` is on the scale that `measure` names, and `reason` says in a
    sentence how it was chosen. `effects` holds each screen, uncut.
    """

    edges: Edges
    strength: Floats
    sign: Ints
    test: str
    measure: str
    cutoff: float | None
    reason: str
    scan: Scan | None
    effects: list[Effects] = field(default_factory=list)
    notes: list[Note] = field(default_factory=list)
