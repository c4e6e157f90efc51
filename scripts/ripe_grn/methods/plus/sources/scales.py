"""How several screens compare, from their responses alone: where learning starts."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, pdtrc

from ripe_grn.base.data import Floats, Matrix
from ripe_grn.methods.plus.sources.responses import Responses
from ripe_grn.methods.plus.sources.rows import Perturbations

# The z-scores of a gene that may have moved, that has moved, and that has clearly moved.
_MAY, _MOVED, _CLEAR = 2.0, 3.0, 5.0
_BY_CHANCE = 1e-3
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


def _shows_something(value: Matrix, strongest: Matrix) -> bool:
    """Whether z-scores pass noise: in their tail, or where the `strongest` screen responds."""
    size = np.abs(value)
    np.fill_diagonal(size, 0)
    tests, shared = np.count_nonzero(size), (np.abs(strongest) > _MOVED) & (size > 0)
    for bound in (_MOVED, 4.0, _CLEAR, 6.0, 8.0):
        count = np.count_nonzero(size > bound)
        if count and pdtrc(count - 1, 2 * tests * ndtr(-bound)) < _BY_CHANCE:
            return True
    agreement = (value[shared] * np.sign(strongest[shared])).sum(dtype=float)
    return bool(abs(agreement) > 3.5 * np.sqrt(shared.sum()))


def silent_screens(responses: list[Responses]) -> list[bool]:
    """Which screens show nothing, beside another. They could only blur that one."""
    if len(responses) == 1 or responses[0].kind == "hits":
        return [False] * len(responses)
    most = np.argmax([np.count_nonzero(np.abs(one.value) > _MOVED) for one in responses])
    return [
        at != most and not _shows_something(one.value, responses[most].value)
        for at, one in enumerate(responses)
    ]


def compare_screens(response: Matrix, every: Perturbations, kinds: list[str]) -> Scales:
    """`response` is screens x candidate edges."""
    size = np.abs(response, dtype=float)
    excess = (size.clip(_MOVED, 10) - _MOVED).sum(axis=1)
    main = int(np.argmax(excess * _working(every, len(kinds))))
    both = (size[main] > _MOVED) & (size > 0)
    squares = (both * (size**2 - 1) / size[main].clip(min=_MOVED) ** 2).sum(axis=1)
    gain = np.sqrt(((squares + 1) / (both.sum(axis=1) + 1)).clip(0.01, 1))
    most_slack = np.full(len(kinds), _MOST_SLACK)
    missed = max(_missed(size[main], other) for other in size)
    gain[main], most_slack[main] = 1, max(4 * (missed - 0.5), _LEAST_SLACK)
    return Scales(main, gain, most_slack)
