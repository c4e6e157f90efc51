"""One core's time per distinct regression: no warm start, and nothing shared between fits."""

import timeit

import numpy as np
from sklearn.linear_model import Lasso
from threadpoolctl import threadpool_limits

from ripe_grn.base.data import Edges
from ripe_grn.methods.ripe.lasso import native, reference
from ripe_grn.methods.ripe.lasso.problem import MAGNITUDE_UNIT, build_problem, penalties

SAMPLES, REGULATORS, TARGETS, SLOW_TARGETS = 100, 300, 4000, 200
GLMNET_DEFAULT_TOLERANCE = 1e-7


def make_problem(predictors):
    """Correlated regulators; each target has its own predictors, three of which act on it."""
    rng = np.random.default_rng(predictors)
    factors = rng.normal(size=(SAMPLES, 5)) @ rng.normal(0, 0.4, (5, REGULATORS))
    regulators = factors + rng.normal(size=(SAMPLES, REGULATORS))
    allowed = np.zeros((REGULATORS, REGULATORS + TARGETS), bool)
    targets = rng.normal(size=(SAMPLES, TARGETS))
    for target in range(TARGETS):
        parents = rng.choice(REGULATORS, predictors, replace=False)
        allowed[parents, REGULATORS + target] = True
        targets[:, target] += regulators[:, parents[:3]] @ rng.choice([-0.8, 0.8], 3)
    penalty = penalties(SAMPLES, REGULATORS + TARGETS, REGULATORS, 0.1, 0.6)
    steady = np.hstack([regulators, targets])
    return build_problem(steady, REGULATORS, Edges.from_matrix(allowed), penalty, True)


def compare(predictors):
    problem = make_problem(predictors)
    genes, penalty = np.arange(REGULATORS, REGULATORS + TARGETS), problem.penalty[-1]
    position, member = np.arange(REGULATORS, dtype=np.int32)[:, None].copy(), np.ones(1, int)
    values, parents = problem.standardised, problem.parents.reshape(TARGETS, predictors)
    cases = [(values[parents[t]].T, values[REGULATORS + t]) for t in range(SLOW_TARGETS)]
    tally = np.zeros((len(problem.parents), 3), np.int64)

    def ours():
        native.fit_block(problem, genes, position, member, tally)

    def glmnet():
        return [reference.solve(x, y, penalty, GLMNET_DEFAULT_TOLERANCE)[0] for x, y in cases]

    def scikit():
        return [Lasso(penalty / 2, fit_intercept=False).fit(x, y).coef_ for x, y in cases]

    ours()
    theta = (tally[:, 0] * tally[:, 1] * MAGNITUDE_UNIT).reshape(TARGETS, predictors)
    np.testing.assert_allclose(theta[:SLOW_TARGETS], glmnet(), atol=2e-3)
    solvers = ((ours, TARGETS), (glmnet, SLOW_TARGETS), (scikit, SLOW_TARGETS))
    rounds = [[timeit.timeit(f, number=1) / fits * 1e6 for f, fits in solvers] for _ in range(7)]
    return (theta != 0).sum() / TARGETS, *np.median(rounds, axis=0)


def run(findings, scratch, data):
    with threadpool_limits(1):
        measured = {predictors: compare(predictors) for predictors in (5, 30, 200)}
    findings.table(
        "Microseconds per distinct regression",
        ["predictors", "non-zero", "native", "glmnet", "scikit-learn", "glmnet / native"],
        [
            (size, f"{used:.1f}", f"{a:.2f}", f"{b:.0f}", f"{c:.0f}", f"{b / a:.0f}x")
            for size, (used, a, b, c) in measured.items()
        ],
    )
    for size, (_, ours, glmnet, _) in measured.items():
        findings.target(f"speed-up over glmnet at {size} predictors", glmnet / ours, at_least=50)
