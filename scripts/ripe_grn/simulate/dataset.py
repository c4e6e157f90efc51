"""Turn a simulation into the `Dataset` that every method takes, and its true edges."""

import numpy as np

from ripe_grn.base.data import Bools, Edges, Floats
from ripe_grn.base.dataset import Dataset
from ripe_grn.base.screens import ScreenSamples, ScreenTable
from ripe_grn.inputs.assemble import assemble
from ripe_grn.simulate.linear import Screen


def gene_names(count: int) -> list[str]:
    """G01, G02 and so on, padded so that they sort by number."""
    return [f"G{number:0{len(str(count))}d}" for number in range(1, count + 1)]


def to_dataset(
    network: np.ndarray, steady: Floats, screen: Screen | Bools
) -> tuple[Dataset, Edges]:
    """The dataset, and the edges of `network` (a graph or its weights) from perturbed genes.

    `screen` is either samples or an influence graph. With a graph all genes count as perturbed.
    Perturbed genes come first in a dataset, so indices are kept only where all genes are.
    """
    names, genes = gene_names(len(network)), np.arange(len(network))
    if isinstance(screen, Screen):
        data = assemble(names, steady, ScreenSamples(screen.values, genes, screen.perturbed))
    else:
        table = ScreenTable.of_graph(Edges.from_matrix(screen))
        data = assemble(names, steady, table, perturbed=genes)
    order = np.searchsorted(names, data.genes)
    return data, Edges.from_matrix(network[np.ix_(order[: data.n_regulators], order)])
