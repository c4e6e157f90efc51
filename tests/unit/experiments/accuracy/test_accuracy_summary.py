"""The measures and tables of `snakemake accuracy`."""

import numpy as np
import pandas as pd
import pytest

from ripe_grn.base.screens import ScreenTable
from ripe_grn.experiments.accuracy import design
from ripe_grn.experiments.accuracy.cases import datasets
from ripe_grn.experiments.accuracy.measures import supported_in_top
from ripe_grn.experiments.accuracy.reliability import reliability
from ripe_grn.experiments.accuracy.tables import comparison


def test_edges_that_tie_for_the_last_places_share_them():
    score, supported = np.array([1, 3, 1, 1, 1, 0.0]), np.array([1, 1, 0, 0, 0, 1], bool)
    assert [supported_in_top(score, supported, n) for n in (1, 3, 5, 9)] == [1, 1.5, 2, 3]


def test_the_table_marks_the_best_and_gives_no_mean_of_a_partial_run():
    rows = [("ripe-plus", 40), ("ripe-plus", 50), ("ripe", 60), ("pc", 99), ("pc", None)]
    scores = pd.DataFrame(rows, columns=["method", "top"]).assign(case="hu")
    scores["finished"] = scores["top"].notna()
    cells = comparison(scores).splitlines()[2].strip("| ").split(" | ")[2:]
    shown = dict(zip(design.METHODS, cells, strict=True))
    assert (shown["ripe-plus"], shown["ripe"], shown["pc"]) == ("45", "**60**", "not finished")


def test_reliability_pools_pairs_and_leaves_out_partial_references():
    bands = pd.DataFrame(
        [
            ("small", "linear", 10, 5.0, 10),
            ("dense", "linear", 30, 15.0, 0),
            ("hu", "yeast", 9, 4, 9),
        ],
        columns=["case", "dataset", "pairs", "confidence", "true"],
    )
    frame = reliability({"bands": bands.assign(method="ripe-plus", band=4)})[1]
    assert frame[["pairs", "confidence", "share_true"]].to_numpy().tolist() == [[40, 0.5, 0.25]]


@pytest.mark.parametrize("name", [name for name, case in design.CASES.items() if case.simulation])
def test_each_simulation_has_the_design_that_it_states(name):
    stated = design.CASES[name].simulation
    drawn = dict(datasets(name, "", 1, 0))
    assert list(drawn) == ["linear", "kinetic"]
    for data, truth in drawn.values():
        assert data.steady.shape == (stated.samples, stated.genes)
        assert data.n_regulators == stated.perturbed_share * stated.genes
        assert isinstance(data.screen, ScreenTable) == stated.hits_only
        assert (len(truth) == stated.edges) == (stated.perturbed_share == 1)


def test_missing_data_skips_only_the_public_cases(tmp_path):
    skipped = design.skipped("full", tmp_path)
    assert all("accuracy.data" in message for message in skipped.values())
    simulated = ["null_bulk", "null_cells", "null_options", "bulk", "cells", "activation", "added"]
    apart = [f"simulations/{name}" for name in design.METHODS]
    assert design.jobs("full", skipped) == apart + [f"{source}/all" for source in simulated]
