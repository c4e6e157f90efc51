"""The set of causal orderings of an influence graph, in compact form."""

import math
from dataclasses import dataclass

import numpy as np

from ripe_grn.base.data import Ints
from ripe_grn.base.limits import LIMITS


@dataclass(frozen=True)
class OrderingSpace:
    """The strong components in topological order, and how each one's orderings are obtained.

    Nodes are numbered component by component: node v is gene `genes[v]`, and component c holds
    nodes `bounds[c]` to `bounds[c + 1]` - 1. `indptr` and `neighbours` hold the edges inside
    components. Component c has `listed[c]` orderings at `table[offsets[c]:]`, or 0 if sampled.
    """

    genes: Ints
    bounds: Ints
    indptr: Ints
    neighbours: Ints
    listed: Ints
    offsets: Ints
    table: Ints

    @property
    def sizes(self) -> Ints:
        """Genes per component."""
        return np.diff(self.bounds)

    @property
    def universe(self) -> int | None:
        """The number of orderings, if all are listed and a run could ask for that many."""
        total = math.prod(self.listed.tolist())
        return total if 0 < total <= LIMITS["orderings"] else None
