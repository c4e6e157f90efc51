"""The leading factors of a matrix of noise and a few patterns."""

from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from ripe_grn.base.data import Floats, Matrix

_SPARE, _ROUNDS = 10, 4
# How far past the largest singular value of pure noise a factor must lie.
_MARGIN = 1.05


def leading_factors(values: Matrix, most: int) -> tuple[Floats, Floats]:
    """Up to `most` left and right singular vectors, as rows, that noise of variance 1 lacks.

    They are found by subspace iteration from a fixed start, on one thread, and so are repeatable.
    """
    rows, columns = values.shape
    start = np.random.default_rng(0).standard_normal((columns, most + _SPARE), np.float32)
    with threadpool_limits(1):
        basis: Any = np.linalg.qr(values @ start)[0]
        for _ in range(_ROUNDS):
            basis = np.linalg.qr(values @ (values.T @ basis))[0]
        left, size, right = np.linalg.svd((basis.T @ values).astype(float), full_matrices=False)
        count = min(most, int((size > _MARGIN * (np.sqrt(rows) + np.sqrt(columns))).sum()))
        return (basis @ left[:, :count]).T, right[:count]


def breadth(loadings: Floats) -> Floats:
    """The number of entries that a vector effectively spreads over: m, if m are equal.

    >>> float(breadth(np.array([2.0, -2.0, 2.0, 0.0])))
    3.0
    """
    return (loadings**2).sum(axis=-1) ** 2 / np.maximum((loadings**4).sum(axis=-1), 1e-300)
