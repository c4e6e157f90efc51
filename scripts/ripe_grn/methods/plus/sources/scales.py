"""How several screens compare, from their responses alone: where learning starts."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, pdtrc

from ripe_grn.base.data import Floats, Matrix
from ripe_grn.influence.types import Effects
from ripe_grn.methods.plus.sources.responses import UNKNOWN, Responses
from ripe_grn.methods.plus.sources.rows import Perturbations

# The z-scores of a gene that may have moved, that has moved, and that has clearly moved.
_MAY, _MOVED, _CLEAR = 2.0, 3.0, 5.0
# A screen passes noise if chance gives its count past one of these z-scores this seldom.
_BOUNDS, _BY_CHANCE = np.array([2.5, 3.0, 4.0, 5.0, 6.0, 8.0]), 2e-3
# Early responses are the direct ones, so a time that shows this share of the most leads.
_EARLY_SHARE = 0.25
_LEAST_SLACK, _MOST_SLACK = 1e-3, 30.0


@dataclass(frozen=True)
class Scales:
    """Effects are on the scale of the `main` screen, which shows most.

    `gain` is the size of each screen's responses relative to that one's. `most_slack` bounds how
    far they may stray from an edge's effect: for the main screen, only if it misses most of what
    another shows.
    """

    main: int
    gain: Floats
    most_slack: Floats


def _working(every: Perturbations, screens: int) -> Floats:
    """Each screen's share of perturbations that moved their own gene; 1 if it does not say."""
    own = np.abs(every.value[every.perturbs[:, 0], np.arange(len(every.screen))])
    moved, measured = (np.bincount(every.screen, x, screens) for x in (own > _MAY, own > 0))
    return (moved + 1.0) / (measured + 1.0)


def _missed(main: Floats, other: Floats) -> float:
    """The share of another screen's clear responses that the main one lacks.

    It is 0 unless the two agree beyond chance, as the other may be noise with heavy tails.
    """
    tested = (other > 0) & (main > 0)
    clear, seen = tested & (other > _CLEAR), main > _MAY
    both, chance = (clear & seen).sum(), clear.sum() * (seen & tested).sum() / max(tested.sum(), 1)
    return float(1 - both / clear.sum()) if both > chance + 4 * np.sqrt(chance + 1) else 0.0


def passes_noise(screen: Effects, found: Responses) -> bool:
    """Whether a screen has more large z-scores than chance gives. Hits are taken on trust."""
    if found.kind == "hits" or screen.pairs.kind in ("graph", "score"):
        return True
    size = np.abs(found.value)
    np.fill_diagonal(size, 0)
    tests = int(np.count_nonzero(size))
    if found.absent_variance < UNKNOWN:
        tests = max(tests, int(screen.perturbed.sum()) * (len(size) - 1))
    size = size[size > _BOUNDS[0]]
    if screen.doubles is not None:
        both, pair = np.abs(screen.doubles.z), np.arange(len(screen.doubles.first))
        both[screen.doubles.first, pair] = both[screen.doubles.second, pair] = 0
        size, tests = np.r_[size, both[both > _BOUNDS[0]]], tests + int(np.count_nonzero(both))
    counts = np.array([np.count_nonzero(size > bound) for bound in _BOUNDS])
    chance = pdtrc(counts.clip(min=1) - 1, 2 * tests * ndtr(-_BOUNDS))
    return bool((chance[counts > 0] < _BY_CHANCE).any())


def _agrees(value: Matrix, strongest: Matrix) -> bool:
    """Whether z-scores follow those of the `strongest` screen, where that one responds."""
    shared = (np.abs(strongest) > _MOVED) & (value != 0)
    np.fill_diagonal(shared, False)
    agreement = (value[shared] * np.sign(strongest[shared])).sum(dtype=float)
    # The strongest screen may have no signs.
    size = np.minimum(np.abs(value), _MOVED)
    np.fill_diagonal(size, 0)
    given = size[size > 0]
    larger = (size[shared] - given.mean()).sum() / (given.std() + 1e-9) if len(given) else 0.0
    return bool(max(abs(agreement), larger) > 3.5 * np.sqrt(shared.sum()))


def silent_screens(responses: list[Responses], passing: list[bool]) -> list[bool]:
    """Which screens show nothing, beside one that passes noise. They could only blur that one."""
    if all(passing) or not any(passing):
        return [False] * len(responses)
    moved = [np.count_nonzero(np.abs(one.value) > _MOVED) for one in responses]
    strongest = responses[np.argmax(np.multiply(moved, passing))].value
    return [
        not (passes or _agrees(one.value, strongest))
        for one, passes in zip(responses, passing, strict=True)
    ]


def compare_screens(response: Matrix, every: Perturbations, times: list[float | None]) -> Scales:
    """`response` is screens x candidate edges, and `times` says when each was sampled."""
    size = np.abs(response, dtype=float)
    excess = (size.clip(_MOVED, 10) - _MOVED).sum(axis=1)
    excess *= _working(every, len(times))
    main = int(np.argmax(excess))
    if times[main] is not None:
        strong = np.flatnonzero(excess >= _EARLY_SHARE * excess[main]).tolist()
        main = min((time, at) for at in strong if (time := times[at]) is not None)[1]
    both = (size[main] > _MOVED) & (size > 0)
    squares = (both * (size**2 - 1) / size[main].clip(min=_MOVED) ** 2).sum(axis=1)
    gain = np.sqrt(((squares + 1) / (both.sum(axis=1) + 1)).clip(0.01, 4))
    most_slack = np.full(len(times), _MOST_SLACK)
    missed = max(_missed(size[main], other) for other in size)
    gain[main], most_slack[main] = 1, max(4 * (missed - 0.5), _LEAST_SLACK)
    return Scales(main, gain, most_slack)
