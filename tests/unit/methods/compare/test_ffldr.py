import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from ripe_grn.base.data import CONTROL
from ripe_grn.methods.compare.ffldr import shortcuts
from ripe_grn.simulate.dataset import to_dataset
from ripe_grn.simulate.linear import Screen
from support.builders import pairs_of, random_graph


@given(st.integers(0, 2**32 - 1), st.floats(0, 0.3))
def test_shortcuts_are_what_reducing_the_condensed_graph_removes(seed, density):
    edges = random_graph(np.random.default_rng(seed), 12, density)
    condensed = nx.condensation(nx.DiGraph(pairs_of(edges)))
    reduced, part = nx.transitive_reduction(condensed), condensed.graph["mapping"]
    expected = [
        part[i] != part[j] and not reduced.has_edge(part[i], part[j]) for i, j in pairs_of(edges)
    ]
    assert shortcuts(edges, 12).tolist() == expected


def test_a_chain_is_recovered_and_a_true_feed_forward_edge_is_lost(run, simulated):
    found = run(simulated({(0, 1): 0.8, (1, 2): 0.8, (0, 2): 0.8, (2, 3): 0.8}), "ffldr")
    assert found.network == set(found.ranking[:3]) == {(0, 1), (1, 2), (2, 3)}
    assert set(found.ranking[3:]) == {(0, 2), (0, 3), (1, 3)}


def screen_of(means):
    """Two replicates about each row of `means`, and wild types that FFLDR must not read."""
    rng, genes = np.random.default_rng(0), len(means)
    error = rng.normal(size=means.shape)
    values = np.vstack([means + error, means - error, 50 + rng.normal(size=(2, genes))])
    screen = Screen(values, np.r_[np.arange(genes), np.arange(genes), CONTROL, CONTROL])
    return to_dataset(np.zeros(means.shape), rng.normal(size=(10, genes)), screen)[0]


def test_samples_are_averaged_then_z_scored_across_perturbations(run):
    means = np.random.default_rng(1).uniform(-1, 1, (40, 40))
    means[0, 1], means[1, 2], means[0, 2] = -20, 20, 30
    found = run(screen_of(means), "ffldr")
    edges = found.estimate.edges
    z = stats.zscore(means)[edges.regulator, edges.target]
    assert len(z) == 40 * 39
    assert found.estimate.magnitude == pytest.approx(np.abs(z), abs=1e-5)
    assert found.network == {(0, 1), (1, 2)}
    assert found.ranking[:3] == [(0, 1), (1, 2), (0, 2)]
    assert (found.sign[0, 1], found.sign[1, 2]) == (1, -1)
    assert run(screen_of(means), "ffldr", threshold=4).network == {(0, 1), (0, 2)}


def test_a_screen_too_small_for_the_threshold_uses_the_influence_graph(run):
    means = np.zeros((5, 5))
    assert run(screen_of(means), "ffldr").estimate.summary["graph"] == "influence graph"
    assert run(screen_of(means), "ffldr", threshold=1.5).estimate.summary["graph"] == "z-scores"


def test_z_scoring_an_influence_matrix_drops_the_genes_with_many_ancestors(run, simulated):
    # m ones among 20 values have z = sqrt((20 - m) / m), which is below 2.5 from m = 3 on.
    chain = simulated({(0, 1): 0.8, (1, 2): 0.8, (2, 3): 0.8}, genes=20, samples=20)
    found = run(chain, "ffldr", graph="zscores")
    assert found.network == {(0, 1), (1, 2)}
    assert sorted(found.estimate.magnitude**2) == pytest.approx([*[17 / 3] * 3, 9, 9, 19])
