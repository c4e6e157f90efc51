from dataclasses import replace

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from ripe_grn.base.dataset import Dataset
from ripe_grn.base.errors import InputError
from ripe_grn.base.screens import ScreenSamples
from ripe_grn.config.resolution import screen_settings
from ripe_grn.influence.graph import build_influence
from support.builders import edges_of, names, pairs_of, random_graph, table_dataset


def influence_of(values, kind="pvalue", genes=30, prior=None, **screen):
    edges = edges_of(values)
    data = table_dataset(np.zeros((5, genes)), edges, kind, [values[e] for e in pairs_of(edges)])
    return build_influence(replace(data, prior=prior), screen_settings(**screen))


@given(st.integers(0, 999))
def test_the_scan_matches_networkx(seed):
    rng = np.random.default_rng(seed)
    values = {pair: 10 ** rng.uniform(-5, 0) for pair in pairs_of(random_graph(rng, 12, 0.3))}
    scan = influence_of(values, genes=12).scan
    for cutoff, edges, largest in zip(scan.cutoff, scan.edges, scan.largest_component, strict=True):
        graph = nx.DiGraph([pair for pair, p in values.items() if p <= cutoff])
        assert edges == graph.number_of_edges()
        assert largest == max(map(len, nx.strongly_connected_components(graph)), default=1)


def test_auto_stops_just_below_the_edge_that_closes_a_large_cycle():
    chain = {(gene, gene + 1): 1e-6 for gene in range(29)}
    nulls = {(0, gene): 0.9 for gene in range(2, 30)}
    influence = influence_of(chain | nulls | {(29, 0): 0.045})
    assert influence.cutoff == 0.04
    assert pairs_of(influence.edges) == sorted(chain)
    assert "from 30 genes at 0.05 to 1 at 0.04" in influence.reason


@pytest.mark.parametrize("closed", [False, True])
def test_without_a_drop_among_doubtful_edges_auto_controls_the_fdr(closed):
    rng = np.random.default_rng(0)
    values = {(a, b): rng.random() for a in range(30) for b in range(a + 1, 30)}
    values |= {(gene, (gene + 1) % 30): 1e-6 for gene in range(29 + closed)}
    influence = influence_of(values)
    found = stats.false_discovery_control(list(values.values())) <= 0.05
    assert set(pairs_of(influence.edges)) == {
        p for p, hit in zip(values, found, strict=True) if hit
    }
    assert "5% false discovery rate" in influence.reason


def test_the_cutoff_can_apply_to_adjusted_p_values():
    values = {(0, 1): 0.001, (0, 2): 0.04, (0, 3): 0.5}
    assert len(influence_of(values, cutoff=0.05).edges) == 2
    assert pairs_of(influence_of(values, cutoff=0.05, adjust="bh").edges) == [(0, 1)]


@pytest.mark.parametrize(
    ("kind", "screen", "targets"),
    [
        ("score", {}, [1, 2, 3]),
        ("score", {"threshold": 1.5}, [3]),
        ("foldchange", {}, [1, 3]),
        ("zscore", {"threshold": 2}, [1]),
        ("zscore", {"cutoff": 0.01}, [1]),
    ],
)
def test_scores_are_cut_on_their_own_scale(kind, screen, targets):
    influence = influence_of({(0, 1): -3, (0, 2): 0.5, (0, 3): 1.5}, kind, **screen)
    assert influence.edges.target.tolist() == targets
    assert (influence.strength > 0).all()


def test_a_prior_filters_the_graph():
    influence = influence_of({(0, 1): 1e-6, (0, 2): 1e-6}, prior=edges_of([(0, 2), (5, 6)]))
    assert pairs_of(influence.edges) == [(0, 2)]


@pytest.mark.parametrize(
    ("kind", "screen"),
    [("pvalue", {"threshold": 1}), ("score", {"cutoff": 0.01}), ("graph", {"threshold": 1})],
)
def test_a_setting_that_would_do_nothing_is_refused(kind, screen):
    with pytest.raises(InputError, match="does not apply"):
        influence_of({(0, 1): 1}, kind, **screen)


def test_samples_give_signed_edges_and_no_self_edge():
    values = np.random.default_rng(0).normal(0, 0.01, (9, 3))
    measured = np.array([0, 2, 3])
    values[3:6] += [-1, 0, 1]
    values[6:] += [0, -1, 0]
    screen = ScreenSamples(values, measured, np.repeat([-1, 0, 1], 3))
    data = Dataset(names(4), 2, np.zeros((5, 4)), screen)
    influence = build_influence(data, screen_settings(cutoff=1e-5))
    assert influence.test == "moderated"
    assert pairs_of(influence.edges) == [(0, 3), (1, 2)]
    assert influence.sign.tolist() == [1, -1]
