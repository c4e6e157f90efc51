"""The PC algorithm of Spirtes, Glymour and Scheines, run by causal-learn on the steady state.

causal-learn does the search and the orientation, with genes in the dataset's order. Two of its
parts are swapped for faster ones, which brings 1,000 genes within reach: the independence test
and the record of directed paths.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order

from ripe_grn.base.data import Bools, Edges, Floats, Settings
from ripe_grn.base.dataset import Dataset
from ripe_grn.influence.types import Influence
from ripe_grn.methods.compare.shared import allowed_pairs, not_installed, spend
from ripe_grn.methods.estimate import Estimate

_TINY = 1e-12
_TAIL, _ARROW = -1, 1


class FisherTest:
    """Fisher's z-test of partial correlation. It counts its calls and keeps each pair's weakest."""

    method = "fisherz"

    def __init__(self, steady: Floats, budget: int) -> None:
        self.samples, genes = steady.shape
        self.correlation = np.atleast_2d(np.corrcoef(steady.T)).tolist()
        self.weakest = np.ones((genes, genes))
        self.budget, self.calls = budget, 0

    def partial(self, x: int, y: int, given: Sequence[int]) -> float:
        """The correlation of x and y once `given` is regressed out; 0 if nothing is left."""
        genes = [x, y, *given]
        rows = [[self.correlation[i][j] for j in genes] for i in genes]
        while len(rows) > 2:
            *pivot, variance = rows.pop()
            scale = 1 / variance if variance > _TINY else 0.0
            rows = [
                [value - row[-1] * scale * p for value, p in zip(row, pivot, strict=False)]
                for row in rows
            ]
        if min(rows[0][0], rows[1][1]) <= _TINY:
            return 0.0
        return max(_TINY - 1, min(1 - _TINY, rows[0][1] / math.sqrt(rows[0][0] * rows[1][1])))

    def __call__(self, x: int, y: int, given: Sequence[int]) -> float:
        self.calls += 1
        spend("pc", "max_tests", self.calls, self.budget)
        r = self.partial(x, y, given)
        if abs(r) < abs(self.weakest[x, y]):
            self.weakest[x, y] = self.weakest[y, x] = r
        return math.erfc(abs(math.atanh(r)) * math.sqrt((self.samples - len(given) - 3) / 2))


class _PathsOnDemand:
    """Mixed into causal-learn's graph, which would redo all paths whenever an arrow is removed."""

    graph: Any
    node_map: dict[Any, int]

    def adjust_dpath(self, i: int, j: int) -> None:
        """Keep no table of paths."""

    def remove_edge(self, edge: Any) -> None:
        i, j = self.node_map[edge.get_node1()], self.node_map[edge.get_node2()]
        self.graph[i, j] = self.graph[j, i] = 0

    def is_ancestor_of(self, node1: Any, node2: Any) -> bool:
        below = breadth_first_order(csr_array(self.graph == _ARROW).T, self.node_map[node1])[0]
        return self.node_map[node2] in below


def _search(steady: Floats, options: Settings, test: FisherTest) -> Bools:
    """PC's graph as a matrix, with an undirected edge in both directions."""
    try:
        from causallearn.utils.PCUtils import Meek, SkeletonDiscovery, UCSepset
    except ImportError:
        raise not_installed("pc", "causal-learn") from None
    found = SkeletonDiscovery.skeleton_discovery(
        steady,
        options["alpha"],
        test,
        options["stable"],
        show_progress=False,
        max_k=len(steady) - 4,
    )
    # Orienting copies every separating set twice, and reads only those of two-step neighbours.
    adjacent = csr_array(found.G.graph != 0)
    found.sepset[~(adjacent @ adjacent).toarray()] = None
    found.G.__class__ = type("Graph", (_PathsOnDemand, type(found.G)), {})
    found.test = None
    return Meek.meek(UCSepset.uc_sepset(found, priority=2)).G.graph == _TAIL


def estimate(data: Dataset, influence: Influence, settings: Settings) -> Estimate:
    """Search over all genes, and rank the edges by their weakest partial correlation."""
    options, genes = settings["pc"], len(data.genes)
    spend("pc", "max_tests", math.comb(genes, 2), options["max_tests"])
    test = FisherTest(data.steady, options["max_tests"])
    graph = _search(data.steady, options, test)
    edges = Edges.from_matrix(graph[: data.n_regulators] & allowed_pairs(data))
    partial = test.weakest[edges.regulator, edges.target]
    return Estimate(
        edges=edges,
        score=np.abs(partial),
        confidence=np.ones(len(edges)),
        sign=np.sign(partial).astype(np.int8),
        magnitude=np.abs(partial),
        summary={
            "reimplementation": True,
            "tests": test.calls,
            "undirected": int((graph & graph.T).sum()) // 2,
            "from_unperturbed_genes_or_outside_the_prior": int(graph.sum()) - len(edges),
        },
    )
