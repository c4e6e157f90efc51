from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse, stats

from ripe_grn.base.errors import InputError
from ripe_grn.base.screens import ScreenSamples
from ripe_grn.influence import statistics
from ripe_grn.influence.discoveries import benjamini_hochberg

LIMMA = Path(__file__).parents[2] / "fixtures" / "limma"


def summary_of(values, sizes):
    """`sizes` counts the controls, then each perturbation's replicates."""
    perturbed = np.repeat(np.arange(-1, len(sizes) - 1), sizes)
    screen = ScreenSamples(values, np.arange(values.shape[1]), perturbed)
    return statistics.summarise(screen, len(sizes) - 1)


@pytest.mark.parametrize("case", ["unequal", "equal"])
def test_moderated_t_and_fdr_match_limma(case):
    values = np.loadtxt(LIMMA / f"{case}_values.txt").T
    pvalue, _ = statistics.compare(summary_of(values, [4, 3, 2, 1]), "moderated")
    np.testing.assert_allclose(pvalue, np.loadtxt(LIMMA / f"{case}_pvalues.txt"), rtol=1e-7)
    adjusted = benjamini_hochberg(pvalue.ravel())
    np.testing.assert_allclose(adjusted, np.loadtxt(LIMMA / f"{case}_adjusted.txt").ravel(), 1e-7)


@given(st.integers(0, 999), st.integers(2, 6), st.integers(2, 6), st.booleans())
def test_student_and_welch_match_scipy(seed, controls, replicates, equal):
    values = np.random.default_rng(seed).normal(size=(controls + replicates, 7))
    test = "student" if equal else "welch"
    pvalue, effect = statistics.compare(summary_of(values, [controls, replicates]), test)
    expected = stats.ttest_ind(values[controls:], values[:controls], equal_var=equal)
    np.testing.assert_allclose(pvalue[0], expected.pvalue, rtol=1e-9)
    assert (np.sign(effect[0]) == np.sign(expected.statistic)).all()


def test_z_scores_by_hand():
    pvalue, z = statistics.compare(summary_of(np.array([[1.0], [2], [6]]), [0, 1, 1, 1]), "zscore")
    np.testing.assert_allclose(z[:, 0], np.array([-2, -1, 3]) / np.sqrt(7))
    assert pvalue[2, 0] == pytest.approx(2 * stats.norm.sf(3 / np.sqrt(7)))


def test_a_sparse_screen_gives_the_dense_summary():
    values = np.random.default_rng(0).poisson(0.4, (30, 9)).astype(float)
    dense, thin = (summary_of(v, [10, 12, 8]) for v in (values, sparse.csr_array(values)))
    for field in ("mean", "squares", "control_mean", "control_squares"):
        np.testing.assert_allclose(getattr(thin, field), getattr(dense, field), atol=1e-12)


@pytest.mark.parametrize("test", ["student", "welch"])
def test_noiseless_genes_respond_only_if_they_move(test):
    values = np.array([[0.1, 0.1]] * 3 + [[0.1, 0.7]] * 7)
    assert statistics.compare(summary_of(values, [3, 7]), test)[0][0] == pytest.approx([1, 0])


def test_fdr_of_the_smallest_p_values_knows_the_family_size():
    pvalue = np.random.default_rng(1).beta(0.2, 1, 300)
    everything = stats.false_discovery_control(pvalue)
    part = benjamini_hochberg(pvalue[pvalue <= 0.1], 300)
    usable = everything[pvalue <= 0.1] <= 0.1
    np.testing.assert_allclose(part[usable], everything[pvalue <= 0.1][usable])


@pytest.mark.parametrize(
    ("sizes", "test", "message"),
    [
        ([0, 2, 2, 2], "student", "control samples.*test: zscore"),
        ([1, 1, 1, 1], "moderated", "replicates"),
        ([3, 1, 2], "welch", r"one sample \(a\).*test: moderated"),
        ([1, 1, 1], "zscore", "3 or more"),
    ],
)
def test_too_few_samples_are_refused(sizes, test, message):
    with pytest.raises(InputError, match=message):
        statistics.check_design(summary_of(np.ones((sum(sizes), 2)), sizes), test, list("abc"))
