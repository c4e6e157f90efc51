from itertools import combinations, product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from sklearn import metrics

from ripe_grn import config
from ripe_grn.analysis.evaluate import evaluate, random_graph_test
from ripe_grn.methods.estimate import Estimate
from support.builders import edges_of, random_graph, table_dataset


def scored(edges, score, reference, genes, regulators=None):
    estimate = Estimate(edges, score, score, np.ones(len(edges), np.int8), score)
    data = table_dataset(np.zeros((5, genes)), edges, n_regulators=regulators)
    return evaluate(data, estimate, reference, config.settings()).metrics


@given(st.integers(0, 999), st.sampled_from([0.3, 1.0]))
def test_metrics_match_scikit_learn(seed, density):
    rng = np.random.default_rng(seed)
    edges, reference = random_graph(rng, 12, density), random_graph(rng, 12, 0.3)
    score = rng.integers(0, 9, len(edges)) / 8
    dense, truth = np.full((12, 12), -1.0), np.zeros((12, 12), bool)
    dense[edges.regulator, edges.target] = score
    truth[reference.regulator, reference.target] = True
    dense, truth = (matrix[~np.eye(12, dtype=bool)] for matrix in (dense, truth))
    ours = scored(edges, score, reference, 12)
    assert ours["aupr"] == pytest.approx(metrics.average_precision_score(truth, dense))
    assert ours["auroc"] == pytest.approx(metrics.roc_auc_score(truth, dense))
    assert ours["precision"] == pytest.approx(metrics.precision_score(truth, dense >= 0.25))
    assert ours["recall"] == pytest.approx(metrics.recall_score(truth, dense >= 0.25))
    assert ours["f1"] == pytest.approx(metrics.f1_score(truth, dense >= 0.25))


def test_an_empty_network_scores_as_chance():
    ours = scored(edges_of([]), np.zeros(0), edges_of([(0, 1)]), 3)
    assert (ours["f1"], ours["auroc"], ours["aupr"]) == (0, 0.5, pytest.approx(1 / 6))
    assert ours["random_graph_test"]["plain"]["p_value"] == 1


def test_the_two_layer_test_equals_counting_all_such_graphs():
    upper = [(a, b) for a in range(3) for b in range(3) if a != b]
    lower = [(a, b) for a in range(3) for b in (3, 4)]
    network, reference = [(0, 1), (1, 2), (0, 3), (1, 3), (2, 4)], {(0, 1), (2, 0), (0, 3), (2, 4)}
    graphs = product(combinations(upper, 2), combinations(lower, 3))
    overlaps = np.array([len(reference & {*top, *bottom}) for top, bottom in graphs])
    tests = scored(edges_of(network), np.ones(5), edges_of(reference), 5, 3)["random_graph_test"]
    assert tests["two_layer"]["p_exact"] == pytest.approx((overlaps >= 3).mean(), rel=1e-5)
    assert tests["two_layer"]["p_value"] == pytest.approx((overlaps >= 3).mean(), abs=0.015)
    assert tests["two_layer"]["expected"] == pytest.approx(overlaps.mean())
    assert tests["plain"]["p_exact"] == pytest.approx(stats.hypergeom.sf(2, 20, 4, 5), rel=1e-5)


def test_the_exact_p_value_holds_at_genome_size():
    test = random_graph_test([(4 * 10**9, 10**6, 10**5)], 60, 1000, 0)
    assert test["p_exact"] == pytest.approx(stats.binom.sf(59, 10**5, 1 / 4000), rel=0.01)
    assert test["p_value"] == 1 / 1001
