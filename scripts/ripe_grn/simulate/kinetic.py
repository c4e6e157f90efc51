"""A nonlinear model of transcription, for checks that the linear model cannot give.

At equilibrium a gene's level is a saturating function of its regulators' levels. Knockouts then
act unevenly: a silent regulator's does nothing, and effects grow or fade along a path.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.random import Generator

from ripe_grn.base.data import CONTROL, Bools, Floats, Ints
from ripe_grn.simulate.linear import Screen

_STEPS = 60
_DAMPING = 0.5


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


def _equilibrium(model: Kinetics, rate: Floats, push: Floats | float = 0.0) -> Floats:
    """Samples x genes, each gene's transcription scaled by `rate` and its drive moved by `push`."""
    into = np.zeros((len(model.target), len(model.basal)))
    into[np.arange(len(into)), model.target] = model.weight
    level = rate / 2
    for _ in range(_STEPS):
        bound = (level[:, model.regulator] / model.half) ** model.steepness
        drive = model.basal + push + (bound / (1 + bound)) @ into
        level += _DAMPING * (rate / (1 + np.exp(-drive)) - level)
    return level


def _observe(
    model: Kinetics, rate: Floats, rng: Generator, noise: float, push: Floats | float = 0.0
) -> Floats:
    """Levels with noise in transcription, which spreads, and more in measurement."""
    level = _equilibrium(model, rate * rng.lognormal(0, noise / 2, rate.shape), push)
    return level * rng.lognormal(0, noise, rate.shape) + rng.normal(0, noise / 5, rate.shape)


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
    kind: Literal["knockout", "knockdown"] = "knockout",
    noise: float = 0.1,
) -> Screen:
    """Stop or halve the transcription of each gene of `perturbed` (all, by default)."""
    genes = np.arange(len(model.basal)) if perturbed is None else perturbed
    hit = np.repeat(np.r_[CONTROL, genes], replicates)
    rate = np.ones((len(hit), len(model.basal)))
    rate[np.arange(replicates, len(hit)), hit[replicates:]] = 0.0 if kind == "knockout" else 0.5
    return Screen(_observe(model, rate, rng, noise), hit)
