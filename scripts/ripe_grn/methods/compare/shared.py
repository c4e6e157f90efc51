"""What the comparison methods have in common."""

import numpy as np

from ripe_grn.base.data import Bools, Edges, Floats
from ripe_grn.base.dataset import Dataset
from ripe_grn.base.errors import RipeError

# The longest ranking of a method that scores every pair.
RANKED_PAIRS = 1_000_000


class BudgetError(RipeError):
    """A method needs more work than its budget allows."""


def spend(method: str, key: str, needed: int, budget: int) -> None:
    """Raise `BudgetError` if `needed` is past the budget that the setting `method.key` gives."""
    if needed > budget:
        raise BudgetError(
            f"{method} did not finish: it needs at least {needed:,} {key.removeprefix('max_')}, "
            f"and `{method}.{key}` allows {budget:,}. Raise that, or give it fewer genes."
        )


def not_installed(method: str, library: str) -> RipeError:
    """The error for a method whose library is absent."""
    return RipeError(
        f"`method: {method}` needs {library}. Install it with pip install 'ripe-grn[compare]'."
    )


def ranking_floor(scores: Floats) -> float:
    """The value that about `RANKED_PAIRS` of `scores` exceed; never below 0."""
    if scores.size <= RANKED_PAIRS:
        return 0.0
    return max(0.0, float(np.partition(scores, -RANKED_PAIRS, axis=None)[-RANKED_PAIRS]))


def as_matrix(data: Dataset, edges: Edges) -> Bools:
    """`edges` as a regulators x genes matrix."""
    matrix = np.zeros((data.n_regulators, len(data.genes)), bool)
    matrix[edges.regulator, edges.target] = True
    return matrix


def allowed_pairs(data: Dataset) -> Bools:
    """The regulators x genes matrix of the edges that a method may report."""
    if data.prior is not None:
        return as_matrix(data, data.prior)
    return ~np.eye(data.n_regulators, len(data.genes), dtype=bool)


def standardise(values: Floats) -> Floats:
    """Each column with mean 0 and variance 1; a constant column becomes 0."""
    varies = np.ptp(values, axis=0) > 0
    return (values - values.mean(axis=0)) / np.where(varies, values.std(axis=0), np.inf)
