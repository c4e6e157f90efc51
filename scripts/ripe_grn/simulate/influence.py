"""The exact influence graph of a network, and copies of it with errors."""

import numpy as np
from numpy.random import Generator
from scipy.sparse import csr_array
from scipy.sparse.csgraph import shortest_path

from ripe_grn.base.data import Bools, Ints
from ripe_grn.base.errors import InputError


def exact_influence(graph: np.ndarray) -> Bools:
    """Join each gene to all other genes that it reaches.

    >>> exact_influence(np.array([[0, 1, 0], [0, 0, 1], [0, 0, 0]])).astype(int).tolist()
    [[0, 1, 1], [0, 0, 1], [0, 0, 0]]
    """
    reached = np.isfinite(shortest_path(csr_array(graph != 0), "D", unweighted=True))
    np.fill_diagonal(reached, False)
    return reached


def _pick(allowed: Bools, count: int, rng: Generator, what: str) -> tuple[Ints, ...]:
    pairs = np.flatnonzero(allowed)
    if not 0 <= count <= len(pairs):
        raise InputError(f"Cannot make {count} {what}: this graph allows 0 to {len(pairs)}.")
    return np.unravel_index(rng.permutation(pairs)[:count], allowed.shape)


def add_noise(
    influence: Bools,
    rng: Generator,
    *,
    reversals: int = 0,
    false_positives: int = 0,
    false_negatives: int = 0,
) -> Bools:
    """A copy with exactly so many edges reversed, added and lost, each drawn uniformly.

    No error undoes another, and only an edge whose reverse is absent can be reversed.
    """
    noisy = influence.copy()
    source, target = _pick(influence & ~influence.T, reversals, rng, "reversals")
    noisy[source, target], noisy[target, source] = False, True
    absent = ~(influence | noisy | np.eye(len(noisy), dtype=bool))
    noisy[_pick(influence & noisy, false_negatives, rng, "false negatives")] = False
    noisy[_pick(absent, false_positives, rng, "false positives")] = True
    return noisy
