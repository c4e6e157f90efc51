"""Decide which guides a cell carries, from their UMI counts."""

import numpy as np
from scipy import sparse
from scipy.special import expit

from ripe_grn.base.data import Floats, Ints
from ripe_grn.inputs.source import Source

_ROUNDS = 60
# The counts' worth of weight with which the whole screen's fit enters each guide's own.
_POOLED = 10.0
_NARROWEST = 0.5  # of a component, as the standard deviation of the log count
_APART = np.log(5)  # components that are closer are one
_WITHOUT_BACKGROUND = 3
# Where cells carry one or two guides, a guide with this share of the top one's count is ambient.
_MINOR = 0.1


def _mixture(
    guide: Ints, count: Floats, times: Ints, start: Floats, pooled: float
) -> tuple[Floats, Floats]:
    """Fit two normals to each guide's log counts, by EM from `start`.

    A fit is (share, mean, variance) x (ambient, carried) x guides. Also returns each count's
    probability of being carried.
    """
    x, guides, fit = np.log(count), start.shape[2], start
    for _ in range(_ROUNDS):
        share, mean, variance = fit[:, :, guide]
        # Beyond either mean, the wider component must not win back the tail.
        inside = np.clip(x, mean[0], mean[1])
        score = np.log(share) - np.log(variance) / 2 - (inside - mean) ** 2 / (2 * variance)
        carried = expit(score[1] - score[0])
        weights = times * np.array([1 - carried, carried])
        n, first, second = (
            np.array([np.bincount(guide, w * x**power, guides) for w in weights])
            for power in range(3)
        )
        size = n + pooled
        mean = (first + pooled * start[1]) / size
        variance = (second + pooled * (start[2] + start[1] ** 2)) / size - mean**2
        share = (n + pooled * start[0]) / (n.sum(axis=0) + pooled)
        fit = np.array([share, mean, np.maximum(variance, _NARROWEST**2)])
    return fit, carried


def thresholds(counts: sparse.csr_array) -> Floats | None:
    """The least count at which each guide is likelier carried than ambient.

    Returns None if the counts do not fall into two such groups.
    """
    guides, whole = counts.shape[1], np.ceil(counts.data).astype(np.int64)
    values, times = np.unique(whole, return_counts=True)
    top = np.log(np.median(np.ceil(counts.max(axis=1).data)))
    start = np.array([[0.5, 0.5], [0, max(top, _APART)], [0.25, 1]])[:, :, None]
    overall, _ = _mixture(np.zeros(len(values), int), values.astype(float), times, start, 1e-6)
    if overall[1, 1, 0] - overall[1, 0, 0] < _APART or overall[0].min() < 1e-4:
        return None
    keys, times = np.unique(whole * guides + counts.indices, return_counts=True)
    count, guide = np.divmod(keys, guides)
    _, carried = _mixture(guide, count.astype(float), times, overall.repeat(guides, 2), _POOLED)
    least = np.full(guides, np.inf)
    np.minimum.at(least, guide[carried > 0.5], count[carried > 0.5])
    return np.maximum(least, 2)


def assign(counts: sparse.csr_array, stated: float | None, source: Source) -> sparse.csr_array:
    """Cells x guides, true where a cell carries a guide. `stated` is a threshold for all."""
    counts.sum_duplicates()
    counts.eliminate_zeros()
    if not counts.nnz or not np.isfinite(counts.data).all() or counts.data.min() < 0:
        raise source.error(
            "the guides' values are not UMI counts: they are all zero, or some are negative or "
            "missing. Give raw counts, or the cells' targets as `samples`."
        )
    fitted = None if stated else thresholds(counts)
    if fitted is not None:
        keep = counts.data >= fitted[counts.indices]
        cell = np.repeat(np.arange(counts.shape[0]), np.diff(counts.indptr))
        if np.median(np.unique(cell[keep], return_counts=True)[1]) <= 2:
            keep &= counts.data >= _MINOR * counts.max(axis=1).toarray().ravel()[cell]
        typical = np.median(fitted[np.isfinite(fitted)])
        how = (
            "a mixture of ambient and real counts for each guide, which typically asks for "
            f"{typical:g} UMIs"
        )
    else:
        least = stated or (_WITHOUT_BACKGROUND if np.median(counts.data) > 1 else 1)
        keep, how = counts.data >= least, f"a threshold of {least:g} UMIs"
        if not stated and counts.data.max() > 1:
            source.warn(
                "The guide counts do not fall into ambient and real ones. If the threshold of "
                f"{least} is wrong, set `cells: {{guide_threshold: N}}`."
            )
    if not keep.any():
        raise source.error(
            f"no cell has a guide by {how}; the highest count is {counts.data.max():g}. Lower "
            "`cells: {guide_threshold: N}`."
        )
    carried = sparse.csr_array((keep, counts.indices, counts.indptr), counts.shape, copy=True)
    carried.eliminate_zeros()
    none, one, several = np.bincount(np.minimum(np.diff(carried.indptr), 2), minlength=3)
    source.info(
        f"{counts.shape[1]:,} guides were assigned by {how}: {one:,} cells have one, {several:,} "
        f"several and {none:,} none."
    )
    return carried
