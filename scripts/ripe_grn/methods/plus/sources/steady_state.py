"""The steady state as correlations, without what it shares with a screen.

A perturbed sample that stands in both would count twice: the response that the screen shows is
also a correlation between the regulator and the target, which would seem to confirm it.
"""

from dataclasses import dataclass

import numpy as np

from ripe_grn.base.data import CONTROL, Floats, Ints, Matrix
from ripe_grn.base.dataset import Dataset
from ripe_grn.base.limits import MIN_SAMPLES
from ripe_grn.base.screens import ScreenSamples
from ripe_grn.methods.plus.sources.hidden_factors import without_factors
from ripe_grn.methods.plus.sources.responses import Responses

_BLOCK = 512
# Samples are compared on this many genes, and so many are tried before all are.
_GENES_COMPARED, _PROBES = 200, 300
# Two samples are one if they correlate this well, and the next best is this many times as far.
_ALIKE, _FURTHER = 0.9, 8.0
# A table's responses come from the steady state's samples if a few of these give them this well.
_REPRODUCED, _MOST_REPLICATES = 0.88, 12
_FEWEST_GENES = 8


@dataclass(frozen=True)
class SteadyState:
    """Samples x genes, each gene centred and of unit length, or zero where it does not vary.

    The values are worth `samples` independent ones. `shared` samples are a screen's too, and so
    many hidden `factors` were taken out.
    """

    unit: Floats
    samples: int
    shared: int
    factors: int = 0


def unit_columns(values: Floats) -> Floats:
    """Each column centred and of unit length; zero if it is constant."""
    if not len(values):
        return values
    centred = values - values.mean(axis=0)
    centred /= np.maximum(np.abs(centred).max(axis=0), 1e-300)
    return centred / np.maximum(np.linalg.norm(centred, axis=0), 1e-300)


def _profiles(values: Floats) -> Floats:
    """Samples x genes, scaled so that the product of two samples is their correlation."""
    return unit_columns(unit_columns(values).T).T


def _spread_over(count: int, most: int) -> Ints:
    return np.arange(0, count, -(-count // most))


def _twins(ours: Floats, theirs: Floats) -> Ints:
    """For each of our profiles, the one of theirs that is the same sample, or -1."""
    found = np.full(len(ours), -1)
    for first in range(0, len(ours), _BLOCK):
        distance = 1 - ours[first : first + _BLOCK] @ theirs.T
        best, second = np.partition(distance, 1, axis=1)[:, :2].T
        same = (best < 1 - _ALIKE) & (_FURTHER * best < second)
        found[first : first + _BLOCK] = np.where(same, distance.argmin(axis=1), -1)
    return found


def _among_samples(steady: Floats, screen: ScreenSamples) -> Ints:
    """The gene that each steady-state sample perturbs in `screen`, or `CONTROL`."""
    none = np.full(len(steady), CONTROL)
    usable = np.flatnonzero(np.ptp(steady, axis=0)[screen.measured] > 0)
    if len(usable) < _FEWEST_GENES or len(screen.perturbed) < 2:
        return none
    columns = usable[_spread_over(len(usable), _GENES_COMPARED)]
    values = screen.values[:, columns]
    theirs = _profiles(values if isinstance(values, np.ndarray) else values.toarray())
    ours = _profiles(steady[:, screen.measured[columns]])
    if (_twins(ours[_spread_over(len(ours), _PROBES)], theirs) < 0).all():
        return none
    twins = _twins(ours, theirs)
    return np.where(twins >= 0, screen.perturbed[twins], none)


def _behind_table(steady: Floats, value: Matrix) -> Ints:
    """The same for a table: a perturbation's samples are the few whose mean is its response."""
    found = np.full(len(steady), CONTROL)
    genes = np.flatnonzero((np.ptp(steady, axis=0) > 0) & (np.mean(value != 0, axis=1) > 0.5))
    if len(genes) < _FEWEST_GENES:
        return found
    genes = genes[_spread_over(len(genes), 5 * _GENES_COMPARED)]
    # A gene's strong responses would otherwise decide its scale, and the match.
    centred = steady[:, genes] - np.median(steady[:, genes], axis=0)
    scale = np.maximum(np.median(np.abs(centred), axis=0), np.abs(centred).mean(axis=0) / 10)
    profiles, responses = np.tanh(centred / (3 * scale)), unit_columns(np.tanh(value[genes] / 2.0))
    alike = unit_columns(profiles.T).T @ responses
    nearest = np.argsort(-alike.T, axis=1, kind="stable")[:, :_MOST_REPLICATES]
    root, fit = np.sqrt(np.arange(1, nearest.shape[1] + 1))[:, None], np.zeros(nearest.shape)
    for regulator, response in enumerate(responses.T):
        means = np.tanh(np.cumsum(centred[nearest[regulator]], axis=0) / (3 * scale * root))
        fit[regulator] = response @ unit_columns(means.T)
    best, replicates = fit.max(axis=1), fit.argmax(axis=1) + 1
    if not best.any() or np.median(best[best != 0]) < _REPRODUCED:
        return found
    usual = int(np.median(replicates[best != 0]))
    for regulator in np.argsort(best, kind="stable")[np.count_nonzero(best < _REPRODUCED / 2) :]:
        found[nearest[regulator, : max(replicates[regulator], usual)]] = regulator
    return found


def _unshared(data: Dataset, responses: list[Responses]) -> SteadyState:
    """The steady state, with each shared perturbation's mean taken out of its samples.

    What is left of them is independent of the screen's effects.
    """
    steady, group = data.steady, np.full(len(data.steady), CONTROL)
    for number, screen in enumerate(data.screens if len(steady) else ()):
        if isinstance(screen, ScreenSamples):
            found = _among_samples(steady, screen)
        elif responses[number].kind == "signed":
            found = _behind_table(steady, responses[number].value)
        else:
            continue
        group = np.where(found == CONTROL, group, number * len(data.genes) + found)
    if not (shared := int(np.count_nonzero(group != CONTROL))):
        return SteadyState(unit_columns(steady), len(steady), 0)
    left, labels = steady.copy(), np.unique(group)
    for label in labels:
        left[group == label] -= steady[group == label].mean(axis=0)
    if (samples := len(steady) - len(labels) + 1) < MIN_SAMPLES:
        return SteadyState(steady[:0], 0, shared)
    left[:, np.ptp(left, axis=0) <= 1e-9 * np.ptp(steady, axis=0)] = 0
    return SteadyState(unit_columns(left), samples, shared)


def read_steady_state(data: Dataset, responses: list[Responses]) -> SteadyState:
    """The steady state without what a screen shares with it, and without hidden factors."""
    steady = _unshared(data, responses)
    left, factors = without_factors(steady.unit, responses)
    if not factors:
        return steady
    left[:, np.linalg.norm(left, axis=0) < 1e-6] = 0
    samples = max(steady.samples - factors, MIN_SAMPLES)
    return SteadyState(unit_columns(left), samples, steady.shared, factors)


def correlations(unit: Floats, regulators: int) -> Matrix:
    """The steady state's correlations, genes x regulators."""
    found = np.empty((unit.shape[1], regulators), np.float32)
    for first in range(0, len(found), _BLOCK):
        block = slice(first, first + _BLOCK)
        found[block] = unit[:, block].T @ unit[:, :regulators]
    return found
