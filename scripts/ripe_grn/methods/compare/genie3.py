"""GENIE3 (Huynh-Thu, Irrthum, Wehenkel and Geurts 2010) on scikit-learn's regression trees.

It reads only the steady state. Each gene is predicted from the perturbed genes, and an edge's
weight is the share of the gene's variance that splits on its regulator remove.
"""

import numpy as np

from ripe_grn.base.data import Edges, Floats, Settings
from ripe_grn.base.dataset import Dataset
from ripe_grn.influence.types import Influence
from ripe_grn.methods.compare.shared import (
    allowed_pairs,
    not_installed,
    ranking_floor,
    spend,
    standardise,
)
from ripe_grn.methods.estimate import Estimate


def forest_importances(
    predictors: Floats, response: Floats, trees: int, random: np.random.RandomState
) -> Floats:
    """A random forest's importances. Growing the trees singly avoids most of its overhead."""
    try:
        from sklearn import config_context
        from sklearn.tree import DecisionTreeRegressor
    except ImportError:
        raise not_installed("genie3", "scikit-learn") from None
    single, total = np.asfortranarray(predictors, np.float32), np.zeros(predictors.shape[1])
    tree, samples = DecisionTreeRegressor(max_features="sqrt", random_state=random), len(response)
    with config_context(skip_parameter_validation=True, assume_finite=True):
        for _ in range(trees):
            drawn = np.bincount(random.randint(samples, size=samples), minlength=samples)
            tree.fit(single, response, drawn.astype(float), check_input=False)
            total += tree.tree_.compute_feature_importances(normalize=False)
    return total / trees


def _weights(values: Floats, data: Dataset, trees: int, seed: int) -> Floats:
    """Regulators x genes."""
    allowed = allowed_pairs(data)
    weight = np.zeros(allowed.shape)
    for target in np.flatnonzero(allowed.any(axis=0)):
        used = np.flatnonzero(allowed[:, target])
        random = np.random.RandomState(np.random.MT19937([seed, int(target)]))
        weight[used, target] = forest_importances(values[:, used], values[:, target], trees, random)
    return weight


def estimate(data: Dataset, influence: Influence, settings: Settings) -> Estimate:
    """Rank the pairs by weight. GENIE3 has no threshold, so the network is a fixed number."""
    options, genes = settings["genie3"], len(data.genes)
    spend("genie3", "max_trees", options["trees"] * genes, options["max_trees"])
    values = standardise(data.steady)
    weight = _weights(values, data, options["trees"], settings["seed"])
    edges = Edges.from_matrix(weight > ranking_floor(weight))
    score = weight[edges.regulator, edges.target]
    confidence = np.zeros(len(edges))
    confidence[np.argsort(-score, kind="stable")[: round(options["edges_per_gene"] * genes)]] = 1
    covariance = (values[:, : data.n_regulators].T @ values).round(9)
    return Estimate(
        edges=edges,
        score=score,
        confidence=confidence,
        sign=np.sign(covariance[edges.regulator, edges.target]).astype(np.int8),
        magnitude=score,
        summary={"reimplementation": True, "trees_per_gene": options["trees"]},
    )
