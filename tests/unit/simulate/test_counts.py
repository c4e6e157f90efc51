"""The simulator of bulk RNA-seq counts."""

import numpy as np
import pytest

from ripe_grn.base.errors import InputError
from ripe_grn.simulate.counts import count_screen


def log_fold_changes(made):
    counts = made.screen / made.screen.median()
    means = counts.T.groupby(made.samples["target"].to_numpy()).mean()
    return np.log2((means + 1e-3) / (means.loc["control"] + 1e-3))


@pytest.mark.parametrize("own_fold", [0.1, 8.0])
def test_planted_responses_have_their_size_and_sign(own_fold):
    rng = np.random.default_rng(0)
    made = count_screen(rng, genes=400, perturbed=8, replicates=20, responses=5, own_fold=own_fold)
    change = log_fold_changes(made)
    moved = np.array([change.loc[r, t] * s for r, t, s in made.truth.itertuples(index=False)])
    assert len(moved) == 40
    assert np.mean(moved) == pytest.approx(np.log2(3) * np.sign(own_fold - 1), abs=0.1)
    own = [change.loc[gene, gene] for gene in set(made.truth["regulator"])]
    assert np.mean(own) == pytest.approx(np.log2(own_fold), abs=0.3)


def test_a_network_passes_shifts_on_and_only_its_edges_are_true():
    weights = np.zeros((60, 60))
    weights[0, 1], weights[1, 2] = 0.8, -0.8
    made = count_screen(
        np.random.default_rng(0), weights=weights, perturbed=60, replicates=30, controls=30
    )
    assert made.truth.to_numpy().tolist() == [["G01", "G02", 1], ["G02", "G03", -1]]
    moved = log_fold_changes(made).loc["G01", ["G02", "G03"]]
    assert moved.tolist() == pytest.approx([-2, 1.6], abs=0.4)


def test_more_perturbations_than_genes_are_refused():
    with pytest.raises(InputError, match="too large for 10 genes"):
        count_screen(np.random.default_rng(0), genes=10)
