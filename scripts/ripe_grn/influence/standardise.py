"""Z-scores from a table of fold changes, and the empirical null of any z-scores."""

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtri

from ripe_grn.base.data import Floats

# Responses further than this many standard deviations from the baseline do not help to fit it.
_CLIP = 3.0
# The variance of a standard normal that is cut at _CLIP.
_CLIPPED_VARIANCE = 0.9733
_ROUNDS = 4
# The degrees of freedom that the typical gene's variance adds to each gene's own.
_POOLED_DEGREES = 3.0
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
        scale = max(1.0, np.sqrt(np.mean(size[size < _CLIP * scale] ** 2) / _CLIPPED_VARIANCE))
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


def _median(values: Floats) -> Floats:
    """Each column's median without its NaNs; 0 if there is nothing else."""
    ordered = np.sort(values, axis=0)
    count = np.maximum(np.isfinite(ordered).sum(axis=0), 1)[None]
    middle = np.take_along_axis(ordered, np.concatenate([(count - 1) // 2, count // 2]), 0)
    return np.nan_to_num(middle.mean(axis=0))


def _moderated(variance: Floats, degrees: Floats | float) -> Floats:
    """Variances pulled a little toward the typical one, on the log scale, and none zero."""
    if not (variance > 0).any():
        return np.ones(len(variance))
    typical = np.median(variance[variance > 0])
    share = _POOLED_DEGREES / (_POOLED_DEGREES + degrees)
    return np.where(variance > 1e-12 * typical, variance, typical) ** (1 - share) * typical**share


def robust_scores(
    mean: Floats,
    count: Floats,
    control: Floats | None,
    controls: float = 0.0,
    variance: Floats | None = None,
) -> Floats:
    """Z-scores of perturbations x genes `mean`, each row the mean of `count` samples or NaN.

    Most perturbations leave a gene alone, so together they give its baseline far better than a
    few controls can. Without the `variance` of one sample, they give that too.
    """
    root = np.sqrt(count)[:, None]
    # Deviations this small are rounding error, which a gene without noise would magnify.
    rounding = (1e-9 * np.nan_to_num(np.abs(mean)).max(axis=0)) ** 2
    votes = mean
    if control is not None:
        # The controls settle the baseline of a gene that half of the perturbations move.
        votes = np.vstack([mean, np.tile(control, (1 + len(mean) // 4, 1))])
    baseline = _median(votes)
    noise = variance
    if noise is None:
        size = np.abs(mean - baseline) * root
        noise = _moderated((_median(size) / ndtri(0.75)) ** 2, len(mean) / 3)
    for _ in range(_ROUNDS):
        quiet = np.abs(mean - baseline) * root < _CLIP * np.sqrt(noise)
        shift = np.where(quiet, mean - baseline, 0.0)
        total, weight = (shift * count[:, None]).sum(0), (quiet * count[:, None]).sum(0)
        if control is not None:
            total, weight = total + controls * (control - baseline), weight + controls
        baseline = baseline + total / np.maximum(weight, 1e-9)
        if variance is None:
            degrees = np.maximum(quiet.sum(0) - 1, 1)
            noise = _moderated(((shift * root) ** 2).sum(0) / degrees / _CLIPPED_VARIANCE, degrees)
    return (mean - baseline) * root / np.sqrt(noise + rounding)
