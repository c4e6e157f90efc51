"""The linear model x = x W + z, where W holds the edge weights and z is standard normal."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.random import Generator

from ripe_grn.base.components import strong_components
from ripe_grn.base.data import CONTROL, Floats, Ints
from ripe_grn.base.errors import InputError

LOOP_GAIN = 0.9


@dataclass(frozen=True)
class Screen:
    """Samples x genes `values`, and the gene that each sample perturbs (`CONTROL` for none)."""

    values: Floats
    perturbed: Ints


def _loops(weights: Floats) -> list[tuple[Ints, ...]]:
    """The index of each block of `weights` that is a strong component with a loop."""
    regulator, target = np.nonzero(weights)
    label = strong_components(regulator, target, len(weights))
    looped = np.unique(label[regulator][label[regulator] == label[target]])
    return [np.ix_(label == component, label == component) for component in looped]


def stabilise(weights: Floats, gain: float = LOOP_GAIN) -> Floats:
    """Shrink the weights inside each strong component whose loops are stronger than `gain`.

    The bound is on the spectral radius of the absolute weights, so it outlasts any knockout.
    """
    stable = np.array(weights, float)
    for block in _loops(stable):
        stable[block] *= min(1.0, gain / np.abs(np.linalg.eigvals(np.abs(stable[block]))).max())
    return stable


def constant_weights(graph: np.ndarray, weight: float = 0.8) -> Floats:
    """The same weight on every edge, stabilised: the paper's synthetic networks."""
    return stabilise((graph != 0) * weight)


def random_weights(
    graph: np.ndarray, rng: Generator, low: float = 0.2, high: float = 0.8, repressing: float = 0.5
) -> Floats:
    """Weights uniform in +-(low, high), stabilised. The defaults are the paper's for DREAM4."""
    edges = np.nonzero(graph)
    count = len(edges[0])
    weights = np.zeros(graph.shape)
    weights[edges] = rng.uniform(low, high, count) * np.where(rng.random(count) < repressing, -1, 1)
    return stabilise(weights)


def total_effects(weights: Floats) -> Floats:
    """(I - W)^-1, whose row i is how far each gene moves per unit of input to gene i."""
    if any(np.linalg.eigvals(weights[block]).real.max() > 1 - 1e-9 for block in _loops(weights)):
        raise InputError("These weights have no stable steady state. Pass them to `stabilise`.")
    return np.linalg.inv(np.eye(len(weights)) - weights).astype(float)


def steady_state(weights: Floats, samples: int, rng: Generator) -> Floats:
    """Independent samples x genes at equilibrium, on any stable graph."""
    return rng.standard_normal((samples, len(weights))) @ total_effects(weights)


def simulate_screen(
    weights: Floats,
    rng: Generator,
    *,
    perturbed: Sequence[int] | Ints | None = None,
    replicates: int = 5,
    controls: int = 5,
    kind: Literal["knockout", "knockdown"] = "knockout",
    depth: float = 4.0,
    noise: float = 0.5,
    measurement_noise: float = 0.0,
) -> Screen:
    """Perturb each gene of `perturbed` (all, by default) in `replicates` samples.

    A knockout holds the gene `depth` steady-state standard deviations below its mean, whatever
    its regulators do. A knockdown lowers its mean half as far and leaves it regulated. `noise` is
    the standard deviation of z, 1 in the steady state; `measurement_noise` does not propagate.
    """
    if kind not in ("knockout", "knockdown"):
        raise InputError(f"`kind` is {kind!r}. Make it `knockout` or `knockdown`.")
    effects = total_effects(weights)
    genes = np.arange(len(weights)) if perturbed is None else np.asarray(perturbed, int)
    hit = np.repeat(genes, replicates)
    values = noise * rng.standard_normal((controls + len(hit), len(weights))) @ effects
    drop = depth * np.linalg.norm(effects, axis=0)[hit]
    treated = values[controls:]
    shift = -drop - treated[np.arange(len(hit)), hit] if kind == "knockout" else -drop / 2
    treated += (shift / effects[hit, hit])[:, None] * effects[hit]
    values += measurement_noise * rng.standard_normal(values.shape)
    return Screen(values, np.concatenate([np.full(controls, CONTROL), hit]))
