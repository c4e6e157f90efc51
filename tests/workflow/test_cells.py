from ripe_grn.simulate.cells import simulate_cells
from ripe_grn.simulate.cells_files import write_cell_ranger
from support.workflow import results, snakemake, write_config

TABLES = ("network.tsv", "ranking.tsv", "evidence.tsv", "power.tsv")


def test_shards_fan_out_and_change_no_byte(tmp_path):
    write_cell_ranger(simulate_cells(genes=60, targets=6, cells=60, controls=200), tmp_path)
    datasets = {
        name: {
            "method": "screen",
            "perturbation": {"expression": ["lane1", "lane2"], "cells": {"shards": shards}},
        }
        for name, shards in (("whole", 1), ("split", 3))
    }
    run = snakemake(write_config(tmp_path, datasets=datasets))
    assert (run.jobs["survey_cells"], run.jobs["sum_cells"]) == (1, 3)
    whole = results(tmp_path, "whole", TABLES)
    assert results(tmp_path, "split", TABLES) == whole
    assert whole["network.tsv"].count(b"\n") > 10
    report = (tmp_path / "results/split/report.html").read_text()
    assert all(x in report for x in ("Cells per perturbed gene", "Guide agreement", "Strength of"))
