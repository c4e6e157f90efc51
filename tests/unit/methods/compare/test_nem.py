import math
from fractions import Fraction
from itertools import combinations, product

import numpy as np
import pytest

from ripe_grn import config
from ripe_grn.base.data import Edges
from ripe_grn.base.errors import InputError
from ripe_grn.methods.compare import nem
from support.builders import table_dataset


def test_there_are_29_closed_graphs():
    graphs = nem.closed_graphs()
    assert len({graph.tobytes() for graph in graphs}) == len(graphs) == 29
    for graph, (i, j, k) in product(graphs, product(range(3), repeat=3)):
        assert graph[i, i]
        assert graph[i, k] or not (graph[i, j] and graph[j, k])


def likelihood(graph, responses):
    """Exactly, in hundredths: each gene hangs on one of the triple, with equal prior odds."""
    chance = {(True, True): 95, (True, False): 5, (False, True): 13, (False, False): 87}
    return math.prod(
        sum(math.prod(chance[graph[i][on], seen[i]] for i in range(3)) for on in range(3))
        for seen in responses
    )


@pytest.mark.parametrize("silent", ["count", "ignore"])
@pytest.mark.parametrize("seed", range(4))
def test_support_equals_a_triple_by_triple_count(seed, silent):
    effects = (np.random.default_rng(seed).random((6, 14)) < 0.3) | np.eye(6, 14, dtype=bool)
    graphs, expected = nem.closed_graphs(), np.full((6, 6), Fraction(0))
    for triple in map(list, combinations(range(6), 3)):
        responses = [seen for seen in effects[triple].T.tolist() if silent == "count" or any(seen)]
        scores = [likelihood(graph.tolist(), responses) for graph in graphs]
        best = graphs[[score == max(scores) for score in scores]].all(axis=0)
        expected[np.ix_(triple, triple)] += (best & ~np.eye(3, dtype=bool)) * Fraction(1, 4)
    options = config.settings(nem={"silent_genes": silent})["nem"]
    assert expected.any()
    assert nem.triple_support(effects, options).tolist() == expected.tolist()


def test_nested_effects_give_the_hierarchy_and_each_genes_regulator(run):
    # 0 -> 1 -> 2, while 3 stands apart. Each has five unperturbed targets of its own.
    closed = np.eye(4, dtype=bool)
    closed[0, 1:3] = closed[1, 2] = True
    effects = np.hstack([closed, np.repeat(closed, 5, axis=1)])
    steady = np.random.default_rng(0).normal(size=(10, 24))
    found = run(table_dataset(steady, Edges.from_matrix(effects), n_regulators=4), "nem")
    own = {(gene // 5, 4 + gene) for gene in range(20)}
    assert found.network == {(0, 1), (0, 2), (1, 2)} | own


def test_two_perturbed_genes_are_refused(run, simulated):
    with pytest.raises(InputError, match="the screen perturbs 2"):
        run(simulated({(0, 1): 0.8}), "nem")
