"""The designs against the counts in the paper's text, and the way that draws are run."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from numpy.random import default_rng

import ripe_grn
from ripe_grn import config
from ripe_grn.experiments.paper import design, experiments, figures, public, synthetic, tables
from ripe_grn.experiments.paper.bench import Bench, Case
from ripe_grn.experiments.paper.run import EXPERIMENTS
from support.builders import pairs_of


def bench(preset="quick", **settings):
    return Bench(design.PRESETS[preset], config.settings(**settings))


def errors(setting):
    """Each influence graph's false positives and false negatives, by networkx."""
    exact = set(nx.transitive_closure(nx.DiGraph(setting.graph), reflexive=None).edges)
    seen = (set(nx.DiGraph(influence).edges) for influence in setting.influences.values())
    return len(exact), [(len(edges - exact), len(exact - edges)) for edges in seen]


def test_the_small_setting_has_the_papers_counts():
    setting = synthetic.small(default_rng(6))
    assert (len(setting.graph), setting.samples) == (20, 50)
    assert (~setting.graph.any(axis=0)).sum() == 2
    clean, reversals, additions, both = errors(setting)[1]
    assert (clean, additions[1]) == ((0, 0), 0)
    assert reversals[0] == reversals[1] > 0
    assert both == (reversals[0] + additions[0], reversals[1])
    *few, many = map(synthetic.count_orderings, setting.influences.values())
    assert few == [1, 1, 2]
    assert many == pytest.approx(3926, rel=0.55)


def test_the_acyclic_setting_has_the_papers_counts():
    setting = synthetic.dag(synthetic.dag_graph(default_rng(0)), default_rng(1))
    influence_edges, made = errors(setting)
    assert (len(setting.graph), setting.samples, influence_edges) == (100, 100, 198)
    assert made[:4] == [(0, 0), (25, 0), (50, 0), (75, 0)]
    assert made[4:7] == [(0, round(share * 198)) for share in (0.1, 0.2, 0.3)]


def test_the_cyclic_setting_has_the_papers_counts():
    setting = synthetic.cyclic(synthetic.cyclic_graph(default_rng(0)), default_rng(1))
    influence_edges, made = errors(setting)
    assert (len(setting.graph), setting.graph.sum(), setting.samples) == (1000, 1984, 500)
    assert not nx.is_directed_acyclic_graph(nx.DiGraph(setting.graph))
    assert influence_edges == pytest.approx(200 / 0.02, rel=0.02)
    assert [sum(pair) for pair in made] == [0, *[200, 400, 600] * 3]


def test_the_full_preset_has_the_papers_numbers_of_draws():
    draws = design.PRESETS["full"].draws
    assert [draws[name][0] for name in ("small", "dag", "cyclic")] == [100, 50, 5]
    assert [job for job in design.jobs("full", {}) if "dag" in job] == ["dag-0", "dag-25"]


def test_the_workflow_asks_for_everything_that_the_package_can_make():
    assert set(design.products(design.TABLES, {})) == set(tables.BUILDERS)
    assert set(design.products(design.FIGURES, {})) == set(figures.DRAWERS)
    assert all(set(preset.draws) == set(EXPERIMENTS) for preset in design.PRESETS.values())


def test_draws_depend_on_the_seed_and_not_on_their_batch():
    whole, split, reseeded = bench(), bench(), bench(seed=1)
    experiments.noise(whole, range(2))
    experiments.noise(split, range(1, 2))
    experiments.noise(reseeded, range(1, 2))
    rows = whole.records["noise"]
    assert rows[: len(rows) // 2] != rows[len(rows) // 2 :] == split.records["noise"]
    assert reseeded.records != split.records


@pytest.mark.parametrize("method", ["RIPE", "PC", "NEM"])
def test_a_cell_is_what_a_user_gets_from_the_same_data(method):
    case, run = synthetic.loops().draw(default_rng(0))["exact"], bench()
    genes = np.array(case.data.genes)

    def table(edges):
        return pd.DataFrame(genes[pairs_of(edges)], columns=["regulator", "target"])

    steady = pd.DataFrame(case.data.steady, columns=genes)
    inputs = {"influence": table(case.influence.edges), "reference": table(case.truth)}
    metrics = ripe_grn.infer(steady, **inputs, perturbed="all", method=method.lower()).metrics
    cell = run.accuracy(case, run.estimate(case, method))
    assert cell == pytest.approx({name: 100 * metrics[name] for name in cell})
    assert 0 < cell["f1"] < 100


def test_a_method_past_its_budget_records_no_number():
    run = bench(pc={"max_tests": 25})
    run.compare("table", synthetic.loops().draw(default_rng(0)), ["PC", "RIPE"], 0, 10)
    assert [row["f1"] is None for row in run.records["scores"]] == [True, False]


def test_one_missing_file_skips_only_its_own_experiments(tmp_path):
    *present, absent = design.data_files("yeast", tmp_path) + design.data_files("dream4", tmp_path)
    for path in present:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.touch()
    skipped = design.skipped(tmp_path)
    assert list(skipped) == ["dream4"]
    assert str(absent) in skipped["dream4"]
    assert set(design.jobs("quick", {})) - set(design.jobs("quick", skipped)) == {"dream4-0"}


@pytest.mark.parametrize("network", design.NETWORKS)
@pytest.mark.parametrize("kind", design.KINDS)
def test_ffldr_on_dream4_is_near_what_its_authors_code_gave(shared_data, network, kind):
    case = Case.of(public.load_dream4(shared_data, network, kind), config.screen_settings())
    published = tables.read_published().set_index(["table", "case", "method"])["f1"]
    f1 = bench().accuracy(case, bench().estimate(case, "FFLDR"))["f1"]
    assert f1 == pytest.approx(
        published["table1", f"Net{network} {design.KINDS[kind]}", "FFLDR"], abs=4
    )
