"""Nested effects models from triples, reimplemented after Markowetz et al. (2007).

The effects of a perturbation are the gene itself and its targets in the influence graph. Each
triple of perturbed genes picks, by marginal likelihood, one of the 29 transitively closed graphs
on three genes; an edge's support is the share of its triples that hold it.
"""

import math
from itertools import permutations, product

import numpy as np

from ripe_grn.base.data import Bools, Edges, Floats, Settings
from ripe_grn.base.dataset import Dataset
from ripe_grn.base.errors import InputError
from ripe_grn.influence.types import Influence
from ripe_grn.methods.compare.shared import allowed_pairs, as_matrix, spend
from ripe_grn.methods.estimate import Estimate

_PAIRS = list(permutations(range(3), 2))
_PATTERNS = np.array(list(product((False, True), repeat=3)))
# Log-likelihoods are whole multiples of 1 / _GRID, so their sums, and so their ties, are exact.
_GRID = 2**24


def closed_graphs() -> Bools:
    """The reflexive, transitively closed graphs on three genes."""
    graphs = np.tile(np.eye(3, dtype=bool), (2 ** len(_PAIRS), 1, 1))
    for bit, (i, j) in enumerate(_PAIRS):
        graphs[:, i, j] = np.arange(len(graphs)) >> bit & 1
    return graphs[(graphs @ graphs == graphs).all(axis=(1, 2))]


def _log_likelihoods(graphs: Bools, options: Settings) -> Floats:
    """Patterns x graphs: the log-probability of one gene's responses, wherever it is attached."""
    responds = np.where(graphs, 1 - options["false_negative_rate"], options["false_positive_rate"])
    chance = np.where(_PATTERNS[:, None, :, None], responds, 1 - responds)
    table = np.round(np.log(chance.prod(axis=2).mean(axis=2)) * _GRID)
    if options["silent_genes"] == "ignore":
        table[0] = 0
    return table


def triple_support(effects: Bools, options: Settings) -> Floats:
    """For each pair of perturbed genes, the share of its triples whose best graph holds it.

    Where graphs tie, only the edges that all of them hold count.
    """
    k, genes = effects.shape
    graphs = closed_graphs()
    table, lacks = _log_likelihoods(graphs, options), (~graphs).reshape(-1, 9).astype(np.float32)
    hits = effects.astype(np.float32)
    two = (hits @ hits.T).astype(float)
    one = two.diagonal()
    votes = np.zeros(k * k)
    for a in range(k - 2):
        shared = hits[a + 1 :, effects[a]]
        b, c = np.triu_indices(k - a - 1, 1)
        abc = (shared @ shared.T)[b, c].astype(float)
        b, c = b + a + 1, c + a + 1
        ab, ac, bc = two[a, b] - abc, two[a, c] - abc, two[b, c] - abc
        only = one[a] - ab - ac - abc, one[b] - ab - bc - abc, one[c] - ac - bc - abc
        some = np.array([only[2], only[1], bc, only[0], ac, ab, abc])
        score = table.T @ np.vstack([genes - some.sum(axis=0), some])
        held = (lacks.T @ (score == score.max(axis=0)) == 0).reshape(3, 3, -1)
        triple = np.full(len(b), a), b, c
        for i, j in _PAIRS:
            np.add.at(votes, (triple[i] * k + triple[j])[held[i, j]], 1.0)
    return votes.reshape(k, k) / (k - 2)


def _attach(effects: Bools, network: Bools, options: Settings) -> Bools:
    """Hang each responding gene on its likeliest regulators."""
    false, missed = options["false_positive_rate"], options["false_negative_rate"]
    upstream = (network | np.eye(len(network), dtype=bool)).T.astype(float)
    seen = upstream @ effects
    unseen = upstream.sum(axis=1)[:, None] - seen
    odds = seen * math.log((1 - missed) / false) + unseen * math.log(missed / (1 - false))
    return (odds == odds.max(axis=0)) & (odds > 0)


def estimate(data: Dataset, influence: Influence, settings: Settings) -> Estimate:
    """Keep the edges with enough support, and attach the unperturbed genes to that network."""
    options, k = settings["nem"], data.n_regulators
    if k < 3:
        raise InputError(
            f"`method: nem` compares triples of perturbed genes, and the screen perturbs {k}. "
            "Choose another method."
        )
    spend("nem", "max_triples", math.comb(k, 3), options["max_triples"])
    allowed = allowed_pairs(data)
    effects = as_matrix(data, influence.edges) | np.eye(k, len(data.genes), dtype=bool)
    among = triple_support(effects, options)
    attached = _attach(effects[:, k:], among >= options["support"], options)
    support = np.hstack([among, attached]) * allowed
    edges = Edges.from_matrix(support)
    at = edges.regulator, edges.target
    sign = np.zeros(support.shape, np.int8)
    sign[influence.edges.regulator, influence.edges.target] = influence.regulation()
    return Estimate(
        edges=edges,
        score=support[at],
        confidence=(support[at] >= options["support"]).astype(float),
        sign=sign[at],
        magnitude=support[at],
        summary={"reimplementation": True, "triples": math.comb(k, 3)},
    )
