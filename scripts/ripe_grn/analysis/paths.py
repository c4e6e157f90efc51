"""Loops and indirect paths of a network.

A set of genes is held as the bits of one integer, so a search costs the same however dense the
network is, and the jobs that write results start without scipy.
"""

from collections import defaultdict
from collections.abc import Iterator
from itertools import islice

import numpy as np

from ripe_grn.base.data import Ints

# The best of this many two-step paths is chosen.
_RIVALS = 16


def gene_sets(owner: Ints, member: Ints) -> defaultdict[int, int]:
    """For each gene in `owner`, the set of the genes that stand beside it in `member`."""
    owners, row = np.unique(owner, return_inverse=True)
    bits = np.zeros((len(owners), int(member.max(initial=0)) // 8 + 1), np.uint8)
    np.bitwise_or.at(bits, (row, member // 8), (1 << member % 8).astype(np.uint8))
    sets = (int.from_bytes(packed.tobytes(), "little") for packed in bits)
    return defaultdict(int, zip(owners.tolist(), sets, strict=True))


def members(genes: int) -> Iterator[int]:
    """The genes of a set, lowest first.

    >>> list(members(0b10110))
    [1, 2, 4]
    """
    while genes:
        lowest = genes & -genes
        yield lowest.bit_length() - 1
        genes ^= lowest


def _depth_first(neighbours: defaultdict[int, int], roots: list[int]) -> Iterator[list[int]]:
    """The genes that each root newly reaches, in the order in which the search leaves them."""
    seen = 0
    for root in roots:
        if seen >> root & 1:
            continue
        seen |= 1 << root
        stack, left = [root], []
        while stack:
            if unseen := neighbours[stack[-1]] & ~seen:
                stack.append(unseen.bit_length() - 1)
                seen |= 1 << stack[-1]
            else:
                left.append(stack.pop())
        yield left


def loop_groups(regulator: Ints, target: Ints, n_genes: int) -> Ints:
    """Label each gene by the lowest gene of its strong component (Kosaraju's algorithm)."""
    inner = target <= regulator.max(initial=0)
    regulator, target = regulator[inner], target[inner]
    children = gene_sets(regulator, target)
    order = [gene for tree in _depth_first(children, list(children)) for gene in tree]
    label = np.arange(n_genes)
    for group in _depth_first(gene_sets(target, regulator), order[::-1]):
        label[group] = min(group)
    return label


def shortest_path(children: defaultdict[int, int], start: int, end: int) -> list[int]:
    """The genes of a shortest path, both ends included. There must be one."""
    previous, seen, queue = {}, 1 << start, [start]
    for gene in queue:
        if children[gene] >> end & 1:
            break
        for child in members(children[gene] & ~seen):
            previous[child] = gene
            queue.append(child)
        seen |= children[gene]
    path = [end, gene]
    while path[-1] != start:
        path.append(previous[path[-1]])
    return path[::-1]


class _Signed:
    """A network's neighbours by the sign of the edge. An edge without one counts as both."""

    def __init__(self, regulator: Ints, target: Ints, sign: Ints) -> None:
        inner = target <= regulator.max(initial=0)
        fits = {way: sign != -way for way in (1, -1)}
        self.parents = {way: gene_sets(target[x], regulator[x]) for way, x in fits.items()}
        self.children = {
            way: gene_sets(regulator[x & inner], target[x & inner]) for way, x in fits.items()
        }
        self._two_steps: dict[int, dict[int, int]] = {}

    def between(self, start: int, end: int, sign: int) -> int:
        """The genes in the middle of a two-step path with that sign."""
        up, down = self.children[1][start], self.children[-1][start]
        return up & self.parents[sign][end] | down & self.parents[-sign][end]

    def two_steps(self, start: int) -> dict[int, int]:
        """The other genes that two steps reach, by the sign of the path."""
        if start not in self._two_steps:
            reached = self._two_steps[start] = {1: 0, -1: 0}
            for first in (1, -1):
                for gene in members(self.children[first][start]):
                    for second in (1, -1):
                        reached[first * second] |= self.children[second][gene] & ~(1 << start)
        return self._two_steps[start]

    def pair_between(self, start: int, end: int, sign: int) -> tuple[int, ...]:
        """The two genes in the middle of a three-step path with that sign, if there is one."""
        for way, reached in self.two_steps(start).items():
            for second in members(reached & self.parents[way * sign][end]):
                for first in members(self.between(start, second, way) & ~(1 << end)):
                    return first, second
        return ()


def indirect_paths(regulator: Ints, target: Ints, sign: Ints) -> list[tuple[int, ...]]:
    """For each edge, the one or two genes on a path of other edges that gives the same sign.

    Edges come best first. Two steps are preferred to three, and better edges to worse.
    """
    network = _Signed(regulator, target, sign)
    pairs = list(zip(regulator.tolist(), target.tolist(), strict=True))
    rank = {pair: place for place, pair in enumerate(pairs)}

    def path(start: int, end: int, own: int) -> tuple[int, ...]:
        one, other = (own, own) if own else (1, -1)
        if middle := network.between(start, end, one) | network.between(start, end, other):
            rivals = islice(members(middle), _RIVALS)
            return (min(rivals, key=lambda gene: max(rank[start, gene], rank[gene, end])),)
        found = network.pair_between(start, end, one)
        return found if found or own else network.pair_between(start, end, other)

    return [path(*pair, own) for pair, own in zip(pairs, sign.tolist(), strict=True)]
