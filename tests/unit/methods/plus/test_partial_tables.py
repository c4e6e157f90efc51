"""Tables that leave out pairs or test statistics: what is left out makes no edges."""

import numpy as np
import pandas as pd
import pytest
from scipy.special import ndtr

import ripe_grn


@pytest.fixture
def rng():
    return np.random.default_rng(2)


def infer(table, steady=None):
    return ripe_grn.infer(steady, results=table, method="ripe-plus", orderings={"count": 250})


def panel(rng, kind, effect):
    """Every value of 100 genes among 500, where gene r moves gene 20 + r by `effect`."""
    regulator, target = np.divmod(np.arange(20 * 100), 100)
    change = 0.2 * (rng.normal(size=2000) + effect * (target == regulator))
    table = pd.DataFrame({"regulator": regulator, "target": 20 + target}).map("g{}".format)
    table[kind] = np.abs(change) if kind == "score" else change
    steady = pd.DataFrame(rng.normal(size=(30, 500))).add_prefix("g")
    return infer(table, steady)


def planted(edges):
    return edges.target.str[1:].astype(int) - edges.regulator.str[1:].astype(int) == 20


def test_all_fold_changes_of_a_few_genes_are_not_taken_for_hits(rng):
    assert len(panel(rng, "logFC", 0).edges) <= 2
    result = panel(rng, "logFC", 8)
    assert planted(result.edges).sum() == 20
    assert len(result.edges) <= 25
    # Genes that the screen lacks have nothing to speak for them.
    assert result.ranking.target[:200].str[1:].astype(int).between(20, 119).all()


def test_nor_are_all_their_scores(rng):
    assert len(panel(rng, "score", 0).edges) <= 10
    assert planted(panel(rng, "score", 8).ranking[:20]).sum() >= 10


def from_fold_changes(changes):
    """The edges from perturbations x genes `changes`, as places in that matrix."""
    regulator, target = np.indices(changes.shape).reshape(2, -1)
    table = pd.DataFrame({"regulator": regulator, "target": len(changes) + target})
    table = table.map("g{}".format).assign(logFC=changes.ravel())
    result = infer(table)
    pairs = zip(result.edges.regulator, result.edges.target, strict=True)
    return {(int(one[1:]), int(other[1:]) - len(changes)) for one, other in pairs}


@pytest.mark.parametrize("perturbations", [3, 30])
def test_uneven_noise_in_fold_changes_makes_no_edges_and_hides_none(rng, perturbations):
    spread = 0.15 * rng.lognormal(0, 0.3, 400) * rng.lognormal(0, 0.4, (perturbations, 1))
    changes = spread * rng.normal(size=spread.shape)
    assert len(from_fold_changes(changes)) <= 2
    moved = rng.random(changes.shape) < 0.02
    found, true = from_fold_changes(changes + 12 * spread * moved), np.argwhere(moved).tolist()
    right = len(found.intersection(map(tuple, true)))
    assert right >= 0.9 * max(len(found), len(true))


@pytest.mark.parametrize("perturbations", [3, 30])
def test_hits_in_a_table_filled_up_with_zeros_are_found(rng, perturbations):
    moved = rng.random((perturbations, 400)) < 0.02
    moved[: perturbations * 2 // 3, 0] = True
    found = from_fold_changes(moved * (1 + rng.exponential(size=moved.shape)))
    true = set(map(tuple, np.argwhere(moved).tolist()))
    assert len(found & true) >= 0.8 * len(found | true)


@pytest.mark.parametrize("column", ["logFC", "z"])
def test_self_pairs_that_are_no_hits_leave_a_table_of_hits_one(rng, column):
    regulator = np.repeat(np.arange(20), 5)
    ends = {"regulator": np.r_[regulator, 0:20], "target": np.r_[20:120, 0:20]}
    table = pd.DataFrame(ends).map("g{}".format)
    table[column] = np.r_[5 + rng.exponential(3, 100), rng.normal(0, 0.1, 20)]
    edges = infer(table).edges
    assert 80 <= len(edges) == len(edges.merge(table, on=["regulator", "target"]))


def test_pairs_that_a_table_did_not_test_get_no_edges(rng):
    """Most of the chosen pairs are real, which says nothing of the others."""
    regulator, real = np.repeat(np.arange(20), 10), np.arange(200) % 10 < 7
    table = pd.DataFrame({"regulator": regulator, "target": np.r_[20:220]}).map("g{}".format)
    z = rng.normal(size=200) + 7 * real
    table = table.assign(pvalue=2 * ndtr(-np.abs(z)), logFC=z / 5)
    steady = pd.DataFrame(rng.normal(size=(30, 220))).add_prefix("g")
    edges = infer(table, steady).edges
    assert len(edges.merge(table, on=["regulator", "target"])) == len(edges)
    assert len(edges.merge(table[real], on=["regulator", "target"])) >= 135
