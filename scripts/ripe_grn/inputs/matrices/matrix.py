"""A matrix of numbers with names along both sides."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import Any, Literal

import numpy as np

from ripe_grn.base.data import Ints
from ripe_grn.inputs.source import Source, examples
from ripe_grn.inputs.tables.values import word

Side = Literal["rows", "columns"]
DENSE_LIMIT = "values in one dense matrix"
DENSE_FIX = "Keep fewer genes or samples."


@dataclass(frozen=True)
class Axis:
    """The names along one side of a matrix, and further text fields about each.

    Where the file has no names, they are made up and `named` is false.
    """

    names: list[str]
    fields: dict[str, list[str]] = field(default_factory=dict)
    named: bool = True

    def __len__(self) -> int:
        return len(self.names)

    @classmethod
    def unnamed(cls, unit: str, count: int, fields: dict[str, list[str]]) -> Axis:
        """An axis that is known by position alone."""
        return cls([f"{unit} {at + 1}" for at in range(count)], fields, named=False)

    def take(self, positions: Ints) -> Axis:
        """The axis at some positions."""
        at = positions.tolist()
        fields = {key: [values[i] for i in at] for key, values in self.fields.items()}
        return Axis([self.names[i] for i in at], fields, self.named)

    def find(self, name: str) -> list[str] | None:
        """The field of this name, ignoring case and punctuation."""
        if name in self.fields:
            return self.fields[name]
        return next((v for key, v in self.fields.items() if word(key) == word(name)), None)

    def require(self, name: str, option: str, source: Source) -> list[str]:
        """The field that an option names."""
        if (values := self.find(name)) is None:
            have = examples(self.fields, 20) or "none"
            raise source.error(
                f"`{option}` names the column {name!r}, which is not there. The columns on offer: "
                f"{have}. Correct the name, or add the column."
            )
        return values


@dataclass(frozen=True)
class Matrix:
    """An array or `SparseRows`, with its labels.

    `genes_in` is what the format itself implies, and `logged` whether the file says that its
    values are log-scaled.
    """

    source: Source
    values: Any
    rows: Axis
    columns: Axis
    form: str
    genes_in: Side | None = None
    corner: str = ""
    logged: bool = False

    def side(self, side: Side) -> Axis:
        """The axis on one side."""
        return self.rows if side == "rows" else self.columns

    def with_columns(self, side: Side) -> Matrix:
        """The matrix turned so that `side` gives its columns."""
        if side == "columns":
            return self
        return replace(self, values=self.values.T, rows=self.columns, columns=self.rows)

    def take_rows(self, keep: Any) -> Matrix:
        """The rows where `keep` is true."""
        at = np.flatnonzero(keep)
        if len(at) == len(self.rows):
            return self
        return replace(self, values=self.values[at], rows=self.rows.take(at))


def other(side: Side) -> Side:
    """The opposite side."""
    return "columns" if side == "rows" else "rows"
