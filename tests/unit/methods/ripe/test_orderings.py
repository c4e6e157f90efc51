from collections import Counter
from itertools import permutations

import networkx as nx
import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from ripe_grn.methods.ripe.orderings import draw, ordering_space
from support.builders import edges_of, pairs_of, random_graph


def orderings(space, numbers, seed=0, exhaustive=False):
    position, _ = draw(space, seed, np.array(numbers), exhaustive)
    return [tuple(np.argsort(column).tolist()) for column in position.T]


def by_relabelling(pairs, size):
    """networkx's depth-first ordering under every labelling, with how often each arises."""
    found = Counter()
    for labels in permutations(range(size)):
        graph = nx.DiGraph(sorted(pairs, key=lambda pair: labels.index(pair[1])))
        found[tuple(reversed(list(nx.dfs_postorder_nodes(graph, labels[0]))))] += 1
    return found


def strong_graph(seed, size, density):
    rng = np.random.default_rng(seed)
    while True:
        edges = random_graph(rng, size, density)
        graph = nx.DiGraph(pairs_of(edges))
        if len(graph) == size and nx.is_strongly_connected(graph):
            return edges


def test_the_papers_figure_has_its_six_orderings():
    pairs = [(1, 5), (5, 6), (6, 5), (6, 2), (2, 3), (3, 4), (4, 2), (4, 7)]
    space = ordering_space(edges_of((a - 1, b - 1) for a, b in pairs), 7, 100)
    assert space.universe == 6
    found = {"".join(str(g + 1) for g in o) for o in orderings(space, range(6), exhaustive=True)}
    assert found == {f"1{a}{b}7" for a in ("56", "65") for b in ("234", "342", "423")}


@given(st.integers(0, 999), st.integers(2, 5), st.sampled_from([0.35, 0.5, 0.9]))
def test_enumeration_equals_all_relabellings(seed, size, density):
    edges = strong_graph(seed, size, density)
    space = ordering_space(edges, size, 1000)
    listed = orderings(space, range(space.universe), exhaustive=True)
    assert sorted(listed) == sorted(by_relabelling(pairs_of(edges), size))


def test_sampling_follows_the_distribution_of_random_labellings():
    for seed in range(4):
        edges = strong_graph(seed, 6, 0.35)
        space = ordering_space(edges, 6, 1)
        assert space.universe is None
        expected = by_relabelling(pairs_of(edges), 6)
        drawn = Counter(orderings(space, range(20 * 720)))
        assert drawn.keys() == expected.keys()
        test = stats.chisquare([drawn[o] for o in expected], [20 * n for n in expected.values()])
        assert test.pvalue > 1e-4


def test_a_hubs_neighbours_are_visited_in_every_order():
    star = [pair for leaf in range(1, 6) for pair in ((0, leaf), (leaf, 0))]
    drawn = set(orderings(ordering_space(edges_of(star), 6, 1), range(6000)))
    assert drawn == set(by_relabelling(star, 6))


@given(st.integers(0, 999), st.sampled_from([1, 1000]))
def test_orderings_respect_edges_between_components_and_ignore_chunking(seed, budget):
    edges = random_graph(np.random.default_rng(seed), 25, 0.06)
    graph = nx.DiGraph(pairs_of(edges))
    space = ordering_space(edges, 25, budget)
    drawn = orderings(space, range(8), seed)
    assert orderings(space, [7, 2], seed) == [drawn[7], drawn[2]]
    for order in drawn:
        assert sorted(order) == list(range(25))
        for a, b in graph.edges:
            assert order.index(a) < order.index(b) or nx.has_path(graph, b, a)


def test_an_acyclic_graph_has_one_ordering_with_ties_broken_by_name():
    space = ordering_space(edges_of([(3, 0), (2, 1)]), 5, 10)
    assert space.universe == 1
    assert orderings(space, [0], exhaustive=True) == [(2, 1, 3, 0, 4)]


def test_the_budget_decides_between_listing_and_sampling():
    def complete(size):
        return edges_of(permutations(range(size), 2))

    assert ordering_space(complete(5), 5, 120).universe == 120
    assert ordering_space(complete(5), 5, 119).universe is None
    assert ordering_space(complete(10), 10, 10_000).universe is None


def test_a_huge_product_is_sampled_without_being_built():
    pairs = [pair for a in range(0, 200, 2) for pair in ((a, a + 1), (a + 1, a))]
    space = ordering_space(edges_of(pairs), 200, 10)
    assert space.universe is None
    assert len(set(orderings(space, range(50)))) == 50
    assert orderings(space, [0], seed=1) != orderings(space, [0], seed=2)


def test_a_cycle_of_5000_genes_gives_its_rotations():
    space = ordering_space(edges_of((g, (g + 1) % 5000) for g in range(5000)), 5000, 10_000)
    for order in orderings(space, range(5)):
        assert order == tuple((order[0] + step) % 5000 for step in range(5000))
