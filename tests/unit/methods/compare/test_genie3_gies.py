"""GENIE3 and GIES against known answers, and against the libraries that they speed up."""

import sys
from dataclasses import replace

import gies as package
import numpy as np
import pytest
from scipy.sparse import csr_array
from sklearn.ensemble import RandomForestRegressor

from ripe_grn import config
from ripe_grn.analysis.inference import estimate_network
from ripe_grn.base.data import Edges
from ripe_grn.base.errors import RipeError
from ripe_grn.methods.compare import genie3, gies
from ripe_grn.methods.compare.shared import BudgetError
from ripe_grn.simulate.dataset import to_dataset
from ripe_grn.simulate.graphs import random_dag
from ripe_grn.simulate.linear import random_weights, simulate_screen, steady_state
from support.builders import edges_of, pairs_of

CHAIN = np.diag([0.9, -0.9, 0.9], 1)


def simulated(weights, seed=0, samples=300, **design):
    rng = np.random.default_rng(seed)
    screen = simulate_screen(weights, rng, **{"noise": 1.0} | design)
    return to_dataset(weights, steady_state(weights, samples, rng), screen)[0]


def network(data, method, **options):
    found = estimate_network(data, None, config.settings(method=method, **{method: options}))
    signed = zip(pairs_of(found.edges), found.sign, found.confidence, strict=True)
    return {pair: sign for pair, sign, confidence in signed if confidence}


def test_gies_orients_a_chain_by_its_screen_dense_or_sparse():
    data = simulated(CHAIN)
    sparse = replace(data, screen=replace(data.screen, values=csr_array(data.screen.values)))
    assert network(data, "gies") == network(sparse, "gies") == {(0, 1): 1, (1, 2): -1, (2, 3): 1}


def test_gies_leaves_a_chain_undirected_without_the_screens_samples():
    data = to_dataset(CHAIN, simulated(CHAIN).steady, CHAIN != 0)[0]
    assert set(network(data, "gies")) == set(pairs_of(Edges.from_matrix(CHAIN + CHAIN.T)))


@pytest.mark.parametrize("seed", range(12))
def test_the_faster_search_finds_the_packages_own_graph(seed):
    rng = np.random.default_rng(seed)
    weights = random_weights(random_dag(8, 13, rng), rng)
    # Every gene has samples of its own, or some have none and keep undirected edges.
    score = gies.Score(simulated(weights, seed, 100, perturbed=range(8 if seed % 2 else 3)))
    assert np.array_equal(gies.search(score), package.fit(score)[0] != 0)


def test_the_score_is_the_bic_of_least_squares_without_the_genes_own_perturbation():
    score = gies.Score(simulated(CHAIN, samples=30))
    values = score.values[score.perturbed != 2]

    def bic(parents):
        design = np.c_[np.ones(len(values)), values[:, parents]]
        left = np.linalg.lstsq(design, values[:, 2])[1][0] / len(values)
        return -len(values) / 2 * np.log(left) - np.log(len(score.values)) / 2 * len(parents)

    assert score.local_score(2, {0, 3}) == pytest.approx(bic([0, 3]))
    assert score.given(2, {0, 3})[1][1] == pytest.approx(bic([0, 1, 3]) - bic([0, 3]))


def test_genie3_ranks_a_chains_neighbours_first_with_their_signs():
    found = network(simulated(CHAIN), "genie3", trees=30, edges_per_gene=1.5)
    both = CHAIN + CHAIN.T
    assert found == {pair: np.sign(both[pair]) for pair in pairs_of(Edges.from_matrix(both))}


def test_importances_are_those_of_scikit_learns_forest():
    values = np.random.default_rng(0).normal(size=(80, 6))
    response = values[:, 0] ** 2 + values[:, 1]
    forest = RandomForestRegressor(300, max_features="sqrt", random_state=0).fit(values, response)
    ours = genie3.forest_importances(values, response, 300, np.random.RandomState(1))
    assert ours / ours.sum() == pytest.approx(forest.feature_importances_, abs=0.03)
    assert ours.sum() == pytest.approx(response.var(), rel=0.05)


@pytest.mark.parametrize("method", ["genie3", "gies"])
def test_only_perturbed_genes_and_edges_of_the_prior_are_reported(method):
    data = simulated(CHAIN, samples=100, perturbed=[0, 1])
    assert {regulator for regulator, _ in network(data, method)} == {0, 1}
    assert set(network(replace(data, prior=edges_of([(1, 2)])), method)) == {(1, 2)}


@pytest.mark.parametrize("method", ["genie3", "gies"])
def test_copied_genes_and_fewer_samples_than_genes_are_survived(method):
    data = simulated(np.zeros((10, 10)), samples=5, perturbed=[0, 1, 2], replicates=1, controls=0)
    data.steady[:, 1], data.screen.values[:, 1] = data.steady[:, 0], data.screen.values[:, 0]
    assert network(data, method).keys() & {(0, 1), (1, 0)}


@pytest.mark.parametrize(
    ("method", "budget", "module"),
    [("genie3", "max_trees", "sklearn"), ("gies", "max_genes", "gies")],
)
def test_a_budget_and_a_missing_package_are_named(method, budget, module, monkeypatch):
    with pytest.raises(BudgetError, match=f"{method}.{budget}"):
        network(simulated(CHAIN), method, **{budget: 3})
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(RipeError, match=r"ripe-grn\[compare\]"):
        network(simulated(CHAIN), method)
