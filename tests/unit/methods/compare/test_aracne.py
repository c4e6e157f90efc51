import math
from dataclasses import replace
from itertools import permutations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from ripe_grn.analysis.evaluate import precision_recall_f1
from ripe_grn.methods.compare import aracne
from support.builders import edges_of, table_dataset

TREE = {(0, 1): 0.8, (1, 2): -0.8, (1, 3): 0.8, (3, 4): 0.8}


def test_a_tree_is_recovered_in_both_directions(run, simulated):
    found = run(simulated(TREE, genes=7), "aracne")
    assert found.network == set(found.ranking[:8]) == {*TREE, *(edge[::-1] for edge in TREE)}
    assert (0, 2) in found.ranking
    assert (found.sign[0, 1], found.sign[2, 1]) == (1, -1)
    # The right undirected edge counts as one true and one false directed edge.
    assert precision_recall_f1(edges_of(found.network), edges_of(TREE), 7)[:2] == (0.5, 1)


def test_mutual_information_is_the_gaussians_under_any_monotone_distortion(run, simulated):
    data = simulated({(0, 1): 0.8}, samples=20_000)
    found = run(replace(data, steady=np.exp(3 * data.steady)), "aracne")
    assert found.estimate.magnitude == pytest.approx(0.5 * math.log(1 + 0.8**2), abs=0.01)


def test_tied_values_share_their_rank():
    values = np.random.default_rng(0).poisson(2, (50, 3)).astype(float)
    expected = stats.zscore(stats.norm.ppf(stats.rankdata(values, axis=0) / 51))
    np.testing.assert_allclose(aracne.normal_scores(values), expected)


def test_independent_genes_get_an_edge_in_alpha_of_the_datasets(run):
    drawn = np.random.default_rng(0).normal(size=(300, 40, 8))
    found = [run(table_dataset(steady, edges_of([])), "aracne", alpha=0.2) for steady in drawn]
    assert np.mean([bool(one.network) for one in found]) == pytest.approx(0.18, abs=0.06)


@given(st.integers(0, 2**32 - 1), st.integers(1, 7), st.sampled_from([0, 0.2]))
def test_the_inequality_marks_the_weakest_edge_of_each_triangle(seed, regulators, tolerance):
    upper = np.triu(np.random.default_rng(seed).integers(0, 8, (7, 7)), 1)
    mi, expected = upper + upper.T, np.zeros((7, 7), bool)
    for i, j, via in permutations(range(7), 3):
        expected[i, j] |= via < regulators and 0 < mi[i, j] < (1 - tolerance) * min(mi[via, [i, j]])
    assert (aracne.indirect(mi[:regulators], tolerance) == expected[:regulators]).all()
