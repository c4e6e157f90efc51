"""What holds for every comparison method."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import ripe_grn
from ripe_grn.base.limits import MIN_SAMPLES
from ripe_grn.methods.compare.shared import BudgetError
from support.builders import correlated, edges_of, pairs_of, random_graph, table_dataset
from support.workflow import EXAMPLE

every_method = pytest.mark.parametrize("method", ["screen", "ffldr", "nem", "aracne", "pc"])
CHAIN = {(0, 1): 0.8, (1, 2): 0.8, (2, 3): 0.8}


def test_the_screen_alone_is_its_hits_by_evidence_with_the_regulators_sign():
    steady = pd.DataFrame(correlated(np.random.default_rng(0), 20, 3), columns=list("abc"))
    rows = [("a", "b", 1e-4, -2), ("a", "c", 0.5, 1), ("b", "c", 1e-9, 3)]
    results = pd.DataFrame(rows, columns=["regulator", "target", "pvalue", "logFC"])
    edges = ripe_grn.infer(steady, results=results, cutoff=0.01, method="screen").edges
    assert edges[["regulator", "target", "sign"]].values.tolist() == [["b", "c", -1], ["a", "b", 1]]


@every_method
def test_each_beats_chance_on_a_users_files(method):
    names = {"screen": "screen", "samples": "samples", "reference": "known"}
    files = {key: EXAMPLE / f"{name}.tsv" for key, name in names.items()}
    metrics = ripe_grn.infer(EXAMPLE / "steady.tsv", **files, method=method).metrics
    assert metrics["random_graph_test"]["plain"]["p_exact"] < 1e-6


@every_method
def test_no_edge_leaves_the_prior(run, simulated, method):
    data, prior = simulated(CHAIN), {(0, 1), (2, 3), (3, 0)}
    assert not set(run(data, method).ranking) <= prior
    ranked = set(run(replace(data, prior=edges_of(prior)), method).ranking)
    assert ranked
    assert ranked <= prior


@every_method
@pytest.mark.parametrize("samples", [MIN_SAMPLES, 60])
@pytest.mark.parametrize("density", [0, 0.3, 1])
def test_awkward_data_give_a_well_formed_estimate(run, method, samples, density):
    """Few samples, a duplicated gene, unperturbed genes, and an empty or complete screen."""
    rng = np.random.default_rng(0)
    steady = correlated(rng, samples, 8)
    steady[:, 1] = steady[:, 0]
    hits = edges_of(pair for pair in pairs_of(random_graph(rng, 8, density)) if pair[0] < 5)
    found = run(table_dataset(steady, hits, n_regulators=5), method)
    estimate, pairs = found.estimate, pairs_of(found.estimate.edges)
    assert pairs == sorted(set(pairs))
    assert all(regulator < 5 and regulator != target for regulator, target in pairs)
    for values in (estimate.score, estimate.confidence, estimate.sign, estimate.magnitude):
        assert values.shape == (len(pairs),)
        assert np.isfinite(values).all()
    assert set(found.ranking[: len(found.network)]) == found.network


@pytest.mark.parametrize(
    ("method", "key", "budget"),
    [
        ("pc", "max_tests", 5),
        ("pc", "max_tests", 8),
        ("nem", "max_triples", 3),
        ("aracne", "max_triples", 3),
    ],
)
def test_past_its_budget_a_method_stops_and_names_the_setting(run, simulated, method, key, budget):
    with pytest.raises(BudgetError, match=f"did not finish.*`{method}.{key}` allows {budget}"):
        run(simulated(CHAIN), method, **{key: budget})
