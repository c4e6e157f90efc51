"""The main job on DREAM4 and yeast."""

import json

import numpy as np
import pandas as pd
import pytest

from ripe_grn import config
from ripe_grn.analysis.pipeline import analyse
from ripe_grn.experiments.paper.public import KNOCKOUT_CUTOFFS, load_dream4
from support.public import yeast_dataset
from support.workflow import snakemake, write_config

# F1 of an independent prototype of the same method, each a mean over a few draws.
PROTOTYPE_F1 = {1: 71, 3: 56, 5: 51}


@pytest.mark.parametrize("network", PROTOTYPE_F1)
def test_dream4_knockouts_match_the_prototype(shared_data, network):
    screen = config.screen_settings(test="student", cutoff=KNOCKOUT_CUTOFFS[network])
    scores = []
    for seed in range(10):
        data, truth = load_dream4(shared_data, network, seed=seed)
        scores.append(100 * analyse(data, screen, config.settings(seed=seed), truth).metrics["f1"])
    assert np.mean(scores) == pytest.approx(PROTOTYPE_F1[network], abs=4)


def test_yeast_beats_two_layer_random_graphs(shared_data, tmp_path):
    snakemake(write_config(tmp_path, datasets={"yeast": yeast_dataset(shared_data)}))
    folder = tmp_path / "results" / "yeast"
    run, metrics = (json.loads((folder / f"{x}.json").read_text()) for x in ("run", "metrics"))
    assert run["estimate"]["orderings_distinct"] == 1000
    assert run["influence"]["edges"] > 100_000
    assert run["estimate"]["fits_not_converged"] == 0
    assert metrics["random_graph_test"]["two_layer"]["p_value"] < 0.001
    assert len(pd.read_csv(folder / "network.tsv", sep="\t")) == metrics["edges"]
