"""The random graphs and their influence graphs, against networkx."""

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.random import default_rng

from ripe_grn.base.errors import InputError
from ripe_grn.simulate import graphs
from ripe_grn.simulate.influence import add_noise, exact_influence

seeds = st.integers(0, 2**32 - 1)


@given(seeds, st.integers(1, 15), st.floats(0, 1))
def test_a_random_dag_is_acyclic_and_has_its_edges(seed, genes, density):
    edges = round(density * genes * (genes - 1) / 2)
    graph = nx.DiGraph(graphs.random_dag(genes, edges, default_rng(seed)))
    assert nx.is_directed_acyclic_graph(graph)
    assert (len(graph), graph.number_of_edges()) == (genes, edges)


def test_a_genes_index_says_nothing_about_its_place():
    rng = default_rng(0)
    share = np.mean([graphs.random_dag(4, 3, rng) for _ in range(2000)], axis=0)
    assert share[~np.eye(4, dtype=bool)] == pytest.approx(3 / 12, abs=0.04)


@given(seeds, st.integers(1, 4), st.integers(0, 3))
def test_a_hub_graph_has_its_roots_and_loops_only_if_asked(seed, roots, feedback):
    matrix = graphs.hub_graph(20, 28, default_rng(seed), roots=roots, feedback=feedback)
    unregulated = ~matrix.any(axis=0)
    assert (matrix.sum(), unregulated.sum(), matrix.trace()) == (28, roots, 0)
    assert matrix[unregulated].any(axis=1).all()
    assert nx.is_directed_acyclic_graph(nx.DiGraph(matrix)) == (feedback == 0)


def test_hubs_hold_most_edges():
    def share_of_top_three(odds):
        drawn = [graphs.hub_graph(20, 25, default_rng(seed), hub_odds=odds) for seed in range(40)]
        return np.mean([np.sort(graph.sum(axis=1))[-3:].sum() / 25 for graph in drawn])

    assert share_of_top_three(1) < 0.55 < 0.65 < share_of_top_three(8)


@given(seeds)
def test_a_modular_graph_keeps_to_its_modules_and_short_loops(seed):
    shape = {"module_size": 15, "feedback": 6, "longest_loop": 3}
    matrix = graphs.modular_graph(60, 110, default_rng(seed), **shape)
    graph = nx.DiGraph(matrix)
    sizes = sorted(map(len, nx.strongly_connected_components(graph)))
    assert graph.number_of_edges() == 110
    assert max(map(len, nx.weakly_connected_components(graph))) <= 15
    assert 2 <= sizes[-1] <= 3
    assert sorted(graphs.component_sizes(matrix)) == sizes


@given(seeds, st.floats(0, 0.4))
def test_the_exact_influence_graph_is_the_transitive_closure(seed, density):
    weights = default_rng(seed).normal(size=(9, 9))
    weights *= default_rng(seed + 1).random((9, 9)) < density
    graph = nx.DiGraph(weights)
    reached = {(gene, below) for gene in graph for below in nx.descendants(graph, gene)}
    assert set(nx.DiGraph(exact_influence(weights)).edges) == reached


@given(seeds, st.integers(0, 5), st.integers(0, 20), st.integers(0, 8))
def test_noise_makes_exactly_the_errors_asked_for(seed, reversals, added, lost):
    rng = default_rng(seed)
    exact = exact_influence(graphs.random_dag(12, 15, rng))
    before = exact.copy()
    noisy = add_noise(exact, rng, reversals=reversals, false_positives=added, false_negatives=lost)
    assert (noisy & ~exact).sum() == reversals + added
    assert (exact & ~noisy).sum() == reversals + lost
    assert (exact & ~noisy & noisy.T).sum() >= reversals
    assert not noisy.trace()
    assert (exact == before).all()


def test_a_graph_is_chosen_by_its_influence_edges():
    rng = default_rng(0)
    graph = graphs.with_influence_edges(lambda: graphs.random_dag(30, 30, rng), 60)
    assert nx.transitive_closure(nx.DiGraph(graph)).number_of_edges() == 60


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda rng: graphs.random_dag(4, 7, rng), "room for 0 to 6"),
        (lambda rng: graphs.hub_graph(20, 10, rng), "cannot join 20 genes"),
        (lambda rng: graphs.modular_graph(8, 6, rng, feedback=3, longest_loop=1), "room for 0"),
        (lambda rng: add_noise(~np.eye(3, dtype=bool), rng, reversals=1), "1 reversals"),
        (lambda rng: add_noise(~np.eye(3, dtype=bool), rng, false_positives=1), "allows 0 to 0"),
        (lambda rng: graphs.with_influence_edges(lambda: np.zeros((2, 2)), 1), "None of 2000"),
    ],
)
def test_impossible_requests_are_refused(make, message):
    with pytest.raises(InputError, match=message):
        make(default_rng(0))
