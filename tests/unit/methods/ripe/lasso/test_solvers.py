import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from ripe_grn import config
from ripe_grn.analysis import pipeline
from ripe_grn.methods.ripe.lasso import native, reference
from ripe_grn.methods.ripe.lasso.problem import (
    MAGNITUDE_UNIT,
    Problem,
    build_problem,
    penalties,
    standardise,
)
from support.builders import correlated, edges_of, table_dataset


def fit_last_gene(solver, values, penalty):
    """Regress the last column on all others: coefficients, objective and failures."""
    k = values.shape[1] - 1
    edges = edges_of((parent, k) for parent in range(k))
    problem = build_problem(values, k, edges, np.full(k + 1, penalty), True)
    tally = np.zeros((k, 3), np.int64)
    position = np.arange(k, dtype=np.int32)[:, None].copy()
    score, failures = solver.fit_block(problem, np.array([k]), position, np.ones(1, int), tally)
    return tally[:, 0] * tally[:, 1] * MAGNITUDE_UNIT, score[0], failures


@given(st.integers(0, 9999), st.integers(8, 60), st.integers(1, 80), st.floats(0.03, 1.2))
def test_the_solvers_agree(seed, samples, predictors, penalty):
    pytest.importorskip("glmnet")
    values = correlated(np.random.default_rng(seed), samples, predictors + 1)
    ours, theirs = (fit_last_gene(solver, values, penalty) for solver in (native, reference))
    np.testing.assert_allclose(ours[0], theirs[0], atol=1e-6)
    assert ours[1] == pytest.approx(theirs[1], abs=1e-9)
    assert ours[2] == theirs[2] == 0


@given(st.integers(0, 9999), st.integers(6, 40), st.floats(0.02, 0.8))
def test_objectives_agree_with_collinear_predictors(seed, samples, penalty):
    pytest.importorskip("glmnet")
    base = correlated(np.random.default_rng(seed), samples, 7)
    extra = [base[:, 0], -2 * base[:, 1], base[:, 2] + base[:, 3], base[:, 2] - base[:, 4]]
    values = np.column_stack([*extra, base])
    ours, theirs = (fit_last_gene(solver, values, penalty) for solver in (native, reference))
    assert ours[1] == pytest.approx(theirs[1], abs=1e-6)
    assert ours[2] == 0


@given(st.integers(0, 9999), st.integers(4, 30), st.floats(0.001, 0.5), st.integers(0, 7))
def test_hard_problems_meet_the_optimality_conditions(seed, samples, penalty, closeness):
    rng = np.random.default_rng(seed)
    values = rng.normal(size=(samples, 1)) + 10.0**-closeness * rng.normal(size=(samples, 60))
    values[:, -1] += rng.normal(size=samples)
    theta, objective, failures = fit_last_gene(native, values, penalty)
    scaled = stats.zscore(values)
    residual = scaled[:, -1] - scaled[:, :-1] @ theta
    slope = 2 * scaled[:, :-1].T @ residual / samples
    assert failures == 0
    assert np.abs(slope).max() <= penalty + 1e-7
    np.testing.assert_allclose(slope[theta != 0], penalty * np.sign(theta[theta != 0]), atol=1e-7)
    assert objective == pytest.approx(
        np.mean(residual**2) + penalty * np.abs(theta).sum(), abs=1e-7
    )


def test_one_predictor_is_soft_thresholded_at_half_lambda():
    values = np.array([[1.0, -1], [2, -3], [3, -2], [4, -4]])  # Their correlation is -0.8.
    theta, objective, _ = fit_last_gene(native, values, 0.4)
    assert theta[0] == pytest.approx(-0.6)
    assert objective == pytest.approx(1 - 0.6**2)
    assert fit_last_gene(native, values, 1.61)[:2] == (0, 1)


def test_lambda_follows_the_papers_formula():
    expected = 0.6 * 2 / 10 * stats.norm.isf(0.1 / (2 * 50 * np.array([1, 7])))
    np.testing.assert_allclose(penalties(100, 50, 20, 0.1, 0.6)[[1, 7]], expected)


@pytest.mark.parametrize("unit", [1e-200, 1, 1e200])
def test_standardising_ignores_units(unit):
    values = np.random.default_rng(0).normal(size=(9, 4))
    np.testing.assert_allclose(standardise(values * unit), stats.zscore(values).T)


def test_the_kernel_counts_a_fit_that_cannot_converge():
    # No data has these correlations: the objective has no minimum.
    correlation = np.array([[1, 2.0], [2, 1], [0.9, -0.9]])
    parents, position = np.array([0, 1], np.int32), np.array([[0], [1]], np.int32)
    problem = Problem(correlation, np.array([0, 0, 0, 2]), parents, np.full(3, 0.1), None)
    no_tally = np.zeros((0, 2), np.int64)
    assert native.fit_block(problem, np.array([2]), position, np.ones(1, int), no_tally)[1] == 1


def test_non_convergence_reaches_the_user(monkeypatch):
    pytest.importorskip("glmnet")
    monkeypatch.setattr(reference, "_MAX_PASSES", 1)
    steady = correlated(np.random.default_rng(0), 200, 6, factors=1)
    data = table_dataset(steady, edges_of((parent, 5) for parent in range(5)))
    settings = config.settings(lasso={"solver": "glmnet", "scale": 0.01})
    result = pipeline.analyse(data, config.screen_settings(), settings)
    assert result.estimate.summary["fits_not_converged"] == 1
    assert "did not converge" in result.notes[-1].message
