import anndata
import numpy as np
import pytest

from ripe_grn.simulate.cells import CONTROL_LABEL, simulate_cells
from ripe_grn.simulate.cells_files import write_h5ad

CLEAN = {"genes": 40, "targets": 4, "cells": 400, "controls": 800, "weak": 0, "stressed": 0}


def fold_changes(screen):
    means = screen.to_anndata().to_df().groupby(screen.labels().target, observed=True).mean()
    return np.log2(means.drop(CONTROL_LABEL) / means.loc[CONTROL_LABEL])


def test_a_knockdown_moves_its_gene_and_its_targets_by_their_sign():
    screen = simulate_cells(**CLEAN, escaping=0, edges=2)
    changes = fold_changes(screen)
    assert all(-2.5 < changes.loc[gene, gene] < -1.5 for gene in changes.index)
    for regulator, target, sign in screen.network().itertuples(index=False):
        assert changes.loc[regulator, target] * sign < -0.4


def test_without_effects_nothing_moves():
    assert np.abs(fold_changes(simulate_cells(**CLEAN, effects=False))).max(axis=None) < 0.35


@pytest.mark.parametrize("dense", [False, True])
def test_the_file_holds_the_same_draw(dense):
    screen = simulate_cells(genes=20, targets=3, cells=10, controls=20)
    write_h5ad(screen, "cells.h5ad", dense)
    assert anndata.read_h5ad("cells.h5ad").to_df().equals(screen.to_anndata().to_df())
