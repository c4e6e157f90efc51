"""Hubs and feedback loops of the network."""

from dataclasses import dataclass

import numpy as np

from ripe_grn.analysis.paths import gene_sets, loop_groups, shortest_path
from ripe_grn.analysis.result import Result
from ripe_grn.base.data import Bools, Ints

MOST_HUBS = 10
MOST_LOOPS = 30
# A dense network has more loops than could ever be listed, so the search itself is bounded.
MOST_SEARCHES = 300


@dataclass(frozen=True)
class Hub:
    """A gene, with its edges in one direction counted by sign."""

    gene: int
    edges: int
    activating: int
    repressing: int


@dataclass(frozen=True)
class Loop:
    """A cycle. Edge i runs from `genes[i]` to the next gene, and the last one back to the first."""

    genes: list[int]
    signs: list[int]
    weakest: float

    @property
    def sign(self) -> int:
        """1 for positive feedback, -1 for negative, 0 if an edge has no sign."""
        return int(np.prod(self.signs))


@dataclass(frozen=True)
class Feedback:
    """The sizes of the strong components that hold loops, and some of those loops.

    `complete` says whether every edge that lies on any loop had its shortest loop listed.
    """

    groups: list[int]
    mutual_pairs: int
    loops: list[Loop]
    complete: bool


def hubs(ends: Ints, sign: Ints) -> list[Hub]:
    """The genes that occur most often in `ends`, the regulators or the targets of the edges."""
    degree = np.bincount(ends)
    top = np.argsort(-degree, kind="stable")[: min(MOST_HUBS, np.count_nonzero(degree))]
    signs = {int(gene): sign[ends == gene] for gene in top}
    return [Hub(g, len(s), int((s > 0).sum()), int((s < 0).sum())) for g, s in signs.items()]


def in_loops(regulator: Ints, target: Ints, n_genes: int) -> Bools:
    """Which genes lie on a cycle."""
    label = loop_groups(regulator, target, n_genes)
    return np.bincount(label)[label] > 1


def feedback(result: Result) -> Feedback:
    """The shortest loop through each of the best-ranked edges that lie on one."""
    p, estimate, rows = len(result.genes), result.estimate, result.called()
    regulator, target = estimate.edges.regulator, estimate.edges.target
    label = loop_groups(regulator[rows], target[rows], p)
    rows = rows[label[regulator[rows]] == label[target[rows]]]
    children, keys = gene_sets(regulator[rows], target[rows]), estimate.edges.keys(p)
    mutual = np.isin(keys[rows], target[rows].astype(np.int64) * p + regulator[rows])

    found: dict[tuple[int, ...], Loop] = {}
    complete = len(rows) <= MOST_SEARCHES
    for row in rows[:MOST_SEARCHES]:
        genes = shortest_path(children, int(target[row]), int(regulator[row]))
        first = genes.index(min(genes))
        genes = genes[first:] + genes[:first]
        if tuple(genes) in found:
            continue
        if len(found) == MOST_LOOPS:
            complete = False
            break
        steps = np.searchsorted(keys, np.array(genes) * p + np.roll(genes, -1))
        weakest = float(estimate.confidence[steps].min())
        found[tuple(genes)] = Loop(genes, estimate.sign[steps].tolist(), weakest)
    sizes = np.bincount(label)
    return Feedback(
        sorted(sizes[sizes > 1].tolist(), reverse=True),
        int(mutual.sum()) // 2,
        sorted(found.values(), key=lambda loop: (-loop.weakest, len(loop.genes))),
        complete,
    )
