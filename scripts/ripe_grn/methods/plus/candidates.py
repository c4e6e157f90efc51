"""Choose the edges that the sampler considers."""

from collections.abc import Callable

import numpy as np

from ripe_grn.base.data import Bools, Edges, Floats, Ints, Matrix

_BLOCK = 512
# Small problems get more candidates per gene than the setting asks for, up to this many in all.
_FREE = 20_000


def _best(merit: Floats, count: int) -> tuple[Ints, Ints]:
    """The rows and columns of each row's `count` largest positive values."""
    column = np.argsort(-merit, axis=1, kind="stable")[:, :count]
    row, place = np.nonzero(np.take_along_axis(merit, column, 1) > 0)
    return row, column[row, place]


def choose(
    response: Callable[[Ints], Floats],
    correlation: Matrix,
    hints: list[Matrix],
    regulates: Bools,
    responds: Bools,
    prior: Edges | None,
    per_gene: int,
) -> tuple[Edges, Bools]:
    """Each gene's likeliest regulators by each source, and their reverses.

    Those that their correlation chose are marked: their responses are a fair sample.

    `response` gives some genes' largest responses to each regulator. It, `correlation` and each
    of `hints` are genes x regulators. Only a gene that `responds` can be a target.
    """
    genes, regulators = correlation.shape
    per_gene = max(per_gene, _FREE // genes)
    fewer = per_gene if per_gene >= regulators else -(-per_gene // 4)
    permitted = None if prior is None else prior.keys(genes)
    keys: list[Ints] = []
    correlated: list[Ints] = []
    for first in range(0, genes, _BLOCK):
        targets = np.arange(first, min(first + _BLOCK, genes))
        allowed = (targets[:, None] != np.arange(regulators)) & regulates & responds[targets, None]
        if permitted is not None:
            allowed &= np.isin(np.arange(regulators) * genes + targets[:, None], permitted)
        linked, moved = np.abs(correlation[targets]).astype(float) + 1e-9, response(targets)
        # Correlation breaks the ties of a bare graph, and the screen those of a prior.
        merits = [(moved * (1 + 1e-6 * linked), per_gene), (linked, fewer)]
        merits += [(np.abs(hint[targets]) * (1 + 1e-6 * moved), fewer) for hint in hints]
        for merit, count in merits:
            row, regulator = _best(merit * allowed, count)
            keys.append(regulator * genes + targets[row])
            correlated += keys[-1:] * (merit is linked)
    regulator, target = np.divmod(np.concatenate(keys), genes)
    turns = np.flatnonzero((target < regulators) & responds[regulator])
    back = (target * genes + regulator)[turns[regulates[target[turns]]]]
    keys.append(back if permitted is None else back[np.isin(back, permitted)])
    chosen = np.unique(np.concatenate(keys))
    regulator, target = (end.astype(np.int32) for end in np.divmod(chosen, genes))
    return Edges(regulator, target), np.isin(chosen, np.concatenate(correlated))


def reverses(edges: Edges, genes: int) -> Ints:
    """The index of each edge's reverse, or -1."""
    keys, back = edges.keys(genes), Edges(edges.target, edges.regulator).keys(genes)
    place = np.minimum(np.searchsorted(keys, back), len(keys) - 1)
    return np.where(keys[place] == back, place, -1).astype(np.int32)
