import numpy as np
import pytest

from ripe_grn import config
from ripe_grn.analysis.inference import estimate_network
from ripe_grn.influence.graph import build_influence
from ripe_grn.simulate.dataset import to_dataset
from ripe_grn.simulate.influence import exact_influence
from ripe_grn.simulate.linear import steady_state
from support.builders import pairs_of


class Found:
    """A method's estimate, with its network and its ranking as pairs of gene indices."""

    def __init__(self, data, method, **options):
        settings = config.settings(method=method, **({method: options} if options else {}))
        influence = build_influence(data, config.screen_settings())
        self.estimate = estimate = estimate_network(data, influence, settings)
        pairs = pairs_of(estimate.edges)
        self.network = {pairs[at] for at in np.flatnonzero(estimate.confidence)}
        self.ranking = [pairs[at] for at in np.argsort(-estimate.score)]
        self.sign = dict(zip(pairs, estimate.sign.tolist(), strict=True))


@pytest.fixture(scope="session")
def run():
    """Run a method by its name in the config."""
    return Found


@pytest.fixture(scope="session")
def simulated():
    """A dataset with an exact influence graph, from {(regulator, target): weight}."""

    def make(edges, genes=None, samples=2000):
        weights = np.zeros((genes or np.max(list(edges)) + 1,) * 2)
        weights[tuple(zip(*edges, strict=True))] = list(edges.values())
        steady = steady_state(weights, samples, np.random.default_rng(0))
        return to_dataset(weights, steady, exact_influence(weights))[0]

    return make
