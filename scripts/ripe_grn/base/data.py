"""The values that pass between stages. Genes are referred to by their index in `Dataset.genes`."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

if TYPE_CHECKING:
    from scipy.sparse import csr_array

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.integer[Any]]
Bools: TypeAlias = NDArray[np.bool_]
Settings: TypeAlias = Mapping[str, Any]

CONTROL = -1


@dataclass(frozen=True)
class Note:
    """Something that was left out, changed or assumed, and why."""

    source: str
    message: str
    items: list[str] = field(default_factory=list)
    kind: Literal["dropped", "warning", "info"] = "dropped"


@dataclass(frozen=True)
class ScreenSamples:
    """A screen's own expression profiles.

    `values` is samples x measured genes, and its column c is gene `measured[c]`. Sample s
    perturbs gene `perturbed[s]`, or nothing (`CONTROL`). Samples are sorted by `perturbed`, then
    by their values, so that their order in a file never matters.
    """

    values: Floats | csr_array
    measured: Ints
    perturbed: Ints


@dataclass(frozen=True)
class ScreenTable:
    """A screen that was already analysed: one row per pair, sorted by regulator, then target.

    Pairs may be absent, as in a table of hits. `value` is a p-value, a signed z-score, a signed
    log fold change, a score (higher is stronger), or 1 throughout for a bare graph. `sign` is
    the direction in which the target moved when the regulator was perturbed, 0 if unknown.
    """

    kind: Literal["pvalue", "zscore", "foldchange", "score", "graph"]
    regulator: Ints
    target: Ints
    value: Floats
    sign: Ints

    @classmethod
    def of_graph(cls, edges: Edges) -> ScreenTable:
        """A bare graph: each of `edges` is a hit, of unknown sign."""
        count = len(edges)
        return cls("graph", edges.regulator, edges.target, np.ones(count), np.zeros(count, np.int8))


@dataclass(frozen=True)
class Edges:
    """Distinct directed edges between different genes, sorted by regulator, then target."""

    regulator: Ints
    target: Ints

    def __len__(self) -> int:
        return len(self.regulator)

    def keys(self, n_genes: int) -> Ints:
        """One integer per edge, for set operations."""
        return self.regulator.astype(np.int64) * n_genes + self.target

    @classmethod
    def from_matrix(cls, adjacency: NDArray[Any]) -> Edges:
        """The non-zero, off-diagonal entries of a regulators x targets matrix."""
        regulator, target = np.nonzero(adjacency)
        keep = regulator != target
        return cls(regulator[keep].astype(np.int32), target[keep].astype(np.int32))


@dataclass(frozen=True)
class Dataset:
    """Checked inputs on one set of genes.

    `genes` holds the `n_regulators` perturbed genes, sorted by name, then the others, sorted by
    name. `steady` is samples x genes, finite, without a constant gene, and with its rows sorted
    by value. `prior`, if given, holds the only edges that a method may use.
    """

    genes: list[str]
    n_regulators: int
    steady: Floats
    screen: ScreenSamples | ScreenTable
    prior: Edges | None = None
    notes: list[Note] = field(default_factory=list)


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
    sentence how it was chosen.
    """

    edges: Edges
    strength: Floats
    sign: Ints
    test: str
    measure: str
    cutoff: float | None
    reason: str
    scan: Scan | None


@dataclass(frozen=True)
class Estimate:
    """What every method returns: its candidate edges, with one value per edge in each array.

    `score` ranks the candidates, higher first. The network holds those whose `confidence`
    reaches the threshold; a method without a confidence gives 1 or 0. `sign` is 1 for activation,
    -1 for repression and 0 if unknown. An undirected edge is listed in both directions.
    `summary` holds plain values for run.json, and `diagnostics` arrays for the report.
    """

    edges: Edges
    score: Floats
    confidence: Floats
    sign: Ints
    magnitude: Floats
    summary: dict[str, Any] = field(default_factory=dict)
    diagnostics: dict[str, Any] = field(default_factory=dict)
