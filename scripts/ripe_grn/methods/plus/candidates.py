"""Choose the edges that the sampler considers."""

import numpy as np

from ripe_grn.base.data import Edges, Floats, Ints, Matrix
from ripe_grn.base.dataset import Dataset
from ripe_grn.methods.plus.responses import Responses

_BLOCK = 512
# Small problems get more candidates per gene than the setting asks for, up to this many in all.
_FREE = 20_000


def standardised(data: Dataset) -> Floats:
    """The steady state, with each gene centred and of unit length."""
    centred = data.steady - data.steady.mean(axis=0)
    centred /= np.maximum(np.abs(centred).max(axis=0), 1e-300)
    return centred / np.maximum(np.linalg.norm(centred, axis=0), 1e-300)


def correlations(data: Dataset) -> Matrix:
    """The steady state's correlations, genes x regulators."""
    unit = standardised(data)
    found = np.empty((len(data.genes), data.n_regulators), np.float32)
    for first in range(0, len(found), _BLOCK):
        block = slice(first, first + _BLOCK)
        found[block] = unit[:, block].T @ unit[:, : data.n_regulators]
    return found


def _best(merit: Floats, count: int) -> tuple[Ints, Ints]:
    """The rows and columns of each row's `count` largest positive values."""
    column = np.argsort(-merit, axis=1, kind="stable")[:, :count]
    row, place = np.nonzero(np.take_along_axis(merit, column, 1) > 0)
    return row, column[row, place]


def choose(data: Dataset, responses: Responses, correlation: Matrix, per_gene: int) -> Edges:
    """Each gene's likeliest regulators by the screen and by correlation, and their reverses."""
    genes, regulators = correlation.shape
    per_gene = max(per_gene, _FREE // genes)
    permitted = None if data.prior is None else data.prior.keys(genes)
    keys = []
    for first in range(0, genes, _BLOCK):
        targets = np.arange(first, min(first + _BLOCK, genes))
        allowed = targets[:, None] != np.arange(regulators)
        if permitted is not None:
            allowed &= np.isin(np.arange(regulators) * genes + targets[:, None], permitted)
        linked = np.abs(correlation[targets]).astype(float) + 1e-9
        moved = np.abs(responses.value[targets]).astype(float)
        # Correlation breaks the ties of a bare graph.
        for merit, count in (
            (moved * (1 + 1e-6 * linked), per_gene),
            (linked, per_gene if per_gene >= regulators else -(-per_gene // 4)),
        ):
            row, regulator = _best(merit * allowed, count)
            keys.append(regulator * genes + targets[row])
    regulator, target = np.divmod(np.concatenate(keys), genes)
    back = (target * genes + regulator)[target < regulators]
    keys.append(back if permitted is None else back[np.isin(back, permitted)])
    regulator, target = np.divmod(np.unique(np.concatenate(keys)), genes)
    return Edges(regulator.astype(np.int32), target.astype(np.int32))


def reverses(edges: Edges, genes: int) -> Ints:
    """The index of each edge's reverse, or -1."""
    keys, back = edges.keys(genes), Edges(edges.target, edges.regulator).keys(genes)
    place = np.minimum(np.searchsorted(keys, back), len(keys) - 1)
    return np.where(keys[place] == back, place, -1).astype(np.int32)
