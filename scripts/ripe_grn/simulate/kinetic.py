"""A nonlinear model of transcription, for checks that the linear model cannot give.

At equilibrium a gene's level is a saturating function of its regulators' levels. Knockouts then
act unevenly: a silent regulator's does nothing, and effects grow or fade along a path.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.random import Generator

from ripe_grn.base.data import CONTROL, Bools, Floats, Ints
from ripe_grn.base.dataset import TimeSeries
from ripe_grn.base.screens import Doubles
from ripe_grn.simulate.dynamics import integrate, pulses
from ripe_grn.simulate.linear import Kind, Screen, check_kind

_STEPS = 60
_DAMPING = 0.5
# The factor by which each kind of perturbation changes its gene's transcription.
_RATES = {"knockout": 0.0, "knockdown": 0.5, "activation": 3.0}


def scale_free_graph(
    genes: int, edges: int, rng: Generator, *, skew: float = 1.0, feedback: float = 0.05
) -> Bools:
    """A hierarchy whose out-degrees follow a power law, with feed-forward and feedback loops.

    The gene of rank r regulates in proportion to r ** -`skew`. A quarter of the edges are
    shortcuts past one gene, and about the share `feedback` may point up the hierarchy.
    """
    appeal = rng.permutation(np.arange(1.0, genes + 1) ** -skew)
    appeal[: genes // 3] = rng.permutation(np.sort(appeal)[::-1][: genes // 3])
    appeal[genes // 3 :] = appeal.min() / 2
    graph = np.zeros((genes, genes), bool)
    while graph.sum() < min(edges, genes * (genes - 1) // 4):
        regulator = rng.choice(genes, p=appeal / appeal.sum())
        lowest = 0 if rng.random() < feedback else regulator + 1
        options = np.flatnonzero(graph[graph[regulator]].any(axis=0))
        if not len(options) or rng.random() > 0.25:
            options = np.arange(lowest, genes)
        if len(options) and (target := rng.choice(options)) != regulator:
            graph[regulator, target] = True
    order = rng.permutation(genes)
    return graph[np.ix_(order, order)]


@dataclass(frozen=True)
class Kinetics:
    """Per edge, a signed weight and a Hill curve; per gene, its drive without regulators."""

    regulator: Ints
    target: Ints
    weight: Floats
    half: Floats
    steepness: Floats
    basal: Floats


def random_kinetics(graph: Bools, rng: Generator) -> Kinetics:
    """Random curves for the edges of `graph`; four in ten repress."""
    regulator, target = np.nonzero(graph)
    count = len(regulator)
    weight = rng.uniform(1.5, 5, count) * np.where(rng.random(count) < 0.4, -1, 1)
    basal = rng.normal(0.5, 0.8, len(graph)) - np.bincount(target, weight, len(graph)) / 2
    half, steepness = rng.uniform(0.1, 0.9, count), rng.uniform(1, 4, count)
    return Kinetics(regulator, target, weight, half, steepness, basal)


def _slope(model: Kinetics, rate: Floats) -> Callable[[Floats, Floats | float], Floats]:
    """How fast levels change, with transcription scaled by `rate` and the drive moved by a push."""
    into = np.zeros((len(model.target), len(model.basal)))
    into[np.arange(len(into)), model.target] = model.weight

    def slope(level: Floats, push: Floats | float) -> Floats:
        bound = (np.maximum(level[:, model.regulator], 0) / model.half) ** model.steepness
        drive = model.basal + push + (bound / (1 + bound)) @ into
        return rate / (1 + np.exp(-drive)) - level

    return slope


def _equilibrium(model: Kinetics, rate: Floats, push: Floats | float = 0.0) -> Floats:
    """Samples x genes, where `_slope` vanishes."""
    slope, level = _slope(model, rate), rate / 2
    for _ in range(_STEPS):
        level += _DAMPING * slope(level, push)
    return level


def _measured(level: Floats, rng: Generator, noise: float) -> Floats:
    return level * rng.lognormal(0, noise, level.shape) + rng.normal(0, noise / 5, level.shape)


def _observe(
    model: Kinetics, rate: Floats, rng: Generator, noise: float, push: Floats | float = 0.0
) -> Floats:
    """Levels with noise in transcription, which spreads, and more in measurement."""
    level = _equilibrium(model, rate * rng.lognormal(0, noise / 2, rate.shape), push)
    return _measured(level, rng, noise)


def kinetic_steady_state(
    model: Kinetics, samples: int, rng: Generator, *, noise: float = 0.1, variation: float = 0.6
) -> Floats:
    """Samples x genes, with every gene's drive moved at random in each sample."""
    push = rng.normal(0, variation, (samples, len(model.basal)))
    return _observe(model, np.ones(push.shape), rng, noise, push)


def kinetic_screen(
    model: Kinetics,
    rng: Generator,
    *,
    perturbed: Ints | None = None,
    replicates: int = 3,
    kind: Kind = "knockout",
    noise: float = 0.1,
    elapsed: float | None = None,
) -> Screen:
    """Stop, halve or triple the transcription of each gene of `perturbed` (all, by default).

    `elapsed` is the time from the perturbed gene's change to sampling, as in `simulate_screen`.
    """
    check_kind(kind)
    genes = np.arange(len(model.basal)) if perturbed is None else perturbed
    hit = np.repeat(np.r_[CONTROL, genes], replicates)
    rate = np.ones((len(hit), len(model.basal)))
    own = np.arange(replicates, len(hit)), hit[replicates:]
    rate[own] = _RATES[kind]
    if elapsed is None:
        return Screen(_observe(model, rate, rng, noise), hit)
    usual = rng.lognormal(0, noise / 2, rate.shape)
    start, slope = _equilibrium(model, usual) * rate, _slope(model, usual * rate)
    return Screen(_measured(integrate(lambda x: slope(x, 0), start, elapsed), rng, noise), hit)


def kinetic_double_knockouts(
    model: Kinetics, pairs: Ints, rng: Generator, *, replicates: int = 1, noise: float = 0.1
) -> Doubles:
    """Stop the transcription of both genes in each row of `pairs`."""
    hit = np.repeat(np.sort(pairs, axis=1), replicates, axis=0)
    rate = np.ones((len(hit), len(model.basal)))
    np.put_along_axis(rate, hit, 0, axis=1)
    return Doubles(_observe(model, rate, rng, noise), hit[:, 0], hit[:, 1])


def kinetic_time_courses(
    model: Kinetics,
    times: Sequence[float] | Floats,
    rng: Generator,
    *,
    series: int = 10,
    strength: float = 2.0,
    noise: float = 0.1,
) -> TimeSeries:
    """Move the drive of a random third of the genes until half time, and follow all genes."""
    rate = np.ones((series, len(model.basal)))
    slope, start = _slope(model, rate), _equilibrium(model, rate)
    courses = pulses(slope, start, times, strength, noise / 2, rng, proportional=True)
    return replace(courses, values=_measured(courses.values, rng, noise))
