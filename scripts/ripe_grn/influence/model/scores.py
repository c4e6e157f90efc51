"""Each group's difference from a gene's baseline, as a z-score and a p-value."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtr

from ripe_grn.base.data import Bools, Floats, Ints, Matrix
from ripe_grn.influence.model import cultures
from ripe_grn.influence.model.groups import Group, Moments
from ripe_grn.influence.model.noise import Noise, blocks, fit_noise, remove_shifts
from ripe_grn.influence.model.tails import KNOTS, fit_shapes
from ripe_grn.influence.standardise import CLIP, inflation

_ROUNDS = 3
# With no more perturbations than this, all of them may well move the same gene.
FEW = 8
# So few say less about the baseline than their responses disturb it.
_VERY_FEW = 4
# How many standard errors from the baseline the controls lie in a gene that all perturbations move.
SHARED = 5.0
# Beyond this z-score nothing happens by chance, and `z` grows in proportion to the effect.
_LINEAR_FROM = 6.0
# So many genes tell whether perturbations differ more than replicates do.
_GAUGING_GENES = 500
# The most standard errors by which chance parts the controls from the baseline.
_BY_CHANCE = 4.0


@dataclass(frozen=True)
class Scores:
    """Groups x genes. `z` is 0 for a constant gene. Only a flexible model gives `pvalue`.

    `unseen` is how many times further a typical gene's group means vary than its replicates
    suggest, if the model allows for that.
    """

    effect: Matrix
    z: Matrix
    pvalue: Floats | None
    unseen: float | None


def _controls_alone(found: Moments) -> bool:
    return found.controlled and found.count[0] > 1 and len(found.count) - 1 <= _VERY_FEW


def contrast(
    found: Moments, noise: Noise, genes: Ints, limits: Floats | None = None
) -> tuple[Floats, Floats, Floats]:
    """Each group's difference from the others that are quiet, its variance, and the baseline.

    Most perturbations leave a gene alone, so together they give its baseline far better than a
    few controls can. The controls say which ones those are, unless nine in ten disagree with them.
    """
    mean, variance, controlled = found.mean[:, genes], noise.of_means(genes), found.controlled
    if _controls_alone(found):
        return mean - mean[0], variance + variance[0], mean[0]
    rises, falls = (CLIP, CLIP) if limits is None else limits[:, :, KNOTS == CLIP].swapaxes(0, 1)
    weight = 1 / variance
    if not controlled:
        baseline, total = np.median(mean, axis=0), weight.sum(axis=0)
    elif len(mean) - 1 <= FEW:
        baseline, total = mean[0], weight[0]
    else:
        baseline = np.clip(mean[0], *np.quantile(mean[1:], [0.1, 0.9], axis=0))
        total = weight.sum(axis=0)
    for _ in range(_ROUNDS):
        shift = mean - baseline
        t = shift / np.sqrt(variance + 1 / total)
        quiet = (t < rises) & (-t < falls)
        quiet[0] |= controlled & ((len(mean) - 1 <= FEW) | (np.abs(t[0]) < SHARED))
        quiet |= quiet.sum(axis=0) < (1 if controlled else 2)
        used = weight * quiet
        total = used.sum(axis=0)
        baseline = baseline + (used * shift).sum(axis=0) / total
    others = np.maximum(total - used, 1e-9 * total)
    return (mean - baseline) * total / others, variance + 1 / others, baseline


def normal_score(t: Floats, degrees: Floats) -> Floats:
    """The z-score whose normal tail is Student's tail at `t` >= 0, by Wallace's (1959) formula.

    >>> normal_score(np.array([2.228, 10.52]), np.array(10.0)).round(1).tolist()
    [2.0, 4.9]
    """
    bound = np.sqrt(degrees * np.log1p(t * t / degrees))
    spread = 0.184 * (8 * degrees + 3) / np.sqrt(degrees) / np.maximum(bound, 1e-9)
    return bound * (1 - 2 / (8 * degrees + 3) * np.sqrt(-np.expm1(-spread * spread)))


def proportional(score: Floats, t: Floats, degrees: Floats) -> Floats:
    """The normal `score` of `t` >= 0, but in proportion to `t` where chance no longer reaches."""
    turn = np.sqrt(degrees * np.expm1(_LINEAR_FROM**2 / degrees))
    return np.where(t > turn, t * (normal_score(turn, degrees) / turn), score)


def _through(limits: Floats, t: Floats) -> Floats:
    """|t| with the shape of the noise taken out, and in proportion beyond the last knot."""
    size = np.empty(t.shape)
    distinct, which = np.unique(limits, axis=0, return_inverse=True)
    for number, (rises, falls) in enumerate(distinct):
        rows = which.ravel() == number
        some = t[rows]
        score = np.interp(some, np.append(-falls[:0:-1], rises), np.append(-KNOTS[:0:-1], KNOTS))
        size[rows] = np.abs(score) * np.maximum(1, np.maximum(some / rises[-1], -some / falls[-1]))
    return size


def _with_cultures(found: Moments, noise: Noise, real: Bools) -> tuple[Noise, float | None]:
    """`noise` with what replicates share, if the `real` groups' t-values are wide at the centre."""
    live, level = np.flatnonzero(found.varies), found.level
    if not found.replicated or real.sum() <= FEW or len(live) < cultures.FEWEST_GENES:
        return noise, None

    def t_values(genes: Ints) -> tuple[Floats, Floats]:
        moved, variance, _ = contrast(found, noise, genes)
        return (moved / np.sqrt(variance))[real], np.median(variance[real], axis=0)

    # Counting noise hides it in rare genes.
    common = live[np.argsort(level[live], kind="stable")[len(live) // 2 :]]
    common = common[:: 1 + len(common) // _GAUGING_GENES]
    unseen = inflation(normal_score(np.abs(t_values(common)[0]), noise.degrees[common])) ** 2
    if unseen < cultures.LEAST_RATIO:
        return noise, None
    parts = [(cultures.spread(t), error) for t, error in map(t_values, blocks(live))]
    ratio, error = np.concatenate(parts, axis=1)
    variance, degrees = np.zeros(len(level)), noise.degrees.copy()
    variance[live], known = cultures.culture_variance(ratio, error, level[live], int(real.sum()))
    degrees[live] = np.minimum(degrees[live], known)
    return replace(noise, cultures=variance, degrees=degrees), unseen


def _align_controls(found: Moments, noise: Noise, real: Bools) -> None:
    """Bring the groups that are controls as near the `real` ones as chance would, in place.

    What sets all controls apart makes no edge of a real perturbation, so it must make none of a
    relabelled one.
    """
    count = found.count[~real]
    for genes in noise.bands.members:
        mean = found.mean[:, genes]
        apart = np.average(mean[~real], axis=0, weights=count) - np.median(mean[real], axis=0)
        error = noise.variance[genes] * (1 / count.sum() + 1 / found.count[real].sum())
        t = apart / np.sqrt(error)
        kept = (np.abs(t) <= _BY_CHANCE * (scale := inflation(t))) / scale
        found.mean[np.ix_(~real, genes)] -= (1 - kept) * apart


def score(groups: list[Group], found: Moments, flexible: bool, real: Bools) -> Scores:
    """Fit the model, and score every group against it. `found` is changed.

    The groups that are not `real` are the controls, under their own label or a false one.
    """
    noise, unseen = fit_noise(groups, found, flexible), None
    if flexible:
        remove_shifts(found, noise)
    if (~real).sum() > 1 and len(real) - 1 > FEW:
        _align_controls(found, noise, real)
    live = np.flatnonzero(found.varies)
    parts: list[tuple[Ints, Floats | None]] = [(genes, None) for genes in blocks(live)]
    if flexible:
        noise, unseen = _with_cultures(found, noise, real)
        baseline = np.zeros(found.mean.shape[1])
        for genes, _ in parts:
            baseline[genes] = contrast(found, noise, genes)[2]
        rest = found.count[:1] if _controls_alone(found) else found.count.sum() - found.count
        shapes = [
            (s.genes, s.limits(found.count, rest))
            for s in fit_shapes(groups, found, noise, baseline)
        ]
        parts = [(genes, limits) for members, limits in shapes for genes in blocks(members)]
    effect, z = np.zeros(found.mean.shape, np.float32), np.zeros(found.mean.shape, np.float32)
    pvalue = np.ones(found.mean.shape) if flexible else None
    for genes, limits in parts:
        degrees = noise.degrees[genes]
        moved, variance, _ = contrast(found, noise, genes, limits)
        t = moved / np.sqrt(variance)
        size = np.abs(t) if limits is None else _through(limits, t)
        exact = normal_score(size, degrees)
        linear = proportional(exact, size, degrees)
        effect[:, genes], z[:, genes] = moved, np.copysign(np.clip(linear, 1e-6, 1e4), t)
        if pvalue is not None:
            pvalue[:, genes] = 2 * ndtr(-exact)
    return Scores(effect, z, pvalue, unseen)
