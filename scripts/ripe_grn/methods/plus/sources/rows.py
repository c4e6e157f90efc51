"""The screens side by side, and the perturbations that move each regulator in them."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ripe_grn.base.data import Bools, Floats, Ints, Matrix
from ripe_grn.influence.types import Effects
from ripe_grn.methods.plus.sources.responses import Responses

MAX_ROWS = 48
# The z-scores past which a gene may have moved, and has clearly moved.
_MOVED = 2.0
_CLEAR = 4.0
# The scale, in z-scores, of the prior on a real shift.
_SHIFT_SCALE = 3.0
# A double perturbation that reaches less far than this has failed, and its responses are noise.
_FAILED = 0.2


@dataclass(frozen=True)
class Perturbations:
    """Every perturbation of every screen is a *row*, and `value[g, row]` is gene g's response.

    A row belongs to a `screen`, and `perturbs` one gene and -1, or two genes.
    """

    value: Matrix
    screen: Ints
    perturbs: Ints
    absent_variance: Floats


@dataclass(frozen=True)
class Rows:
    """Regulator r moves in the rows `row[start[r]:start[r + 1]]`; those that perturb it are `own`.

    `shift` is how far it moves, where its own perturbation in that screen moves it by 1 or -1,
    and `doubt` is the variance of that. `depth[screen, r]` is the size of that own z-score.
    """

    start: Ints
    row: Ints
    own: Bools
    shift: Floats
    doubt: Floats
    depth: Floats

    @property
    def regulator(self) -> Ints:
        """The regulator of each entry."""
        return np.repeat(np.arange(len(self.start) - 1), np.diff(self.start))


def stack(screens: list[Effects], responses: list[Responses]) -> Perturbations:
    """Put the screens side by side."""
    values, genes, numbers = [], [], []
    for number, (screen, found) in enumerate(zip(screens, responses, strict=True)):
        single = np.flatnonzero(screen.perturbed)
        values.append(found.value if screen.perturbed.all() else found.value[:, single])
        genes.append(np.c_[single, np.full(len(single), -1)])
        numbers += [number] * len(single)
        if screen.doubles is not None:
            values.append(screen.doubles.z)
            genes.append(np.c_[screen.doubles.first, screen.doubles.second])
            numbers += [number] * len(screen.doubles.first)
    owner = np.array(numbers, np.int32)
    return Perturbations(
        value=np.ascontiguousarray(values[0] if len(values) == 1 else np.hstack(values)),
        screen=owner,
        perturbs=np.ascontiguousarray(np.vstack(genes), np.int32),
        absent_variance=np.array([found.absent_variance for found in responses])[owner],
    )


def _depths(value: Matrix, perturbs: Ints, regulators: int) -> Floats:
    """The size of each regulator's z-score when perturbed, guessed where it is faint or absent."""
    own = np.zeros(regulators)
    for place in (1, 0):
        rows = np.flatnonzero(perturbs[:, place] >= 0)[::-1]
        own[perturbs[rows, place]] = np.abs(value[perturbs[rows, place], rows])
    typical: float
    if (seen := own > _MOVED).any():
        typical = float(np.median(own[seen]))
        return np.where(own == 0, typical, np.maximum(own, typical / 2))
    typical = max(np.quantile(np.abs(value).max(axis=0), 0.75), _CLEAR) if value.size else _CLEAR
    return np.abs(value[:regulators]).max(axis=1, initial=typical).astype(float)


def _denoised(z: Floats, moved_share: float) -> tuple[Floats, Floats]:
    """The posterior mean and variance of a shift that is 0 or, rarely, Cauchy."""
    slab = moved_share / (np.pi * _SHIFT_SCALE * (1 + (z / _SHIFT_SCALE) ** 2))
    real = slab / (slab + (1 - moved_share) * np.exp(-z * z / 2) / np.sqrt(2 * np.pi))
    shrunk = z * (1 - 2 / (z * z + _SHIFT_SCALE**2))
    return real * shrunk, real * (1 + (1 - real) * shrunk**2)


def _moved_share(among: Matrix, perturbs: Ints) -> float:
    """The share of regulators that a perturbation of another moves."""
    own = among[perturbs[:, 0], np.arange(len(perturbs))]
    clear = np.count_nonzero(np.abs(among) > 3) - np.count_nonzero(np.abs(own) > 3)
    return min((2 * clear + 1) / max(among.size, 1), 0.5)


def _reach(value: Matrix, perturbs: Ints) -> Floats:
    """Rows x 2: how far each row moves the genes that it perturbs, where one alone moves by 1.

    A double perturbation may have fewer samples than the single ones, or may have failed, so its
    responses are compared with the sum of theirs.
    """
    reach, doubles = np.ones(perturbs.shape), np.flatnonzero(perturbs[:, 1] >= 0)
    alone = {gene: row for row, (gene, other) in enumerate(perturbs.tolist()) if other < 0}
    sums = np.zeros((2, len(doubles)))
    for at, row in enumerate(doubles):
        singles = value[:, [alone[gene] for gene in perturbs[row].tolist() if gene in alone]]
        expected = (singles * (np.abs(singles) > _CLEAR)).sum(axis=1, dtype=float)
        sums[:, at] = expected @ value[:, row], expected @ expected
    usual = (sums[0].sum() + 1) / (sums[1].sum() + 1)
    slope = ((sums[0] + _CLEAR**2 * usual) / (sums[1] + _CLEAR**2)).clip(0, 2)
    reach[doubles] = np.where(np.isin(perturbs[doubles], list(alone)), slope[:, None], 1)
    return reach


def find_rows(every: Perturbations, screens: list[Effects], regulators: int, hits: bool) -> Rows:
    """Each regulator's own perturbations, and per screen the `MAX_ROWS` that move it most."""
    depth = np.ones((len(screens), regulators))
    entries: list[list[tuple[Any, ...]]] = [[] for _ in range(regulators)]
    for number, screen in enumerate(screens):
        first, stop = np.searchsorted(every.screen, [number, number + 1])
        value, perturbs = every.value[:, first:stop], every.perturbs[first:stop]
        if not hits:
            depth[number] = _depths(value, perturbs, regulators)
        moved_share, reach = _moved_share(value[:regulators], perturbs), _reach(value, perturbs)
        failed = np.flatnonzero(reach.max(axis=1) < _FAILED)
        for regulator, response in enumerate(value[:regulators]):
            own, place = np.nonzero(perturbs == regulator)
            size = np.abs(response)
            size[own] = size[failed] = 0
            moved = np.flatnonzero(size > (0 if hits else _MOVED))
            moved = moved[np.argsort(-size[moved], kind="stable")[:MAX_ROWS]]
            z, unit = response[moved].astype(float), depth[number, regulator]
            shift, doubt = (np.sqrt(np.minimum(z, 1)), 0 * z) if hits else _denoised(z, moved_share)
            keep = hits | (np.abs(shift) > 0.3)
            row = first + np.r_[own, moved[keep]]
            direction = screen.direction[np.full(len(own), regulator)] * reach[own, place]
            shift, doubt = np.r_[direction, shift[keep] / unit], np.r_[0.0 * own, doubt[keep]]
            entries[regulator].append((row, np.arange(len(row)) < len(own), shift, doubt / unit**2))
    row, is_own, shift, doubt = (
        np.concatenate([part[field] for parts in entries for part in parts]) for field in range(4)
    )
    start = np.cumsum([0, *(sum(len(part[0]) for part in parts) for parts in entries)])
    return Rows(start, row.astype(np.int32), is_own, shift, doubt, depth)


def transitivity(
    every: Perturbations, rows: Rows, screen: int, row_rate: Floats, target_rate: Floats
) -> float:
    """The odds that hits a -> b and b -> c come with a hit a -> c, beyond what chance gives."""
    value, inside = every.value, every.screen == screen
    expected = row_rate * np.count_nonzero(value[:, inside]) / max(inside.sum() * len(value), 1)
    found, chance, tried = 1.0, 0.0, 2.0
    for regulator in range(len(rows.start) - 1):
        span = slice(rows.start[regulator], rows.start[regulator + 1])
        row, own = rows.row[span], rows.own[span]
        above = row[inside[row] & ~own]
        below = np.flatnonzero(value[:, row[inside[row] & own]].any(axis=1))
        other = below[:, None] != every.perturbs[above, 0]
        found += np.count_nonzero(value[np.ix_(below, above)])
        chance += np.minimum(np.outer(target_rate[below], expected[above]), 1)[other].sum()
        tried += other.sum()
    return float(max(found - chance, 0.0) / (tried - found))
