"""The perturbations that move each regulator, through which its edges are seen."""

from dataclasses import dataclass

import numpy as np

from ripe_grn.base.data import Floats, Ints, Matrix
from ripe_grn.methods.plus.responses import Responses

MAX_ROWS = 48
# The z-scores past which a gene may have moved, and has clearly moved.
_MOVED = 2.0
_CLEAR = 4.0
# The scale, in z-scores, of the prior on a real shift.
_SHIFT_SCALE = 3.0


@dataclass(frozen=True)
class Rows:
    """Regulator r's rows are `row[start[r]:start[r + 1]]`; the first is its own perturbation.

    `shift` is how far the regulator moves in a row, where its own perturbation moves it by 1 or
    -1, and `doubt` is the variance of that. `depth` is the size of each one's own z-score.
    """

    start: Ints
    row: Ints
    shift: Floats
    doubt: Floats
    depth: Floats


def _direction(among: Matrix, value: Matrix) -> float:
    """Whether perturbations lower their gene (-1) or raise it, judged from chains a -> b -> c.

    If a lowers b, and perturbing b lowers it too, both move b's targets the same way.
    """
    clear = np.abs(among) > _CLEAR
    np.fill_diagonal(clear, False)
    middle, top = (index[:2000] for index in np.nonzero(clear))
    votes = 0.0
    for b, a in zip(middle, top, strict=True):
        both = (np.abs(value[:, a]) > _CLEAR) & (np.abs(value[:, b]) > _CLEAR)
        both[[a, b]] = False
        votes += np.sign(among[b, a] * np.sign(value[both, a] * value[both, b]).sum())
    return 1.0 if votes > 2 * np.sqrt(len(top)) else -1.0


def _own_responses(responses: Responses) -> Floats:
    """Each regulator's z-score under its own perturbation, guessed where it is faint or absent."""
    value = responses.value
    among = value[: value.shape[1]]
    own = np.diagonal(among).astype(float)
    seen = np.abs(own) > _MOVED
    if seen.any():
        direction, typical = 1.0 if np.median(own[seen]) > 0 else -1.0, np.median(np.abs(own[seen]))
        size = np.where(own == 0, typical, np.maximum(np.abs(own), typical / 2))
    else:
        direction = _direction(among, value) if responses.kind == "signed" else -1.0
        typical = max(np.quantile(np.abs(value).max(axis=0), 0.75), _CLEAR)
        size = np.maximum(np.abs(among).max(axis=1), typical)
    return np.where(np.abs(own) > _CLEAR, np.sign(own), direction) * size


def _denoised(z: Floats, moved_share: float) -> tuple[Floats, Floats]:
    """The posterior mean and variance of a shift that is 0 or, rarely, Cauchy."""
    slab = moved_share / (np.pi * _SHIFT_SCALE * (1 + (z / _SHIFT_SCALE) ** 2))
    real = slab / (slab + (1 - moved_share) * np.exp(-z * z / 2) / np.sqrt(2 * np.pi))
    shrunk = z * (1 - 2 / (z * z + _SHIFT_SCALE**2))
    return real * shrunk, real * (1 + (1 - real) * shrunk**2)


def find_rows(responses: Responses) -> Rows:
    """Each regulator's own perturbation, and at most `MAX_ROWS` others that move it most."""
    regulators = responses.value.shape[1]
    among = responses.value[:regulators]
    hits = responses.kind == "hits"
    own = np.ones(regulators) if hits else _own_responses(responses)
    clear = np.count_nonzero(np.abs(among) > 3) - np.count_nonzero(np.abs(np.diagonal(among)) > 3)
    moved_share = min((2 * clear + 1) / among.size, 0.5)
    rows, shifts, doubts = [], [], []
    for regulator, response in enumerate(among):
        size = np.abs(response)
        size[regulator] = 0
        moved = np.flatnonzero(size > (0 if hits else _MOVED))
        moved = moved[np.argsort(-size[moved], kind="stable")[:MAX_ROWS]]
        z = response[moved].astype(float)
        shift, doubt = (np.sqrt(np.minimum(z, 1)), 0 * z) if hits else _denoised(z, moved_share)
        keep = hits | (np.abs(shift) > 0.3)
        rows.append(np.r_[regulator, moved[keep]])
        shifts.append(np.r_[own[regulator], shift[keep]] / abs(own[regulator]))
        doubts.append(np.r_[0.0, doubt[keep]] / own[regulator] ** 2)
    start = np.cumsum([0, *map(len, rows)])
    row = np.concatenate(rows).astype(np.int32)
    return Rows(start, row, np.concatenate(shifts), np.concatenate(doubts), np.abs(own))


def transitivity(value: Matrix, rows: Rows, row_rate: Floats, target_rate: Floats) -> float:
    """The odds that hits a -> b and b -> c come with a hit a -> c, beyond what chance gives."""
    expected = row_rate * np.count_nonzero(value) / value.size
    found, chance, tried = 1.0, 0.0, 2.0
    for regulator in range(value.shape[1]):
        above = rows.row[rows.start[regulator] + 1 : rows.start[regulator + 1]]
        below = np.flatnonzero(value[:, regulator])
        other = below[:, None] != above
        found += np.count_nonzero(value[np.ix_(below, above)])
        chance += np.minimum(np.outer(target_rate[below], expected[above]), 1)[other].sum()
        tried += other.sum()
    return float(max(found - chance, 0.0) / (tried - found))
