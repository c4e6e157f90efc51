"""Small single-cell screens with planted effects, from a model other than `ripe_grn.simulate`'s."""

import anndata
import numpy as np
import pandas as pd
from scipy import sparse

from ripe_grn import infer
from support.inputs import read

CONTROLS = {"from": "controls"}
CONTROL_GUIDES = 6


def plain_cells(effects=None, seed=0, targets=12, guides=3, cells=25, genes=80, extra=0, lanes=0.2):
    """Negative binomial counts with depth, two states and two lanes; `cells` are per guide.

    Guide `G3_1` aims at gene `G3`. `effects` maps a guide, or a target for all of its guides, to
    the fold change of each gene number. A cell carries `extra` further guides on average.
    """
    rng = np.random.default_rng(seed)
    names = [f"G{t}_{g}" for t in range(targets) for g in range(guides)]
    names = np.array(names + [f"NT_{g}" for g in range(CONTROL_GUIDES)] * 2)
    first = np.repeat(np.arange(len(names)), cells)
    carried = rng.random((len(first), len(names))) < extra / len(names)
    carried[np.arange(len(first)), first] = True
    shifts = np.zeros((len(names), genes))
    for key, changes in (effects or {}).items():
        rows = (names == key) | np.char.startswith(names, f"{key}_")
        shifts[np.ix_(rows, list(changes))] += np.log(list(changes.values()))
    lane = 1 * (rng.random(len(first)) < np.where(first % 2, 0.8, 0.2))
    states = rng.normal(0, 0.4, (2, genes)) * (rng.random((2, genes)) < 0.4)
    x = carried @ shifts + rng.normal(size=(len(first), 2)) @ states
    x += rng.normal(0, lanes, (2, genes))[lane] + rng.normal(0, 0.4, (len(first), 1))
    counts = rng.poisson(rng.uniform(2, 8, genes) * np.exp(x) * rng.gamma(5, 0.2, x.shape))
    own = [sorted(set(names[row])) for row in carried]
    columns = {"guide": list(map(";".join, own)), "lane": np.array(["a", "b"])[lane]}
    columns["gene"] = [";".join(sorted({name.split("_")[0] for name in row})) for row in own]
    obs = pd.DataFrame(columns, [f"cell{at}" for at in range(len(first))])
    var = pd.DataFrame(index=[f"G{at}" for at in range(genes)])
    return anndata.AnnData(sparse.csr_matrix(counts, dtype=np.float32), obs, var)


def infer_cells(data, method="screen", **settings):
    settings = {"target_column": "gene", "guide_column": "guide", "method": method} | settings
    given = {key: value for key, value in settings.items() if value is not None}
    return infer(CONTROLS, screen={"data": data, "batch": "lane"}, **given)


def read_cells(data, matrix=None, **options):
    data.copy().write_h5ad("cells.h5ad")
    expression = {"path": "cells.h5ad", "batch": "lane"} | (matrix or {})
    labels = {"target_column": "gene", "guide_column": "guide"}
    return read(CONTROLS, {"expression": expression} | labels | options)


def pairs(result):
    return set(zip(result.edges.regulator, result.edges.target, strict=True))


def cells_by_guide(screen):
    return dict(zip(screen.units.guide, screen.strata.sum(axis=1).tolist(), strict=True))
