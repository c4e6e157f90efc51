"""Bootstrap stability: how often an edge is kept when the samples are drawn again."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from ripe_grn.analysis.inference import estimate_network
from ripe_grn.base.data import Edges, Floats, Ints, Settings
from ripe_grn.base.dataset import Dataset
from ripe_grn.base.screens import ScreenSamples
from ripe_grn.influence.graph import build_influence
from ripe_grn.influence.types import Influence
from ripe_grn.methods.registry import Progress

_STREAM = 0xB007


@dataclass(frozen=True)
class Resampled:
    """The edges (by `Edges.keys`) and confidences of `resamples` estimates, end to end."""

    keys: Ints
    confidence: Floats
    resamples: int


def resample(data: Dataset, seed: int, number: int) -> Dataset:
    """Draw steady-state samples, and each perturbation's replicates, with replacement."""
    rng = np.random.default_rng([_STREAM, seed, number])
    n = len(data.steady)
    steady = data.steady[np.sort(rng.integers(n, size=n))]
    # A gene that is non-zero in few samples can come out constant. Noise keeps it scalable
    # while leaving it unrelated to every other gene.
    flat = np.flatnonzero(np.ptp(steady, axis=0) == 0)
    steady[:, flat] = rng.standard_normal((n, len(flat)))
    screen = data.screen
    if isinstance(screen, ScreenSamples):
        first = np.searchsorted(screen.perturbed, screen.perturbed, "left")
        last = np.searchsorted(screen.perturbed, screen.perturbed, "right")
        screen = replace(screen, values=screen.values[np.sort(rng.integers(first, last))])
    return replace(data, steady=steady, screen=screen)


def infer_resamples(
    data: Dataset,
    influence: Influence,
    screen: Settings,
    settings: Settings,
    numbers: range,
    floor: float,
    progress: Progress | None = None,
) -> Resampled:
    """Infer a network from each numbered resample, at the cut-off that the real data chose.

    Edges with a confidence of `floor` or more are returned, so any higher threshold can follow.
    """
    if screen["cutoff"] in ("auto", "scan") and influence.measure.endswith("p-value"):
        screen = {**screen, "cutoff": influence.cutoff}
    keys, confidence = [], []
    for done, number in enumerate(numbers, 1):
        drawn = resample(data, settings["seed"], number)
        graph = influence if drawn.screen is data.screen else build_influence(drawn, screen)
        estimate = estimate_network(drawn, graph, settings)
        kept = estimate.confidence >= floor
        keys.append(estimate.edges.keys(len(data.genes))[kept])
        confidence.append(estimate.confidence[kept])
        if progress:
            progress(done, len(numbers))
    return Resampled(np.concatenate(keys), np.concatenate(confidence), len(numbers))


def stability(edges: Edges, n_genes: int, parts: Iterable[Resampled], threshold: float) -> Floats:
    """The share of all resamples whose network held each of `edges`."""
    keys, total, resamples = edges.keys(n_genes), np.zeros(len(edges), np.int64), 0
    for part in parts:
        kept = np.sort(part.keys[part.confidence >= threshold])
        total += np.searchsorted(kept, keys, "right") - np.searchsorted(kept, keys, "left")
        resamples += part.resamples
    return total / resamples
