"""Take out of the z-scores what perturbations have in common, which is no single gene's doing.

That is the noise of the controls, with which all are compared; a response such as stress or
arrest, which many set off; and any spread between guides beyond that between their cells.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from ripe_grn.base.data import Floats, Ints, Matrix
from ripe_grn.base.factors import breadth, leading_factors

FEWEST_TARGETS = 10
_QUIET = 3.0
_BLOCK, _CACHED = 512, 2**16
# A response is shared if so many targets, and this part of all, show it in so many genes. The few
# members of a pathway stay below that.
_MANY, _MANY_SHARE, _MANY_GENES = 6.5, 0.03, 4.0
_MOST_RESPONSES, _CLIP = 8, 6.0
# The genes from which a target's part in a response is fitted, and the targets for a gene's part.
_SIGNATURE, _WITNESSES = 300, 500
# Among fewer targets than this, a response may pass through one of them.
_MEDIATED_BELOW = 15
# The relative error that is allowed for a target's fitted part of a shared response.
_MISFIT = 0.15
_ONE_SIDED, _ENOUGH_TO_RESCALE = 0.7, 30


@dataclass(frozen=True)
class Scores:
    """Targets x genes, changed in place: `z`, `effect`, and the effect that one z stands for."""

    z: Matrix
    effect: Matrix
    error: Matrix

    def subtract(self, genes: slice, shift: Floats, spread: Floats) -> None:
        """Lower the z-scores of some genes by `shift`, and divide them by `spread`."""
        z, effect = self.z[:, genes], self.effect[:, genes]
        z -= shift
        effect -= shift * self.error[:, genes]
        np.copyto(effect, z * self.error[:, genes], where=effect * z <= 0)
        z /= spread

    def blocks(self) -> list[slice]:
        """The genes, some hundreds at a time."""
        return [slice(start, start + _BLOCK) for start in range(0, self.z.shape[1], _BLOCK)]


def _medians(values: Matrix) -> Matrix:
    """Each column's median. Sorting is vectorised, and so beats `np.median` several times."""
    ordered = np.ascontiguousarray(values.T)
    ordered.sort()
    return (ordered[:, len(values) // 2] + ordered[:, (len(values) - 1) // 2]) / 2


def centre(scores: Scores, cells: Floats, share: Floats, private: Floats) -> None:
    """Measure each gene from its level under the controls and all targets that leave it alone.

    The reference's noise adds `share` to a target's variance, of which `private` is not common to
    all targets, because their cells lie in different batches.
    """
    root, wider = (np.sqrt(v, dtype=np.float32)[:, None] for v in (cells, 1 + share))
    controls = np.float32(np.median(cells / share))
    for genes in scores.blocks():
        own = scores.z[:, genes] * wider
        # The controls settle the level of a gene that half of the targets move.
        level = _medians(np.pad(own / root, ((0, 1 + len(own) // 4), (0, 0))))
        for _ in range(2):
            quiet = root * (np.abs(own - root * level) < _QUIET)
            total = (quiet * root).sum(axis=0) + controls
            level = (quiet * own).sum(axis=0) / total
        left = np.sqrt(1 + private.astype(np.float32)[:, None] + root**2 / total)
        scores.subtract(genes, root * level / wider, left / wider)


def _slopes(values: Matrix, along: Floats | Matrix) -> Matrix:
    """Each row's multiple of `along`, by a regression that a few outliers do not sway."""
    along = along.astype(np.float32)
    slopes = np.einsum("ij,j->i", values, along) / (along**2).sum()
    step = 1 + _CACHED // len(along)
    for start in range(0, len(values), step):
        block, slope = np.ascontiguousarray(values[start : start + step]), slopes[start:][:step]
        for _ in range(4):
            # A value's weight is 1 / (1 + (misfit x fitted)^2 + (residual / 2)^2).
            fitted = slope[:, None] * along
            spread = np.square(block - fitted)
            fitted *= 2 * _MISFIT
            spread += np.square(fitted, out=fitted)
            spread += 4
            weight = np.divide(along, spread, out=spread)
            slope[:] = np.einsum("ij,ij->i", weight, block) / np.einsum("ij,j->i", weight, along)
    return slopes


def _mediated(z: Matrix, own: Ints, dose: Floats, fitted: Floats) -> bool:
    """Whether the response follows one target's own gene, in that target's cells as in others'."""
    strong = np.flatnonzero((own >= 0) & (np.abs(dose) > 0.7 * np.abs(dose).max()))
    seen, due = z[strong, own[strong]], fitted[strong]
    return bool(((np.abs(due) > _CLIP) & (np.abs(seen - due) < 0.35 * np.abs(due))).any())


def _variances(scores: Scores) -> Floats:
    """Each gene's variance across the targets, to which a strong response adds little."""
    parts = [np.minimum(scores.z[:, genes] ** 2, 12).mean(axis=0) for genes in scores.blocks()]
    return np.concatenate(parts) + 1e-6


def remove_responses(scores: Scores, cells: Floats, own: Ints) -> list[Ints]:
    """Subtract each pattern that many targets share. Returns the targets of those that are real."""
    z, found = scores.z, list[Ints]()
    many, measured = max(_MANY, _MANY_SHARE * len(z)), np.flatnonzero(own >= 0)
    clipped = np.clip(z, -_CLIP, _CLIP)
    clipped[measured, own[measured]] = 0
    before, removed = _variances(scores), False
    for start, pattern in zip(*leading_factors(clipped, _MOST_RESPONSES), strict=True):
        if breadth(start) < many / 2:
            continue
        signature = np.sort(np.argsort(-np.abs(pattern), kind="stable")[:_SIGNATURE])
        part, pattern = z[:, signature], pattern[signature]
        for _ in range(3):
            load = _slopes(part, pattern)
            pattern = _slopes(part.T, load + 1e-9)
            pattern /= np.sqrt((pattern**2).sum()) + 1e-30
        load = _slopes(part, pattern + 1e-9)
        shown = np.flatnonzero(np.abs(load) > _QUIET)
        dose = load / np.sqrt(cells, dtype=float)
        if breadth(dose[shown]) < many or breadth(pattern.astype(float)) < _MANY_GENES:
            continue
        rows = np.argsort(-np.abs(load), kind="stable")[:_WITNESSES]
        rows = np.sort(rows[np.abs(load[rows]) > 1.5])
        pattern = np.concatenate([_slopes(z[rows, at].T, load[rows]) for at in scores.blocks()])
        few = breadth(dose[shown]) < _MEDIATED_BELOW
        if few and _mediated(z, own, dose, load * pattern[own]):
            continue
        knockdown = z[measured, own[measured]], scores.effect[measured, own[measured]]
        for genes in scores.blocks():
            fitted = np.outer(load, pattern[genes])
            scores.subtract(genes, fitted, np.sqrt(1 + (_MISFIT * fitted) ** 2))
        z[measured, own[measured]], scores.effect[measured, own[measured]] = knockdown
        removed = True
        # Chance alone moves a target's cells either way along the cycle, and a response one way.
        if abs((load**3).sum()) > _ONE_SIDED * (np.abs(load) ** 3).sum():
            found.append(np.flatnonzero(load * np.sign((load**3).sum()) > _QUIET))
    if removed and len(z) >= _ENOUGH_TO_RESCALE:
        # Part of the cells' noise went with the patterns.
        z /= np.sqrt(np.clip(_variances(scores) / np.minimum(before, 1), 0.5, 1))
    return found


def deflate(scores: Scores) -> None:
    """Narrow the z-scores of each gene that most targets move more than chance would."""
    # Two and a half standard errors of a scale that is estimated by a median.
    chance = 1 + 2.9 / np.sqrt(len(scores.z))
    for genes in scores.blocks():
        z = scores.z[:, genes]
        z /= np.maximum(_medians(np.abs(z)) / ndtri(0.75) / chance, 1)
