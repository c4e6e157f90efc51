"""What a set of cells would sum to if its guide did nothing, and how surprising its sum is.

A cell's expected value is its depth class's mean times its batch's level among the reference.
The variance and skew of a value are those among all cells of its class, as in a permutation test,
and a sum's tail is that of the Tweedie law with the same three cumulants.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from ripe_grn.base.cells import ScreenCells
from ripe_grn.base.data import Floats, Ints

_TINY = 1e-9
# The best measured genes, up to this many, tell whether a set's library sizes are off.
_YARDSTICKS, _FEWEST_YARDSTICKS = 400, 8


@dataclass(frozen=True)
class Counts:
    """Sets of cells x genes: the sums `seen` and `expected`, and the latter's `variance`."""

    seen: Floats
    expected: Floats
    variance: Floats

    def __getitem__(self, at: object) -> Counts:
        return Counts(*(values[at] for values in vars(self).values()))

    def __sub__(self, part: Counts) -> Counts:
        rest = (np.maximum(a - vars(part)[name], _TINY) for name, a in vars(self).items())
        return Counts(*rest)

    def pooled(self, members: csr_array) -> Counts:
        """The sums over the rows that each row of `members` marks."""
        return Counts(*(members @ values + _TINY for values in vars(self).values()))

    @property
    def ratio(self) -> Floats:
        """Seen over expected."""
        return self.seen / self.expected

    @property
    def weight(self) -> Floats:
        """The mean of the Poisson count that would be as precise."""
        return self.expected**2 / self.variance

    def rough_z(self) -> Floats:
        """Quick z-scores, by Anscombe's square root, that ignore the reference's own noise."""
        unit = self.expected / self.variance
        return 2 * (np.sqrt(self.seen * unit + 3 / 8) - np.sqrt(self.expected * unit + 1 / 8))


class Baseline:
    """The law of each gene in unperturbed cells."""

    def __init__(self, screen: ScreenCells) -> None:
        self.screen, census = screen, screen.census.astype(float)
        everyone = census.sum(axis=0)
        by_class, by_batch = everyone.sum(axis=0)[:, None], everyone.sum(axis=1)
        first, second, third = screen.sums.powers / np.maximum(by_class, 1)
        variance = np.maximum(second - first**2, 0)
        skew = (by_class * (third - 3 * first * variance - first**3)).sum(axis=0)
        self.mean = first + _TINY

        usual = csr_array(everyone) @ self.mean + _TINY
        level = screen.sums.batch.sum(axis=0) / usual
        between = (by_batch[:, None] * (level - 1) ** 2).sum(axis=0) / by_batch.sum()
        within = np.maximum(variance - first**2 * between, variance / 20)
        fitted = np.count_nonzero(by_class) + np.count_nonzero(by_batch) - 1
        # Values are rounded to whole numbers, which bounds their variance from below.
        self.variance = within * by_batch.sum() / max(by_batch.sum() - fitted, 1) + 1 / 12
        total, spread = ((by_class * values).sum(axis=0) for values in (self.mean, self.variance))
        self.power = np.clip(skew * total / spread**2, 1.01, 5)
        self.yardsticks = np.argsort(spread / total**2, kind="stable")[
            : min(_YARDSTICKS, max(_FEWEST_YARDSTICKS, len(total) * 2 // 3))
        ]

        # One count's worth of doubt keeps a rare gene's level in a small batch above zero.
        doubt, self.reference = spread / total, census[1].sum(axis=1)
        own = (screen.sums.batch[1] + doubt) / (csr_array(census[1]) @ self.mean + doubt)
        level = np.where(self.reference[:, None] > 0, own, level + _TINY).astype(np.float32)
        self.reference = np.where(self.reference > 0, self.reference, np.maximum(by_batch, 1))
        self.strata = (level[:, None] * self.mean.astype(np.float32)).reshape(-1, len(total))
        batches, classes = everyone.shape
        self.by_class = screen.strata @ csr_array(np.tile(np.eye(classes), (batches, 1)))
        self.by_batch = screen.strata @ np.repeat(np.eye(batches), classes, axis=0)
        self.cells = self.by_batch.sum(axis=1)

    def counts(self, units: Ints) -> Counts:
        """The sums of some units, and what was expected of them."""
        classes = self.by_class[units]
        expected = (self.screen.strata[units].astype(np.float32) @ self.strata).astype(float)
        expected += _TINY
        level = expected / (classes @ self.mean + _TINY)
        growth = 1 + (np.minimum(self.power, 2) - 1) * np.maximum(level - 1, 0)
        variance = (classes @ self.variance + _TINY) * level * growth
        counts = Counts(self.screen.sums.unit[units].astype(float), expected, variance)
        if self.screen.scale is None and len(self.yardsticks) >= _FEWEST_YARDSTICKS:
            np.divide(counts.seen, _size_factors(counts[:, self.yardsticks]), out=counts.seen)
        return counts

    def share(self, by_batch: Floats) -> Floats:
        """The variance of the reference's mean over that of a set's, given its cells by batch."""
        total = np.maximum(by_batch.sum(axis=-1), 1)
        return np.maximum((by_batch**2 / self.reference).sum(axis=-1) / total, _TINY)

    def against_reference(self, counts: Counts, share: Floats) -> tuple[Floats, Floats, Floats]:
        """The `ratio`, `weight` and `share` of sets against reference cells other than theirs."""
        if not self.screen.inside:
            return counts.ratio, counts.weight, share
        share = np.minimum(share, 0.99)
        rest = np.maximum((1 - share * counts.ratio) / (1 - share), 0.01)
        return counts.ratio / rest, counts.weight * rest, share / (1 - share)


def _size_factors(counts: Counts) -> Floats:
    """Each set's ratio among the genes that did not respond.

    A strong response takes a share of the library, which would make all other genes seem to fall.
    """
    ratio, weight = counts.ratio, counts.weight
    factor = np.median((ratio * weight + 1) / (weight + 1), axis=1, keepdims=True)
    for _ in range(3):
        quiet = weight * ((ratio - factor) ** 2 * weight < 9 * factor + 4 / (weight + _TINY))
        factor = ((quiet * ratio).sum(1, keepdims=True) + 1) / (quiet.sum(1, keepdims=True) + 1)
    return factor


def z_scores(ratio: Floats, weight: Floats, share: Floats, power: Floats) -> Floats:
    """The signed root of the deviance between a set and its reference, whose ratio is 1.

    The variance is mean^`power` / `weight`, and `share` times that for the reference. A fraction
    of a count is added to the set, which corrects for skew and for counts that are whole.
    """
    # A sum can be zero, which no law with a power of two or more allows.
    power = np.where(ratio < 1, np.minimum(power, 1.8), power)
    power = np.where(np.abs(power - 2) < 0.01, 2.01, power)
    added = power * (1 - share) / 6 + 1 / (6 + 24 * ratio * weight)
    moved = np.maximum(ratio + added / weight, ratio / 2)
    moved = np.where(ratio < 1, np.minimum(moved, 1), moved)
    pooled, q = (share * moved + 1) / (share + 1), 2 - power
    at_pooled = pooled**q
    deviance = 2 * weight * (moved**q - at_pooled + (1 - at_pooled) / share) / (q * (1 - power))
    return np.sign(moved - 1) * np.sqrt(np.maximum(deviance, 0))


def log2_ratio(ratio: Floats, weight: Floats) -> Floats:
    """The log2 fold change, with half a count added to both sides."""
    return np.log2((ratio * weight + 0.5) / (weight + 0.5))
