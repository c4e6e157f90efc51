"""Keep the best orderings, and average their DAGs."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ripe_grn.base.data import Bools, Floats, Ints
from ripe_grn.methods.ripe.lasso.problem import MAGNITUDE_UNIT

# Sets of orderings, by bit: the kept ones, those that half the draws would have kept, and a
# sample of those that each of these quantiles would keep. All but the first only feed the report.
KEPT, HALF, FIRST_QUANTILE = 0, 1, 2
OTHER_QUANTILES = (0.05, 0.25, 0.5, 1.0)
SETS = FIRST_QUANTILE + len(OTHER_QUANTILES)
_QUANTILE_SAMPLE = 100


@dataclass(frozen=True)
class Selection:
    """The distinct orderings: their numbers, their scores and the sets that they belong to."""

    numbers: Ints
    scores: Floats
    member: Ints

    @property
    def set_sizes(self) -> Ints:
        """Orderings per set."""
        return np.array([np.count_nonzero(self.member & (1 << bit)) for bit in range(SETS)])


def best(scores: Floats, quantile: float) -> Bools:
    """The scores at or below their `quantile` (R's default, type 7), ties included.

    >>> best(np.array([3.0, 1.0, 2.0, 1.0]), 0.1).tolist()
    [False, True, False, True]
    """
    last = int((len(scores) - 1) * quantile + 1e-9)
    return scores <= np.partition(scores, last)[last]


def select(scores: Floats, fingerprints: NDArray[np.uint64], quantile: float) -> Selection:
    """Count each ordering once, under the number that first drew it, and choose the best."""
    numbers = np.sort(np.unique(fingerprints, axis=0, return_index=True)[1])
    # Taken in hash order, half of an enumerated universe is as arbitrary as half of a sample.
    shuffled = np.argsort(fingerprints[numbers, 0], kind="stable")
    scores = scores[numbers]
    member = best(scores, quantile).astype(np.int64) << KEPT
    half = shuffled[: (len(numbers) + 1) // 2]
    member[half[best(scores[half], quantile)]] |= 1 << HALF
    for bit, other in enumerate(OTHER_QUANTILES, FIRST_QUANTILE):
        member[shuffled[best(scores, other)[shuffled]][:_QUANTILE_SAMPLE]] |= 1 << bit
    return Selection(numbers, scores, member)


def average(tally: Ints, set_sizes: Ints) -> tuple[Floats, Ints, Floats]:
    """Confidence (sets x edges), sign and magnitude, by the paper's equations."""
    sign = np.sign(tally[:, 0]).astype(np.int8)
    return (tally[:, 2:] / set_sizes).T, sign, tally[:, 1] / set_sizes[KEPT] * MAGNITUDE_UNIT


def ranking_score(confidence: Floats, magnitude: Floats, strength: Floats, kept: int) -> Floats:
    """A score in [0, 1) that orders edges by confidence, then magnitude.

    Edges that no kept DAG holds follow, in the order of their evidence in the screen.
    """
    tie_break = np.where(confidence > 0, magnitude, strength)
    return (np.rint(confidence * kept) + tie_break / (1 + tie_break)) / (kept + 1)
