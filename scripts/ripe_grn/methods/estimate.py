"""What every method returns."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

from ripe_grn.base.data import Edges, Floats, Ints, Note


@dataclass(frozen=True)
class Estimate:
    """What every method returns: its candidate edges, with one value per edge in each array.

    `score` ranks the candidates, higher first. The network holds those whose `confidence`
    reaches the threshold; a method without a confidence gives 1 or 0. `sign` is 1 for activation,
    -1 for repression and 0 if unknown. An undirected edge is listed in both directions.
    `summary` holds plain values for run.json, and `diagnostics` arrays for the report.

    `support` may give, for each source by name, the log odds that it adds in favour of each
    candidate. `notes` are for the user, in the terminal, run.json and the report.
    """

    edges: Edges
    score: Floats
    confidence: Floats
    sign: Ints
    magnitude: Floats
    summary: dict[str, Any] = field(default_factory=dict)
    diagnostics: dict[str, Any] = field(default_factory=dict)
    support: dict[str, Floats] = field(default_factory=dict)
    notes: list[Note] = field(default_factory=list)
