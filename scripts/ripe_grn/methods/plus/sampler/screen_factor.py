"""What the screen says about one edge, given the target's other regulators.

A regulator's *rows* are the perturbations, of any screen, that move it. An edge of effect e
passes each row's movement on to the target. Where the screen gives z-scores,

    z[target, row] ~ t(mean = sum of e * mean, variance = 1 + sum of e^2 * spread),

and where it gives only hits, the odds of a hit are the background plus the sum of `spread`.
The sums run over the target's regulators, so a response that one of them explains is no
evidence for another.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ripe_grn.base.data import Floats, Ints
from ripe_grn.base.jit import leaf_kernel

_RESCALE_EVERY = 8


class ScreenTerms(NamedTuple):
    """The screen's likelihood.

    `value` is targets x rows, 0 where a pair is absent. Each row belongs to a `screen`, and
    `perturbs` two genes, the second mostly -1. Regulator r's rows are
    `row[start[r]:start[r + 1]]`, and `effect_prior[r]` weighs the `effects` of its edges.
    `faint` says of each effect how far it is too small to be told from noise, from 0 to 1.
    The noise has one less than a power of two `degrees` of freedom: its density is then a power
    that repeated squaring gives, and the inner loop needs no logarithm.
    """

    hits_only: bool
    signed: bool
    value: NDArray[np.float32]
    absent_variance: Floats
    perturbs: Ints
    screen: Ints
    degrees: int
    start: Ints
    row: Ints
    mean: Floats
    spread: Floats
    effects: Floats
    faint: Floats
    effect_prior: Floats
    row_background: Floats
    target_background: Floats


class Parents(NamedTuple):
    """Gene g's regulators are `gene[g, :size[g]]`, and `effect` indexes their effects."""

    size: Ints
    gene: Ints
    effect: Ints


@leaf_kernel
def _is_perturbed(screen: ScreenTerms, row: int, gene: int) -> bool:
    return bool((screen.perturbs[row, 0] == gene) | (screen.perturbs[row, 1] == gene))


@leaf_kernel
def predict(screen: ScreenTerms, parents: Parents, target: int, predicted: Floats) -> None:
    """Add the mean and the variance that the target's regulators give each row."""
    for slot in range(parents.size[target]):
        parent = parents.gene[target, slot]
        effect = screen.effects[parents.effect[target, slot]]
        for at in range(screen.start[parent], screen.start[parent + 1]):
            predicted[screen.row[at], 0] += effect * screen.mean[at]
            predicted[screen.row[at], 1] += effect * effect * screen.spread[at]


@leaf_kernel
def _hit_factor(screen: ScreenTerms, regulator: int, target: int, predicted: Floats) -> float:
    total, factor = 0.0, 1.0
    for at in range(screen.start[regulator], screen.start[regulator + 1]):
        row = screen.row[at]
        if not _is_perturbed(screen, row, target):
            odds = predicted[row, 1] + screen.row_background[row] * screen.target_background[target]
            more = odds + screen.spread[at]
            if screen.value[target, row] > 0:
                factor *= more * (1 + odds) / (odds * (1 + more))
                if _is_perturbed(screen, row, regulator):
                    factor *= screen.value[target, row]
            else:
                factor *= (1 + odds) / (1 + more)
            if not 1e-100 < factor < 1e100:
                total, factor = total + np.log(factor), 1.0
    return float(total + np.log(factor))


@leaf_kernel
def _rescale(ratio: Floats) -> float:
    largest = 1e-300
    for g in range(len(ratio)):
        largest = max(largest, ratio[g])
    inverse = 1 / largest
    for g in range(len(ratio)):
        ratio[g] *= inverse
    return float(np.log(largest))


@leaf_kernel
def _response_factor(
    screen: ScreenTerms,
    regulator: int,
    target: int,
    predicted: Floats,
    weight: Floats,
    work: Floats,
) -> float:
    effects, fit, width, degrees = screen.effects, weight, work, screen.degrees
    for g in range(len(effects)):
        fit[g] = width[g] = 1.0
    total = 0.0
    first = screen.start[regulator]
    for at in range(first, screen.start[regulator + 1]):
        if (at - first) % _RESCALE_EVERY == _RESCALE_EVERY - 1:
            total += (degrees + 1) / 2 * _rescale(fit) + _rescale(width) / 2
        row = screen.row[at]
        if _is_perturbed(screen, row, target):
            continue
        observed = screen.value[target, row]
        residual = observed - predicted[row, 0]
        variance = predicted[row, 1] + (screen.absent_variance[row] if observed == 0 else 1.0)
        without = (degrees + residual * residual / variance) / variance
        mean, spread = screen.mean[at], screen.spread[at]
        for g in range(len(effects)):
            left = residual - effects[g] * mean
            wider = variance + effects[g] * effects[g] * spread
            misfit = degrees * wider + left * left
            shared = variance / (misfit * wider)
            fit[g] *= without * wider * wider * shared
            width[g] *= misfit * shared
    total += (degrees + 1) / 2 * _rescale(fit)
    power = 1
    while 2 * power <= degrees:
        power *= 2
        for g in range(len(effects)):
            fit[g] = max(fit[g] * fit[g], 1e-150)
    for g in range(len(effects)):
        weight[g] = fit[g] * np.sqrt(width[g]) * screen.effect_prior[regulator, g]
    return total


@leaf_kernel
def log_factor(
    screen: ScreenTerms,
    parents: Parents,
    regulator: int,
    target: int,
    predicted: Floats,
    weight: Floats,
    work: Floats,
) -> float:
    """The log Bayes factor for adding an edge; `weight` receives its effect's posterior."""
    for at in range(screen.start[regulator], screen.start[regulator + 1]):
        predicted[screen.row[at], 0] = predicted[screen.row[at], 1] = 0.0
    predict(screen, parents, target, predicted)
    if screen.hits_only:
        weight[0] = 1.0
        return _hit_factor(screen, regulator, target, predicted)
    total = _response_factor(screen, regulator, target, predicted, weight, work)
    mass = 1e-300
    for g in range(len(weight)):
        mass += weight[g]
    for g in range(len(weight)):
        weight[g] /= mass
    return float(total + np.log(mass))


@leaf_kernel
def log_likelihood(
    screen: ScreenTerms, parents: Parents, predicted: Floats, totals: Floats
) -> None:
    """Add each screen's log likelihood under a network, less that under the empty one.

    `predicted` must hold zeros, and is left so.
    """
    degrees = screen.degrees
    for target in range(len(parents.size)):
        predict(screen, parents, target, predicted)
        for slot in range(parents.size[target]):
            parent = parents.gene[target, slot]
            for at in range(screen.start[parent], screen.start[parent + 1]):
                row = screen.row[at]
                mean, spread = predicted[row, 0], predicted[row, 1]
                predicted[row, 0] = predicted[row, 1] = 0.0
                if _is_perturbed(screen, row, target) or spread == 0:
                    continue
                observed = screen.value[target, row]
                if screen.hits_only:
                    odds = screen.row_background[row] * screen.target_background[target]
                    ratio = (1 + odds) / (1 + odds + spread)
                    total = np.log(ratio * (1 + spread / odds) if observed > 0 else ratio)
                else:
                    noise = screen.absent_variance[row] if observed == 0 else 1.0
                    before = degrees + observed * observed / noise
                    after = degrees + (observed - mean) ** 2 / (noise + spread)
                    total = (degrees + 1) / 2 * np.log(before / after)
                    total -= np.log1p(spread / noise) / 2
                totals[screen.screen[row]] += total


@leaf_kernel
def explained_hits(
    screen: ScreenTerms, parents: Parents, predicted: Floats, totals: Floats
) -> None:
    """Add each screen's hits that a network explains. `predicted` holds zeros, and is left so."""
    for target in range(len(parents.size)):
        predict(screen, parents, target, predicted)
        for slot in range(parents.size[target]):
            parent = parents.gene[target, slot]
            for at in range(screen.start[parent], screen.start[parent + 1]):
                row = screen.row[at]
                spread, predicted[row, 1] = predicted[row, 1], 0.0
                if screen.value[target, row] > 0:
                    odds = screen.row_background[row] * screen.target_background[target]
                    totals[screen.screen[row]] += spread / (spread + odds)
