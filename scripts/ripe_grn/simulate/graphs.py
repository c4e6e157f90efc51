"""Random networks, as boolean regulators x targets matrices.

Genes are shuffled, so a gene's index says nothing about its place in the network.
"""

from collections.abc import Callable

import numpy as np
from numpy.random import Generator

from ripe_grn.base.components import strong_components
from ripe_grn.base.data import Bools, Ints
from ripe_grn.base.errors import InputError
from ripe_grn.simulate.influence import exact_influence

_ATTEMPTS = 2000


def _shuffled(graph: Bools, rng: Generator) -> Bools:
    order = rng.permutation(len(graph))
    return graph[np.ix_(order, order)]


def _add(graph: Bools, odds: np.ndarray, count: int, rng: Generator, what: str) -> None:
    """Add `count` new edges, each pair drawn in proportion to its `odds`."""
    weights = np.where(graph, 0.0, odds).ravel()
    free = np.flatnonzero(weights)
    if not 0 <= count <= len(free):
        raise InputError(f"Cannot add {count} {what}: this graph has room for 0 to {len(free)}.")
    if count:
        chosen = rng.choice(free, count, replace=False, p=weights[free] / weights.sum())
        graph.flat[chosen] = True


def component_sizes(graph: Bools) -> Ints:
    """The number of genes in each strong component."""
    regulator, target = np.nonzero(graph)
    return np.bincount(strong_components(regulator, target, len(graph)))


def _add_feedback(graph: Bools, count: int, rng: Generator, longest: int | None = None) -> None:
    """Close `count` paths of one or two edges into loops, in components of `longest` at most."""
    steps = graph.astype(np.float32)
    closing = (graph | (steps @ steps > 0)).T
    if longest is None:
        _add(graph, closing, count, rng, "feedback edges")
        return
    added = 0
    for pair in rng.permutation(np.flatnonzero(closing)):
        if added < count:
            graph.flat[pair] = True
            graph.flat[pair] = component_sizes(graph).max() <= longest
            added += int(graph.flat[pair])
    if added != count:
        raise InputError(f"Cannot add {count} feedback edges: this graph has room for {added}.")


def _forward(size: int) -> Bools:
    return np.triu(np.ones((size, size), bool), 1)


def random_dag(genes: int, edges: int, rng: Generator) -> Bools:
    """An acyclic graph whose edges are drawn uniformly from those that follow one order.

    >>> graph = random_dag(5, 6, np.random.default_rng(0))
    >>> int(graph.sum()), bool(np.linalg.matrix_power(graph, 5).any())
    (6, False)
    """
    graph = np.zeros((genes, genes), bool)
    _add(graph, _forward(genes), edges, rng, "edges")
    return _shuffled(graph, rng)


def hub_graph(
    genes: int,
    edges: int,
    rng: Generator,
    *,
    hubs: int = 3,
    roots: int = 2,
    feedback: int = 0,
    hub_odds: float = 8.0,
) -> Bools:
    """A graph in which all genes but `roots` have a regulator, most often one of the `hubs`.

    The hubs lie evenly over the upper half of the hierarchy. The graph is acyclic unless
    `feedback` of its `edges` close loops of two or three genes.
    """
    if not 1 <= roots <= genes or edges - feedback < genes - roots:
        raise InputError(
            f"{edges} edges, {feedback} of them feedback, cannot join {genes} genes to {roots} "
            "roots. Give 1 to `genes` roots, and a forward edge for each other gene."
        )
    odds = _forward(genes).astype(float)
    odds[np.linspace(0, genes // 2, hubs, endpoint=False).astype(int)] *= hub_odds
    odds[:, :roots] = 0
    graph = np.zeros((genes, genes), bool)
    for gene in range(roots, genes):
        # Each root regulates at least the gene that lies `roots` places below it.
        share = odds[:, gene] / odds[:, gene].sum()
        graph[gene - roots if gene < 2 * roots else rng.choice(genes, p=share), gene] = True
    _add(graph, odds, edges - feedback - (genes - roots), rng, "further edges")
    _add_feedback(graph[roots:, roots:], feedback, rng)
    return _shuffled(graph, rng)


def modular_graph(
    genes: int,
    edges: int,
    rng: Generator,
    *,
    module_size: int = 50,
    feedback: int = 0,
    longest_loop: int | None = None,
) -> Bools:
    """Separate random acyclic modules, but for `feedback` edges that close short loops.

    Short loops can merge into long ones, unless `longest_loop` bounds the strong components.
    """
    module = np.arange(genes) // module_size
    graph = np.zeros((genes, genes), bool)
    _add(graph, _forward(genes) & (module[:, None] == module), edges - feedback, rng, "edges")
    _add_feedback(graph, feedback, rng, longest_loop)
    return _shuffled(graph, rng)


def with_influence_edges(draw: Callable[[], Bools], wanted: int, tolerance: float = 0.0) -> Bools:
    """The first graph from `draw` with `wanted` influence edges, give or take that share."""
    for _ in range(_ATTEMPTS):
        graph = draw()
        if abs(int(exact_influence(graph).sum()) - wanted) <= tolerance * wanted:
            return graph
    raise InputError(
        f"None of {_ATTEMPTS} graphs had {wanted} influence edges. Change the number of edges, "
        "or allow a larger tolerance."
    )
