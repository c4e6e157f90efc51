"""Small datasets and graphs for tests."""

import numpy as np

from ripe_grn import config
from ripe_grn.analysis.inference import estimate_network
from ripe_grn.base.data import Edges
from ripe_grn.base.dataset import Dataset
from ripe_grn.base.screens import ScreenTable
from ripe_grn.influence.graph import build_influence


def edges_of(pairs):
    ends = np.array(sorted(set(pairs)), np.int32).reshape(-1, 2)
    return Edges(ends[:, 0].copy(), ends[:, 1].copy())


def pairs_of(edges):
    return list(zip(edges.regulator.tolist(), edges.target.tolist(), strict=True))


def names(count):
    return [f"g{index:05d}" for index in range(count)]


def table_dataset(steady, edges, kind="graph", value=None, n_regulators=None):
    value = np.ones(len(edges)) if value is None else np.asarray(value, float)
    table = ScreenTable(kind, edges.regulator, edges.target, value, np.zeros(len(edges), np.int8))
    p = steady.shape[1]
    return Dataset(names(p), p if n_regulators is None else n_regulators, steady, table)


def run_ripe(data, **settings):
    influence = build_influence(data, config.screen_settings())
    return estimate_network(data, influence, config.settings(**settings))


def random_graph(rng, genes, density):
    return Edges.from_matrix(rng.random((genes, genes)) < density)


def correlated(rng, samples, genes, factors=3):
    shared = rng.standard_normal((samples, factors)) @ rng.standard_normal((factors, genes))
    return shared + rng.standard_normal((samples, genes))
