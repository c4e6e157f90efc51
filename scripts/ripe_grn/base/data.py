"""The values that every stage shares. Genes are referred to by their index in `Dataset.genes`."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.integer[Any]]
Matrix: TypeAlias = NDArray[np.float32]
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
