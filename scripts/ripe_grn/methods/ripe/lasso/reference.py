"""The reference solver: glmnet (Friedman, Hastie and Tibshirani 2010), a call per regression."""

import platform
import sys
import warnings

import numpy as np

from ripe_grn.base.data import Floats, Ints
from ripe_grn.base.errors import RipeError
from ripe_grn.methods.ripe.lasso.problem import MAGNITUDE_UNIT, Problem

# glmnet stops on squared changes, so this gives coefficients to about 1e-10.
_TOLERANCE = 1e-22
_MAX_PASSES = 1_000_000


def _why_missing(error: ImportError) -> str:
    if error.name != "glmnet":
        return f"which is installed but does not load ({error}). Install it again"
    if (platform.system(), platform.machine()) == ("Linux", "aarch64"):
        return "which has no wheel for Linux on ARM. Build it with a Fortran compiler"
    if sys.version_info >= (3, 14):
        return "which has no wheel for Python 3.14. Install RIPE's `glmnet` extra under 3.13"
    return f"which {sys.executable} lacks. Install RIPE's `glmnet` extra there"


def solve(
    predictors: Floats, response: Floats, penalty: float, tolerance: float = _TOLERANCE
) -> tuple[Floats, bool]:
    """Minimise RSS / n + penalty |theta|_1 on standardised data; also say if it converged."""
    try:
        from glmnet import ElasticNet
    except ImportError as error:
        raise RipeError(
            f"`lasso.solver: glmnet` needs python-glmnet, {_why_missing(error)}. Or use "
            "`solver: native`, which gives the same network."
        ) from error

    # glmnet minimises RSS / 2n, which halves the penalty.
    model = ElasticNet(
        lambda_path=np.array([penalty / 2]),
        n_splits=0,
        standardize=False,
        tol=tolerance,
        max_iter=_MAX_PASSES,
    )
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)
        try:
            model.fit(predictors, response)
        except ValueError:
            # Out of passes, glmnet returns an empty path, which the binding fails to unpack.
            if not getattr(model, "jerr_", 0):
                raise
    if model.jerr_:
        return np.zeros(predictors.shape[1]), False
    return model.coef_path_[:, 0], True


def fit_block(
    problem: Problem, genes: Ints, position: Ints, member: Ints, tally: Ints
) -> tuple[Floats, int]:
    """See `Solver.fit_block`."""
    values = problem.standardised
    if values is None:
        raise ValueError("glmnet needs a problem that was built with its samples")
    k, block = position.shape
    scores, failures = np.zeros(block), 0
    for gene in genes:
        candidates = np.arange(problem.indptr[gene], problem.indptr[gene + 1])
        solved: dict[tuple[int, bytes], tuple[Floats, float, bool]] = {}
        for m in range(block):
            place = int(position[gene, m]) if gene < k else k
            slots = candidates[position[problem.parents[candidates], m] < place]
            if len(slots) == 0:
                scores[m] += 1.0
                continue
            key = (place, slots.tobytes())
            if key not in solved:
                predictors, penalty = (
                    values[problem.parents[slots]].T,
                    float(problem.penalty[place]),
                )
                theta, converged = solve(predictors, values[gene], penalty)
                error = np.mean((values[gene] - predictors @ theta) ** 2)
                objective = error + penalty * np.abs(theta).sum() if theta.any() else 1.0
                solved[key] = theta, objective, converged
            theta, objective, converged = solved[key]
            scores[m] += objective
            failures += not converged
            if len(tally):
                if member[m] & 1:
                    tally[slots, 0] += np.sign(theta).astype(np.int64)
                    tally[slots, 1] += (np.abs(theta) / MAGNITUDE_UNIT + 0.5).astype(np.int64)
                tally[slots[theta != 0], 2:] += (member[m] >> np.arange(tally.shape[1] - 2)) & 1
    return scores, failures
