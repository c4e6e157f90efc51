"""Depth-first traversals of one strong component, compiled and without recursion.

A component is the nodes `first` to `last` - 1 of a graph in compressed rows (`indptr`,
`neighbours`) that holds only the edges inside components. A traversal's ordering lists the nodes
by descending finish time.
"""

from typing import Any

import numpy as np

from ripe_grn.base.data import Ints
from ripe_grn.base.jit import inner_kernel, kernel, leaf_kernel
from ripe_grn.base.streams import mix

VISITED = np.iinfo(np.int32).max


@inner_kernel
def _sift_down(heap: Ints, base: Any, size: Any, at: Any) -> None:
    item = heap[base + at]
    while 2 * at + 1 < size:
        child = 2 * at + 1
        if child + 1 < size and heap[base + child + 1] < heap[base + child]:
            child += 1
        if item <= heap[base + child]:
            break
        heap[base + at] = heap[base + child]
        at = child
    heap[base + at] = item


@leaf_kernel
def labelled_traversal(
    indptr: Ints,
    neighbours: Ints,
    first: int,
    last: int,
    node_of: Ints,
    label: Ints,
    work: Ints,
    heap: Ints,
    order: Ints,
) -> None:
    """Fill `order[first:last]` by a search that always takes the smallest unvisited label.

    `label` permutes the component and is used up; `node_of` is its inverse. `work` (2 x nodes)
    and `heap` (one slot per edge) are scratch. Most nodes are left once and have nothing to
    visit on return, so neighbours are only put in order (in a heap) after the first return.
    """
    stack, waiting = work[0], work[1]
    finished, depth, best = last, -1, first
    while True:
        if best != VISITED:
            node = node_of[best]
            depth += 1
            stack[depth], label[node], waiting[node] = node, VISITED, -1
            best = VISITED
            for neighbour in neighbours[indptr[node] : indptr[node + 1]]:
                best = min(best, label[np.uint32(neighbour)])
            if best != VISITED:
                continue
        finished -= 1
        order[finished] = stack[depth]
        depth -= 1
        if depth < 0:
            return
        node = stack[depth]
        # One integer type throughout, or each call below would be compiled anew.
        base, size = indptr[node], np.int64(waiting[node])
        if size < 0:
            size = np.int64(0)
            for neighbour in neighbours[base : indptr[node + 1]]:
                if label[np.uint32(neighbour)] != VISITED:
                    heap[base + size] = label[neighbour]
                    size += 1
            for at in range(size // 2 - 1, -1, -1):
                _sift_down(heap, base, size, at)
        while size > 0 and best == VISITED:
            best = label[node_of[heap[base]]]
            size -= 1
            heap[base] = heap[base + size]
            _sift_down(heap, base, size, np.int64(0))
        waiting[node] = size


@leaf_kernel
def fingerprint(order: Ints, salt: int | np.int64) -> np.uint64:
    """A 64-bit hash of an ordering."""
    value = np.uint64(salt)
    for node in order:
        value = mix(value + np.uint64(node) + np.uint64(1))
    return value


@inner_kernel
def _chosen_traversal(
    indptr: Ints, neighbours: Ints, first: int, choice: Ints, options: Ints, work: Ints, order: Ints
) -> int:
    """Visit, as node number s, the `choice[s]`-th of `options[s]` unvisited neighbours.

    Fills `options` and `order` (numbered from 0), and returns the number of edges looked at.
    """
    size = len(order)
    stack, seen = work[0], work[1]
    for node in range(size):
        seen[node] = 0
    stack[0], seen[choice[0]], options[0] = choice[0], 1, size
    depth, visited, finished, effort = 0, 1, size, 0
    while depth >= 0:
        node = stack[depth] + first
        free, chosen = 0, -1
        if visited < size:
            for neighbour in neighbours[indptr[node] : indptr[node + 1]]:
                effort += 1
                if not seen[neighbour - first]:
                    if free == choice[visited]:
                        chosen = neighbour - first
                    free += 1
        if free:
            depth += 1
            stack[depth], seen[chosen], options[visited] = chosen, 1, free
            visited += 1
        else:
            finished -= 1
            order[finished] = node - first
            depth -= 1
    return effort


@kernel
def all_traversals(
    indptr: Ints, neighbours: Ints, first: int, last: int, most: int, effort: int
) -> Ints:
    """Every distinct ordering of a component, one a row, numbering its nodes from 0.

    Gives no rows if there are more than `most`, or if listing them takes more than `effort` edge
    visits. The search counts through the choices of root and next neighbour like an odometer.
    """
    size = last - first
    found = np.empty((most + 1, size), np.int32)
    slots = np.full(2 * most + 3, -1, np.int32)
    choice, options = np.zeros(size, np.int32), np.zeros(size, np.int32)
    work = np.empty((2, size), np.int32)
    count = 0
    while count <= most and effort >= 0:
        order = found[count]
        effort -= size + _chosen_traversal(indptr, neighbours, first, choice, options, work, order)
        slot = np.int64(fingerprint(order, np.int64(0)) % np.uint64(len(slots)))
        while slots[slot] >= 0:
            same = 0
            while same < size and found[slots[slot], same] == order[same]:
                same += 1
            if same == size:
                break
            slot = (slot + 1) % len(slots)
        if slots[slot] < 0:
            slots[slot] = count
            count += 1
        step = size - 1
        while step >= 0 and choice[step] + 1 == options[step]:
            choice[step] = 0
            step -= 1
        if step < 0:
            return found[: count if count <= most else 0]
        choice[step] += 1
    return found[:0]
