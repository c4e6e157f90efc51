"""The regressions that a solver is asked for, and what it gives back.

Each regression minimises RSS / n + lambda |theta|_1 on genes that are centred and scaled to unit
variance. With G the predictors' correlations and c their correlations with the gene, that is

    1 - 2 c'theta + theta'G theta + lambda |theta|_1.
"""

from dataclasses import dataclass
from statistics import NormalDist
from typing import Protocol

import numpy as np

from ripe_grn.base.data import Edges, Floats, Ints

# Magnitudes are summed in fixed point, so that the order of summation cannot matter.
MAGNITUDE_UNIT = 2.0**-32


@dataclass(frozen=True)
class Problem:
    """The data behind all regressions.

    `correlation` is genes x regulators. Gene i's influence parents are
    `parents[indptr[i]:indptr[i + 1]]`; an index into `parents` is called a slot. `penalty[j]` is
    lambda for a gene with j genes before it. `standardised` (genes x samples) is kept only for a
    solver that needs the samples.
    """

    correlation: Floats
    indptr: Ints
    parents: Ints
    penalty: Floats
    standardised: Floats | None


class Solver(Protocol):
    """The module of a solver."""

    def fit_block(
        self, problem: Problem, genes: Ints, position: Ints, member: Ints, tally: Ints
    ) -> tuple[Floats, int]:
        """Fit `genes` under each ordering, a column of `position` (regulators x orderings).

        Returns each ordering's sum of objectives, in the order of `genes`, and the number of
        fits that did not converge. `tally` is slots x (sets + 2), or has no rows if only scores
        are wanted. Ordering m counts its edges in column s + 2 if bit s of `member[m]` is set;
        those in set 0 also add their signs to column 0 and their magnitudes to column 1.
        """


def standardise(steady: Floats) -> Floats:
    """Genes x samples, each gene centred and scaled to unit variance with divisor n."""
    values = steady.T.copy()
    values -= values.mean(axis=1, keepdims=True)
    # Scaling by the range first keeps the squares of extreme units finite and non-zero.
    values /= np.maximum(values.max(axis=1), -values.min(axis=1))[:, None]
    values /= np.sqrt(np.einsum("ij,ij->i", values, values) / values.shape[1])[:, None]
    return values


def penalties(n: int, p: int, k: int, alpha: float, scale: float) -> Floats:
    """The paper's lambda for a gene with 0 to k genes before it (with none, it is never used)."""
    quantile = NormalDist().inv_cdf
    upper = [-quantile(alpha / (2 * p * max(before, 1))) for before in range(k + 1)]
    return scale * 2 / np.sqrt(n) * np.array(upper)


def slot_edges(edges: Edges) -> Ints:
    """For each slot, the index of its edge in `edges`."""
    return np.argsort(edges.target, kind="stable")


def build_problem(
    steady: Floats, n_regulators: int, edges: Edges, penalty: Floats, keep_samples: bool
) -> Problem:
    """Compute the correlations, once, and index the influence graph by target."""
    from threadpoolctl import threadpool_limits

    n, p = steady.shape
    values = standardise(steady)
    # How BLAS splits a product among threads can change its last bits.
    with threadpool_limits(1):
        correlation = values @ values[:n_regulators].T
    correlation /= n
    np.fill_diagonal(correlation, 1.0)
    slots = slot_edges(edges)
    indptr = np.searchsorted(edges.target[slots], np.arange(p + 1))
    parents = edges.regulator[slots].astype(np.int32)
    return Problem(correlation, indptr, parents, penalty, values if keep_samples else None)
