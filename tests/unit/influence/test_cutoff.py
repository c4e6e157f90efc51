"""`cutoff: auto` on tables of p-values, with and without effects."""

import numpy as np
import pytest
from scipy import stats

from ripe_grn import config
from ripe_grn.base.dataset import Dataset
from ripe_grn.base.screens import ScreenTable
from ripe_grn.influence.discoveries import local_fdr
from ripe_grn.influence.graph import build_influence
from support.builders import names

REGULATORS, GENES = 50, 400
FORMS = ["pvalue", "zscore", "hits", "adjusted"]


def table_of(seed, form="pvalue", effect=0.0, first=100, **more):
    """Each regulator moves the five genes from `first` on by `effect` standard errors."""
    z = np.random.default_rng(seed).normal(size=(REGULATORS, GENES))
    z[:, first : first + 5] += effect
    value = z if form == "zscore" else 2 * stats.norm.sf(np.abs(z))
    if form == "adjusted":
        value = stats.false_discovery_control(value, axis=1)
    at = np.nonzero(~np.eye(*z.shape, dtype=bool) & ((value < 0.05) | (form != "hits")))
    kind, sign = "zscore" if form == "zscore" else "pvalue", np.sign(z[at]).astype(np.int8)
    return ScreenTable(kind, *at, value[at], sign, adjusted=form == "adjusted", **more)


def graph_of(*tables, settings=None, **screen):
    data = Dataset(
        names(GENES), REGULATORS, np.zeros((0, GENES)), tables[0], more_screens=list(tables[1:])
    )
    return build_influence(data, settings or config.screen_settings(**screen))


@pytest.mark.parametrize("form", FORMS)
def test_noise_gives_no_graph_and_effects_a_mostly_true_one(form):
    assert max(len(graph_of(table_of(seed, form)).edges) for seed in range(5)) <= 2
    targets = graph_of(table_of(0, form, effect=5)).edges.target
    assert (targets // 5 == 20).sum() >= max(225, 0.9 * len(targets))


def test_scan_takes_the_drop_that_auto_refuses_and_auto_says_why():
    auto, scan = (graph_of(table_of(0), cutoff=rule) for rule in ("auto", "scan"))
    assert len(scan.edges) > 300
    assert "chance would explain" in auto.reason
    assert "No pair passes it" in auto.reason


def test_screens_are_cut_apart_and_joined():
    tables = table_of(0, effect=5), table_of(1, "zscore", effect=-7, first=103, entry=1)
    settings = [config.screen_settings(), config.screen_settings(cutoff=1e-6)]
    joined = graph_of(*tables, settings=settings)
    alone = [graph_of(table, settings=settings) for table in tables]
    keys = [part.edges.keys(GENES) for part in alone]
    assert joined.edges.keys(GENES).tolist() == np.union1d(*keys).tolist()
    assert joined.cutoffs == [alone[0].cutoff, 1e-6]
    for number, part in enumerate(alone):
        row = np.searchsorted(joined.edges.keys(GENES), keys[number])
        best = joined.source[row] == number
        assert (joined.strength[row] >= part.strength).all()
        assert (joined.strength[row] == part.strength).tolist() == best.tolist()
        assert (joined.sign[row] == part.sign)[best].all()


def test_joined_null_screens_stay_empty():
    assert len(graph_of(*(table_of(seed, form) for seed, form in enumerate(FORMS))).edges) <= 2


def test_the_local_fdr_is_that_of_a_known_mixture():
    z = np.random.default_rng(0).normal(size=200_000)
    z[:10_000] += 3
    at = np.array([2.0, 3.0, 4.0])
    null, moved = 2 * stats.norm.pdf(at), stats.norm.pdf(at - 3) + stats.norm.pdf(at + 3)
    found = local_fdr(2 * stats.norm.sf(np.abs(z)), len(z), 2 * stats.norm.sf(at))
    np.testing.assert_allclose(found, null / (0.95 * null + 0.05 * moved), rtol=0.35)
