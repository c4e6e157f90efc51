"""The empirical null of z-scores."""

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtri

from ripe_grn.base.data import Floats

# Responses further than this many standard deviations from the baseline do not help to fit it.
CLIP = 3.0
# The variance of a standard normal that is cut at CLIP.
CLIPPED_VARIANCE = 0.9733
_ROUNDS = 4
# A perturbation's spread over n genes may pass 1 by this much over sqrt(n) before it is scaled.
_UNSETTLED = 5.0
_ENOUGH_PAIRS = 200
_SAMPLED_PAIRS = 2_000_000
_LARGEST_Z = 1e4


def listed(z: Floats) -> Floats:
    """Bounded z-scores without a 0, which stands for an absent pair."""
    return np.where(np.abs(z) < 1e-6, 1e-6, np.clip(z, -_LARGEST_Z, _LARGEST_Z))


def inflation(z: NDArray[np.float32] | Floats) -> float:
    """How much wider than a standard normal the centre of `z` is, zeros apart; at least 1."""
    size = np.abs(z[z != 0], dtype=float)
    if len(size) < 10:
        return 1.0
    scale = max(1.0, np.quantile(size, 0.25) / ndtri(0.625))
    for _ in range(_ROUNDS):
        scale = max(1.0, np.sqrt(np.mean(size[size < CLIP * scale] ** 2) / CLIPPED_VARIANCE))
    return float(scale)


def deflate(value: NDArray[np.float32]) -> None:
    """Scale genes x perturbations z-scores down, in place, to their empirical null.

    First for the whole screen, whose replicates may understate its noise, then for each
    perturbation that unsettles nearly all genes, as a poor sample or a sick strain does.
    """
    if value.size >= _ENOUGH_PAIRS:
        value /= inflation(value[:: 1 + value.size // _SAMPLED_PAIRS])
    for column in value.T:
        chance = 1 + _UNSETTLED / np.sqrt(1 + np.count_nonzero(column))
        column /= max(1.0, inflation(column) / chance)
