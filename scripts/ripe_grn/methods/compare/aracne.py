"""ARACNE, reimplemented after Margolin et al. (2006). It reads only the steady state.

Mutual information is that of a Gaussian copula, so it sees monotone dependence of any shape.
The network is undirected: an edge between two perturbed genes is listed in both directions.
"""

import math

import numpy as np
from scipy.special import ndtri, stdtrit

from ripe_grn.base.data import Bools, Edges, Floats, Settings
from ripe_grn.base.dataset import Dataset
from ripe_grn.influence.types import Influence
from ripe_grn.methods.compare.shared import allowed_pairs, spend, standardise
from ripe_grn.methods.estimate import Estimate


def normal_scores(values: Floats) -> Floats:
    """Each column's ranks, ties averaged, as standardised normal quantiles."""
    ranks = np.empty(values.shape)
    for gene, column in enumerate(values.T):
        _, level, count = np.unique(column, return_inverse=True, return_counts=True)
        ranks[:, gene] = (np.cumsum(count) - (count - 1) / 2)[level]
    return standardise(ndtri(ranks / (len(values) + 1)))


def _information(correlation: Floats) -> Floats:
    return -0.5 * np.log(np.maximum(1 - correlation**2, 1e-12))


def indirect(information: Floats, tolerance: float) -> Bools:
    """The data-processing inequality: mark the weakest edge of each triangle.

    `information` is regulators x genes, 0 where there is no edge. Only a regulator can mediate.
    """
    marked = np.zeros(information.shape, bool)
    for regulator, row in enumerate(information):
        targets = np.flatnonzero(row)
        mediators = targets[targets < len(information)]
        detour = np.minimum(row[mediators, None], information[np.ix_(mediators, targets)])
        marked[regulator, targets] = row[targets] < (1 - tolerance) * detour.max(axis=0, initial=0)
    return marked


def estimate(data: Dataset, influence: Influence, settings: Settings) -> Estimate:
    """Rank the significant pairs by mutual information, those that pass the inequality first."""
    options, k = settings["aracne"], data.n_regulators
    samples, genes = data.steady.shape
    scores = normal_scores(data.steady)
    # Rounding keeps exact ties, such as a duplicated gene's, from being split by the BLAS.
    correlation = (scores[:, :k].T @ scores / samples).round(12)
    cutoff = options["alpha"] / max(1, math.comb(k, 2) + k * (genes - k))
    t = stdtrit(samples - 2, cutoff / 2)
    allowed = allowed_pairs(data)
    joinable = allowed.copy()
    joinable[:, :k] |= allowed[:, :k].T
    significant = joinable & (correlation**2 > 1 / (1 + (samples - 2) / t**2))
    triples = int(significant[:, :k].sum(axis=1) @ significant.sum(axis=1))
    spend("aracne", "max_triples", triples, options["max_triples"])

    information = _information(correlation * significant)
    edges = Edges.from_matrix(significant & allowed)
    at = edges.regulator, edges.target
    kept, strength = ~indirect(information, options["tolerance"])[at], information[at]
    return Estimate(
        edges=edges,
        score=strength + kept * strength.max(initial=0),
        confidence=kept.astype(float),
        sign=np.sign(correlation[at]).astype(np.int8),
        magnitude=strength,
        summary={"reimplementation": True, "cutoff": cutoff, "indirect": int((~kept).sum())},
    )
