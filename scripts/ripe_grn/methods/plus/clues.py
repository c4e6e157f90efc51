"""Sources that bear on each edge by itself: time courses and a soft prior.

A clue marks the share `hit` of the edges and the share `miss` of the other pairs. Where the two
are equal it says nothing, and that is assumed until the other sources show otherwise.
"""

from dataclasses import dataclass

import numpy as np

from ripe_grn.base.data import Floats

# The log likelihood that a clue must gain before it counts.
_CONVINCING = 5.0
_STEPS = 15


@dataclass(frozen=True)
class Clue:
    """Per candidate, the Bayes factor for its being `marked`.

    `agreeing` multiplies that for an edge, whose sign the mark should have. `miss` is given
    where it is known.
    """

    name: str
    marked: Floats
    agreeing: Floats
    miss: float | None = None


@dataclass(frozen=True)
class Trust:
    """What is learned of a clue."""

    hit: float = 0.5
    miss: float = 0.5
    counts: bool = False


def _likelihoods(clue: Clue, hit: float, miss: float) -> tuple[Floats, Floats]:
    with_edge = hit * clue.marked * clue.agreeing + 1 - hit
    return with_edge, miss * clue.marked + 1 - miss


def odds(clue: Clue, trust: Trust) -> Floats:
    """The factor on each candidate's odds."""
    if not trust.counts:
        return np.ones(len(clue.marked))
    return np.divide(*_likelihoods(clue, trust.hit, trust.miss))


def learn_trust(clue: Clue, edge: Floats) -> Trust:
    """The likeliest shares, given each candidate's probability `edge` on the other sources."""
    hit, miss = 0.3, 0.02 if clue.miss is None else clue.miss
    for _ in range(_STEPS):
        with_edge, without = _likelihoods(clue, hit, miss)
        total = edge * with_edge + (1 - edge) * without
        edges, others = edge / total, (1 - edge) / total
        marked = hit * (edges * clue.marked * clue.agreeing).sum()
        if clue.miss is None:
            miss = float((miss * (others * clue.marked).sum() + 1) / ((others * without).sum() + 2))
        # A few imagined edges that are like any other pair keep a small network from certainty.
        hit = float((marked + 5 * miss) / ((edges * with_edge).sum() + 5))
    with_edge, without = _likelihoods(clue, hit, miss)
    gain = np.log(edge * with_edge / without + 1 - edge).sum()
    return Trust(hit, miss, bool(gain > _CONVINCING and hit > miss))
