"""`snakemake accuracy`, RIPE-plus in the workflow, and its accuracy on the public data."""

import json

import pandas as pd
import pytest
import yaml

from ripe_grn.experiments.accuracy.design import METHODS
from ripe_grn.experiments.accuracy.run import run_cases
from support.workflow import EXAMPLE, ROOT, example_dataset, results, snakemake, write_config


def test_the_quick_preset_scores_every_method(tmp_path):
    write_config(tmp_path, **yaml.safe_load((ROOT / "config/accuracy-quick.yaml").read_text()))
    snakemake(tmp_path, "accuracy")
    folder = tmp_path / "results" / "accuracy"
    f1 = pd.read_csv(folder / "scores.tsv", sep="\t").groupby("method")["f1"].mean()
    assert set(f1.index) == set(METHODS)
    assert f1.min() > 0
    assert (
        f"| F1 | **{f1['ripe-plus']:.1f}** | {f1['ripe']:.1f} |"
        in (folder / "tables.md").read_text()
    )
    assert (folder / "figures" / "reliability.png").read_bytes().startswith(b"\x89PNG")


def test_chunks_and_row_order_change_no_byte_of_a_bootstrapped_run(tmp_path):
    for source in EXAMPLE.glob("*.tsv"):
        header, *rows = source.read_text().splitlines(keepends=True)
        (tmp_path / source.name).write_text("".join([header, *rows[::-1]]))
    datasets = {
        "whole": example_dataset(),
        "split": example_dataset(
            tmp_path, orderings={"chunk_size": 125}, bootstrap={"chunk_size": 2}
        ),
    }
    shared = {"method": "ripe-plus", "orderings": {"count": 250}, "bootstrap": {"resamples": 4}}
    snakemake(write_config(tmp_path, datasets=datasets, **shared))
    assert results(tmp_path, "whole") == results(tmp_path, "split")
    folder = tmp_path / "results" / "split"
    assert len(list((folder / "work" / "chunks").glob("*.npz"))) == 2
    assert json.loads((folder / "metrics.json").read_text())["f1"] > 0.8
    network = pd.read_csv(folder / "network.tsv", sep="\t")
    assert network["stability"].min() < 1 == network["stability"].median()
    assert "share of the evidence" in (folder / "report.html").read_text()


@pytest.fixture
def mean(shared_data):
    def run(case, measure, method="ripe-plus"):
        return run_cases(case, method, str(shared_data), draws=1)[measure].mean()

    return run


def test_replicated_dream4(mean):
    assert mean("multifactorial", "f1") > 52
    assert mean("noise", "f1") > mean("noise", "f1", "ffldr") - 2


def test_original_dream4(mean):
    assert mean("original", "aupr") > 0.5
    assert mean("with_courses", "aupr") > mean("two_screens", "aupr") + 0.03


def test_yeast(mean):
    assert mean("hu", "top") > 1.1 * mean("hu", "top", "screen")
