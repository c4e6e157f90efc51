"""The figures of graphs. Each function returns its figure and the edges in it."""

from typing import Any

import networkx as nx
import numpy as np
import pandas as pd
from matplotlib.colors import ListedColormap
from matplotlib.patches import Patch

from ripe_grn.experiments.paper.charts import BLUE, ORANGE, RED, Drawn, panels
from ripe_grn.experiments.paper.records import Records

_ENTRIES = {"True edge": BLUE, "Indirect effect": "#BBD8EA", "False": "black", "Lost": ORANGE}


def _select(records: Records, *names: str) -> pd.DataFrame:
    return records["graphs"][records["graphs"]["graph"].isin(names)]


def _graph(records: Records, name: str) -> nx.DiGraph:
    return nx.from_pandas_edgelist(_select(records, name), "regulator", "target", True, nx.DiGraph)


def _draw(axis: Any, graph: nx.DiGraph, layout: Any, bend: float, **edge_style: Any) -> None:
    look = {"node_color": "white", "edgecolors": "black", "node_size": 380, "font_size": 9}
    nx.draw_networkx(
        graph, layout, ax=axis, connectionstyle=f"arc3,rad={bend}", **look, **edge_style
    )
    axis.set_axis_off()


def small_network(records: Records) -> Drawn:
    """The true network of 20 genes, regulators above their targets."""
    graph = _graph(records, "small")
    layout: dict[int, tuple[float, int]] = {}
    for depth, genes in enumerate(nx.topological_generations(graph)):
        # Ordering each layer by where its regulators lie keeps the edges short.
        genes.sort(key=lambda g: np.mean([layout[r][0] for r in graph.pred[g]] or [0]))
        layout |= {gene: ((at + 0.5) / len(genes), -depth) for at, gene in enumerate(genes)}
    figure, ((axis,),) = panels(1, 1, 7, 4.5)
    _draw(axis, graph, layout, 0, edge_color=BLUE)
    axis.set_title(f"The hub graph: {len(graph)} genes, {graph.number_of_edges()} edges")
    return figure, _select(records, "small").drop(columns="confidence")


def influence_matrices(records: Records) -> Drawn:
    """P0 to P3, with the genes in a causal order."""
    names, truth = ("P0", "P1", "P2", "P3"), _graph(records, "small")
    order = list(nx.lexicographical_topological_sort(truth))

    def matrix(name: str) -> np.ndarray:
        graph = _graph(records, name)
        graph.add_nodes_from(order)
        return nx.to_numpy_array(graph, order) > 0

    direct, exact = matrix("small"), matrix("P0")
    figure, axes = panels(1, 4, 11, 3.5, sharey=True)
    colours = ListedColormap(["white", *_ENTRIES.values()])
    for axis, name in zip(axes.flat, names, strict=True):
        seen = matrix(name)
        entry = np.select([seen & direct, seen & exact, seen, exact], [1, 2, 3, 4])
        axis.imshow(entry, cmap=colours, vmin=0, vmax=4)
        axis.set(title=name, xlabel="Responding gene")
        axis.set_xticks(range(len(order)), order, size=6, rotation=90)
        axis.set_yticks(range(len(order)), order, size=6)
        axis.spines[:].set_visible(True)
    axes[0, 0].set_ylabel("Perturbed gene")
    key = [Patch(color=colour, label=label) for label, colour in _ENTRIES.items()]
    figure.legend(handles=key, loc="outside lower center", ncols=4, frameon=False)
    return figure, _select(records, *names).drop(columns="confidence")


def cyclic_example(records: Records) -> Drawn:
    """A network with two loops, and RIPE's consensus at two quantiles."""
    names, truth = ("loops", "RIPE, q = 0.1", "RIPE, q = 1"), _graph(records, "loops")
    figure, axes = panels(1, 3, 10, 3.7)
    for axis, name in zip(axes.flat, names, strict=True):
        graph = _graph(records, name)
        graph.add_nodes_from(truth)
        true = [edge in truth.edges for edge in graph.edges]
        _draw(
            axis,
            graph,
            # On a circle no edge passes behind a third gene.
            nx.circular_layout(list(nx.dfs_preorder_nodes(truth))),
            0.12,
            edge_color=[BLUE if known else RED for known in true],
            style=["-" if known else "--" for known in true],
            width=[2.2 * confidence for _, _, confidence in graph.edges(data="confidence")],
        )
        axis.set_title("True network" if name == "loops" else name)
    figure.supxlabel("Solid edges are true and dashed ones false; width shows confidence")
    return figure, _select(records, *names)
