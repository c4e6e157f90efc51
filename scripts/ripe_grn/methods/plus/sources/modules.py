"""A prior from co-expression: genes that vary together tend to share their regulators.

A table of hits does not say which of them are real. One that recurs among the target's
neighbours in the steady state is likelier to be, even where the regulator's own expression says
nothing of its activity.
"""

import numpy as np
from scipy.sparse import csr_array

from ripe_grn.base.data import Floats, Ints, Matrix

_NEIGHBOURS = 30
_GENES_PER_NEIGHBOUR = 20
_MOST_SAMPLES = 500
# The shapes of the gamma prior on an enrichment. The largest leaves the odds even.
_SHAPES = (*2.0 ** np.arange(-1, 8), 1e9)
# No hit counts as more than this many.
_STRONGEST = 10.0
_BLOCK = 512


def _profiles(unit: Floats) -> Floats:
    """Genes x factors, half whitened, which tones down the factors that move most genes at once."""
    taken = unit[:: -(-len(unit) // _MOST_SAMPLES)]
    variance, factors = np.linalg.eigh(taken @ taken.T)
    real = variance > 1e-9 * variance[-1]
    profiles = taken.T @ (factors[:, real] / variance[real] ** 0.25)
    return profiles / np.maximum(np.linalg.norm(profiles, axis=1, keepdims=True), 1e-300)


def _neighbour_sums(unit: Floats, mass: Matrix, count: int) -> Matrix:
    """`mass` summed over each gene's `count` nearest others, ties included."""
    profiles, sums = _profiles(unit), np.empty_like(mass)
    for first in range(0, len(mass), _BLOCK):
        alike = (profiles[first : first + _BLOCK] @ profiles.T).astype(np.float32)
        np.fill_diagonal(alike[:, first:], -np.inf)
        near = alike >= np.partition(alike, -count, axis=1)[:, [-count]]
        sums[first : first + _BLOCK] = csr_array(near) @ mass
    return sums


def module_odds(unit: Floats, hits: Matrix, perturbed: Ints) -> Matrix:
    """How enriched each gene's neighbours are in each regulator's hits; 1 on average.

    `unit` is the standardised steady state, and `perturbed` the gene of each column of `hits`.
    The enrichments are shrunk toward 1 by as much as
    best predicts the genes' own hits, so a steady state of noise changes nothing.
    """
    mass = np.minimum(hits, _STRONGEST)
    mass[perturbed, np.arange(len(perturbed))] = 0
    count = min(_NEIGHBOURS, len(mass) // _GENES_PER_NEIGHBOUR)
    if count == 0 or not mass.any():
        return np.ones_like(mass)
    seen, listed = _neighbour_sums(unit, mass, count), np.nonzero(mass)
    share = mass.sum(axis=0, dtype=float) / mass.sum(dtype=float)
    expected = np.outer(seen.sum(axis=1, dtype=float), share)

    def odds(shape: float) -> Floats:
        enrichment = (seen + np.float64(shape)) / (expected + shape)
        return enrichment / (enrichment * share).sum(axis=1, keepdims=True)

    best = max(_SHAPES, key=lambda shape: (mass[listed] * np.log(odds(shape)[listed])).sum())
    return odds(best).astype(np.float32)
