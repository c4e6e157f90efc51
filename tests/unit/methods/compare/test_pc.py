import sys

import numpy as np
import pytest
from causallearn.search.ConstraintBased.PC import pc as stock_pc
from causallearn.utils.cit import CIT

from ripe_grn.base.errors import RipeError
from ripe_grn.methods.compare.pc import FisherTest
from ripe_grn.simulate import graphs, linear
from support.builders import correlated, edges_of, table_dataset


def test_a_collider_and_what_follows_it_are_oriented_and_a_lone_edge_is_not(run, simulated):
    found = run(simulated({(0, 2): 0.8, (1, 2): -0.8, (2, 3): 0.8, (4, 5): 0.8}), "pc")
    assert found.network == {(0, 2), (1, 2), (2, 3), (4, 5), (5, 4)}
    assert (found.sign[0, 2], found.sign[1, 2]) == (1, -1)
    assert found.estimate.summary["undirected"] == 1


@pytest.mark.parametrize("given", [(), (2,), (4, 2), (2, 3, 4, 5)])
def test_the_independence_test_is_causal_learns(given):
    steady = correlated(np.random.default_rng(0), 30, 6)
    assert FisherTest(steady, 1)(0, 1, given) == pytest.approx(CIT(steady, "fisherz")(0, 1, given))


@pytest.mark.parametrize("stable", [False, True])
@pytest.mark.parametrize("seed", range(8))
def test_the_graph_is_that_of_causal_learn_without_our_faster_parts(run, seed, stable):
    rng = np.random.default_rng(seed)
    weights = linear.random_weights(graphs.hub_graph(16, 26, rng, feedback=2, hub_odds=2), rng)
    steady = linear.steady_state(weights, 150, rng)
    stock = stock_pc(steady, 0.05, stable=stable, show_progress=False).G.graph
    found = run(table_dataset(steady, edges_of([])), "pc", alpha=0.05, stable=stable)
    assert found.network == set(map(tuple, np.argwhere(stock == -1).tolist()))


def test_a_missing_causal_learn_is_named(run, simulated, monkeypatch):
    monkeypatch.setitem(sys.modules, "causallearn.utils.PCUtils", None)
    with pytest.raises(RipeError, match=r"ripe-grn\[compare\]"):
        run(simulated({(0, 1): 0.8}), "pc")
