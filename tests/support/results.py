"""The results of one small screen, to be written as each tool would and compared with this twin."""

import numpy as np
import pandas as pd
from scipy import stats

from ripe_grn.inputs.dataset import read_dataset
from support.inputs import GENES, edge_list, save, spec

PERTURBED = ["GATA1", "MYC", "TP53", "JUN"]


def _results():
    table = edge_list([(a, b) for a in PERTURBED for b in GENES])
    z = np.random.default_rng(0).normal(0, 2.5, len(table))
    z = np.where(table.regulator == table.target, -6, z).round(2)
    p = [float(f"{x:.3g}") for x in 2 * stats.norm.sf(np.abs(z))]
    table = table.assign(z=z, lfc=z / 4, p=p)
    return table.assign(q=table.groupby("regulator").p.transform(stats.false_discovery_control))


RESULTS = _results()
R, T, Z, LFC, P, Q = (RESULTS[name] for name in RESULTS)
ENSEMBL = {gene: f"ENSG{at:011}" for at, gene in enumerate(GENES, 1)}


def frame(columns, **more):
    return pd.DataFrame({**columns, **more})


def twin(value=P, effect=LFC, rows=slice(None)):
    """What `found` must give: each pair's value, sign and effect, self pairs included."""
    effect = effect + 0 * P
    table = RESULTS.assign(value=value, sign=np.sign(LFC), effect=effect)[rows].fillna("none")
    return {(x.regulator, x.target): _row(x.value, x.sign, x.effect) for x in table.itertuples()}


def _row(value, sign, effect):
    return float(f"{value:.9g}"), sign, effect if effect == "none" else round(effect, 9)


def found(data, screen=None):
    screen, pairs = screen or data.screen, {}
    for table in filter(None, (screen, screen.own)):
        for at, ends in enumerate(zip(table.regulator, table.target, strict=True)):
            effect = "none" if table.effect is None else table.effect[at]
            pair = tuple(data.genes[end] for end in ends)
            pairs[pair] = _row(table.value[at], table.sign[at], effect)
    return pairs


def read_alone(screen, **more):
    """A screen without a steady state, for a method that keeps unmeasured regulators."""
    given = spec(None, screen, **more)
    del given["expression"]
    return read_dataset(given, ("no_steady_state", "unmeasured"))


def each(table, **options):
    """The rows of `table` as a file for each perturbed gene."""
    return {gene: save(f"{gene}.txt", table[gene == R], **options) for gene in PERTURBED}


def warnings(notes):
    return [note.message for note in notes if note.kind == "warning"]
