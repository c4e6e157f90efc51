"""Turn a simulation into the `Dataset` that every method takes, and its true edges."""

import numpy as np

from ripe_grn.data import CONTROL, Bools, Dataset, Edges, Floats, ScreenSamples, ScreenTable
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
    genes = np.arange(len(network))
    hit = np.isin(genes, screen.perturbed) if isinstance(screen, Screen) else genes >= 0
    order = np.argsort(~hit, kind="stable")
    form: ScreenSamples | ScreenTable
    if isinstance(screen, Screen):
        values = screen.values[:, order]
        place = np.argsort(order)[screen.perturbed]
        perturbed = np.where(screen.perturbed == CONTROL, CONTROL, place).astype(np.int32)
        rows = np.lexsort((*values.T[::-1], perturbed))
        form = ScreenSamples(values[rows], genes.astype(np.int32), perturbed[rows])
    else:
        edges = Edges.from_matrix(screen)
        unknown = np.zeros(len(edges), np.int8)
        form = ScreenTable("graph", edges.regulator, edges.target, np.ones(len(edges)), unknown)
    steady = steady[:, order]
    names = gene_names(len(genes))
    data = Dataset(
        [names[gene] for gene in order], int(hit.sum()), steady[np.lexsort(steady.T[::-1])], form
    )
    return data, Edges.from_matrix(network[np.ix_(order[: data.n_regulators], order)])
