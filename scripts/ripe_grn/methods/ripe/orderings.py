"""The causal orderings of an influence graph, each computed from its number alone."""

import numpy as np
from numpy.typing import NDArray

from ripe_grn.base.data import Edges, Ints
from ripe_grn.base.jit import kernel
from ripe_grn.base.streams import below, stream
from ripe_grn.methods.ripe.dfs import all_traversals, fingerprint, labelled_traversal
from ripe_grn.methods.ripe.space import OrderingSpace

# What listing one component may cost per ordering of its budget: stored nodes, and edge visits.
_CELLS_PER_ORDERING = 100
_EFFORT_PER_ORDERING = 2000
_MIN_EFFORT = 10_000_000


def _component_ranks(edges: Edges, n_regulators: int) -> Ints:
    """Each regulator's component's place in the topological order; ties go to the first name."""
    import networkx as nx

    from ripe_grn.base.components import strong_components

    label = strong_components(edges.regulator, edges.target, n_regulators).astype(np.int64)
    first_gene = np.unique(label, return_index=True)[1][label]
    inner = edges.target < n_regulators
    links = np.unique(
        first_gene[edges.regulator[inner]] * n_regulators + first_gene[edges.target[inner]]
    )
    condensed = nx.DiGraph()
    condensed.add_nodes_from(first_gene.tolist())
    pairs = (divmod(link, n_regulators) for link in links.tolist())
    condensed.add_edges_from((source, sink) for source, sink in pairs if source != sink)
    rank = np.zeros(n_regulators, np.int64)
    rank[list(nx.lexicographical_topological_sort(condensed))] = np.arange(len(condensed))
    return rank[first_gene]


def ordering_space(edges: Edges, n_regulators: int, budget: int) -> OrderingSpace:
    """Condense the graph among the perturbed genes, listing components of `budget` orderings."""
    rank = _component_ranks(edges, n_regulators)
    genes = np.argsort(rank, kind="stable").astype(np.int32)
    bounds = np.concatenate([[0], np.cumsum(np.bincount(rank))]).astype(np.int64)
    node = np.argsort(genes).astype(np.int32)
    inner = edges.target < n_regulators
    source, sink = edges.regulator[inner], edges.target[inner]
    within = rank[source] == rank[sink]
    source, sink = node[source[within]], node[sink[within]]
    neighbours = sink[np.lexsort((sink, source))]
    indptr = np.searchsorted(np.sort(source), np.arange(n_regulators + 1))

    tables: list[Ints] = []
    effort = max(_MIN_EFFORT, _EFFORT_PER_ORDERING * budget)
    for first, last in zip(bounds[:-1].tolist(), bounds[1:].tolist(), strict=True):
        size = last - first
        most = min(budget, _CELLS_PER_ORDERING * budget // size)
        if size == 1:
            tables.append(np.zeros((1, 1), np.int32))
        elif size > most:  # Each root gives an ordering of its own.
            tables.append(np.zeros((0, size), np.int32))
        else:
            tables.append(all_traversals(indptr, neighbours, first, last, most, effort).copy())
    return OrderingSpace(
        genes,
        bounds,
        indptr,
        neighbours,
        np.array([len(table) for table in tables], np.int64),
        np.cumsum([0, *(table.size for table in tables)]),
        np.concatenate([np.zeros(0, np.int32), *(table.ravel() for table in tables)]),
    )


@kernel
def _draw(
    genes: Ints,
    bounds: Ints,
    indptr: Ints,
    neighbours: Ints,
    listed: Ints,
    offsets: Ints,
    table: Ints,
    seed: int,
    numbers: Ints,
    exhaustive: bool,
    position: Ints,
    prints: NDArray[np.uint64],
    scratch: tuple[Ints, Ints, Ints, Ints, Ints],
) -> None:
    k = len(genes)
    order, label, node_of, work, heap = scratch
    for column in range(len(numbers)):
        state, digits = stream(seed, numbers[column]), numbers[column]
        for component in range(len(listed)):
            first, last, count = bounds[component], bounds[component + 1], listed[component]
            if count:
                row = digits % count if exhaustive or count == 1 else below(state, count)
                digits //= count
                start = offsets[component] + row * (last - first) - first
                for at in range(first, last):
                    order[at] = first + table[start + at]
                continue
            for at in range(first, last):
                other = first + below(state, at - first + 1)
                node_of[at] = node_of[other]
                node_of[other] = at
            for at in range(first, last):
                label[node_of[at]] = at
            labelled_traversal(indptr, neighbours, first, last, node_of, label, work, heap, order)
        for at in range(k):
            position[genes[order[at]], column] = at
        for half in range(2):
            prints[column, half] = fingerprint(order, half << 32)


def draw(
    space: OrderingSpace, seed: int, numbers: Ints, exhaustive: bool
) -> tuple[Ints, NDArray[np.uint64]]:
    """The orderings with the given numbers: positions (genes x orderings) and 128-bit hashes.

    If `exhaustive`, number m is the m-th member of the product over components, which is never
    built. Otherwise it is drawn from the stream (seed, m): uniformly for a listed component, and
    by MC-DFS, a search under a random labelling, for the others.
    """
    k = len(space.genes)
    position, prints = np.empty((k, len(numbers)), np.int32), np.empty((len(numbers), 2), np.uint64)
    order, label, node_of = np.empty((3, k), np.int32)
    work, heap = np.empty((2, k), np.int32), np.empty(len(space.neighbours), np.int32)
    _draw(
        space.genes,
        space.bounds,
        space.indptr,
        space.neighbours,
        space.listed,
        space.offsets,
        space.table,
        seed,
        np.asarray(numbers, np.int64),
        exhaustive,
        position,
        prints,
        (order, label, node_of, work, heap),
    )
    return position, prints
