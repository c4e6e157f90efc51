"""What a time series does to a gene by itself: the treatment that starts it.

A treatment pushes some genes directly, and these then seem to regulate each other. So each series
may add a rate of its own to each gene, from its start until a time that all series share.
"""

import numpy as np
from scipy.sparse import csr_array

from ripe_grn.base.data import Floats, Ints

# Over fewer steps, a push could not be told from a regulator's work.
_FEWEST_STEPS = 3
_ENDS_TRIED, _GENES_TRIED = 24, 500


def _indicators(group: Ints, weight: Floats) -> csr_array:
    """Steps x groups, with orthonormal columns. A step of group -1 is in none."""
    inside = np.flatnonzero(group >= 0)
    column = np.unique(group[inside], return_inverse=True)[1]
    value = weight[inside] / np.sqrt(np.bincount(column, weight[inside] ** 2))[column]
    return csr_array((value, (inside, column)), (len(group), column.max(initial=-1) + 1))


def _pushes(group: Ints, weight: Floats, change: Floats, own: Floats) -> tuple[Floats, Floats]:
    """Each gene's squared t for a push in each group, and the variance that is left."""
    every = _indicators(group + 1, weight)
    level, left = (values - every @ (every.T @ values) for values in (own, change))
    decay = (level * left).sum(axis=0) / ((level**2).sum(axis=0) + 1e-12)
    variance = ((left - decay * level) ** 2).sum(axis=0) / (len(group) - every.shape[1] - 1) + 1e-12
    rate, untreated = change - decay * own, weight * ((group < 0) | (group >= 0).all())
    rate -= np.outer(weight, untreated @ rate / (untreated @ untreated))
    return (_indicators(group, weight).T @ rate) ** 2 / variance, variance


def treated_steps(series: Ints, time: Floats, weight: Floats, change: Floats, own: Floats) -> Ints:
    """The series of each step that is under treatment, or -1, with the end that fits best."""
    some = slice(None, None, 1 + change.shape[1] // _GENES_TRIED)
    since = time - time[np.searchsorted(series, series)]
    ends = np.unique(np.quantile(since, np.linspace(0, 1, _ENDS_TRIED), method="lower"))
    groups = [np.where(since <= end, series, -1) for end in ends]
    return min(
        (one for one in groups if (one >= 0).sum() >= _FEWEST_STEPS * len(np.unique(series))),
        key=lambda one: np.log(_pushes(one, weight, change[:, some], own[:, some])[1]).sum(),
        default=np.full(len(series), -1),
    )


class Nuisance:
    """Takes from each target's column what its treatments, a constant and its own level give."""

    def __init__(self, treated: Ints, weight: Floats, change: Floats, own: Floats) -> None:
        self._steps = _indicators(treated, weight)
        self._share = 1 - 1 / np.maximum(_pushes(treated, weight, change, own)[0], 1)
        self._basis: list[Floats] = []
        for covariate in (np.broadcast_to(weight[:, None], own.shape), own):
            left = self(covariate)
            self._basis.append(left / np.sqrt(np.maximum((left * covariate).sum(axis=0), 1e-12)))

    def __call__(self, values: Floats) -> Floats:
        """Steps x targets `values`, times each target's precision matrix."""
        left = values - self._steps @ (self._share * (self._steps.T @ values))
        for basis in self._basis:
            left -= basis * (basis * values).sum(axis=0)
        return left

    def lengths(self, levels: Floats) -> Floats:
        """Regulators x targets: the length that is left of each unit column of `levels`."""
        taken = (self._steps.T @ levels).T ** 2 @ self._share
        taken += sum((levels.T @ basis) ** 2 for basis in self._basis)
        return np.sqrt(np.maximum(1 - taken, 1e-6))
