"""Compare an estimate with a reference network."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ripe_grn.base.data import Bools, Edges, Floats, Ints, Settings
from ripe_grn.base.dataset import Dataset
from ripe_grn.methods.estimate import Estimate

_CURVE_POINTS = 2000


@dataclass(frozen=True)
class Evaluation:
    """The contents of metrics.json, the PR curve, and which candidates the reference holds."""

    metrics: dict[str, Any]
    recall: Floats
    precision: Floats
    supported: Bools


def precision_recall_f1(
    predicted: Edges, reference: Edges, n_genes: int
) -> tuple[float, float, float]:
    """Precision, recall and F1 of directed edges; each is 0 where its denominator is."""
    hits = int(np.isin(predicted.keys(n_genes), reference.keys(n_genes)).sum())
    sizes = len(predicted), len(reference)
    return hits / max(sizes[0], 1), hits / max(sizes[1], 1), 2 * hits / max(sum(sizes), 1)


def _ranked_counts(score: Floats, true: Bools, positives: int, pairs: int) -> tuple[Ints, Ints]:
    """True and called pairs at each distinct score. Unranked pairs tie for last place."""
    order = np.argsort(-score, kind="stable")
    ends = np.flatnonzero(np.diff(score[order], append=-np.inf))
    return np.append(np.cumsum(true[order])[ends], positives), np.append(ends + 1, pairs)


def areas(score: Floats, true: Bools, positives: int, pairs: int) -> tuple[float, float]:
    """Average precision and the area under the ROC curve, among `pairs` possible edges."""
    if positives == 0:
        return 0.0, 0.5
    hits, called = _ranked_counts(score, true, positives, pairs)
    gained = np.diff(hits, prepend=0)
    aupr = float((gained * hits / called).sum() / positives)
    if pairs == positives:
        return aupr, 0.5
    ranked_right = (np.diff(called - hits, prepend=0) * (hits - gained / 2)).sum()
    return aupr, float(ranked_right / positives / (pairs - positives))


def _hypergeometric(pairs: int, true: int, drawn: int) -> Floats:
    """The chance that `drawn` of `pairs` hold 0, 1, ... of the `true` ones."""
    lowest = max(0, drawn + true - pairs)
    x = np.arange(lowest, min(true, drawn), dtype=float)
    ratio = (true - x) * (drawn - x) / ((x + 1) * (pairs - true - drawn + x + 1))
    logs = np.concatenate([[0.0], np.cumsum(np.log(ratio))])
    mass = np.exp(logs - logs.max())
    return np.concatenate([np.zeros(lowest), np.trim_zeros(mass, "b") / mass.sum()])


def random_graph_test(
    layers: list[tuple[int, int, int]], observed: int, draws: int, seed: int
) -> dict[str, Any]:
    """How often a random graph holds `observed` or more reference edges.

    Each layer gives (possible edges, reference edges, network edges); a random graph has as many
    edges in each layer as the network. Its overlap is then a sum of hypergeometric counts, which
    is drawn directly, and also gives the exact p-value.
    """
    mass = np.ones(1)
    for layer in layers:
        mass = np.convolve(mass, _hypergeometric(*layer))
    overlaps = np.random.default_rng(seed).choice(len(mass), draws, p=mass / mass.sum())
    values, graphs = np.unique(overlaps, return_counts=True)
    return {
        "true_positives": observed,
        "expected": sum(true * drawn / pairs for pairs, true, drawn in layers if pairs),
        "p_value": (1 + int((overlaps >= observed).sum())) / (1 + draws),
        "p_exact": float(f"{min(mass[observed:].sum(), 1):.6g}"),
        "graphs": draws,
        "histogram": {"true_positives": values.tolist(), "graphs": graphs.tolist()},
    }


def _layer_sizes(edges: Edges, k: int) -> list[int]:
    """Edges among perturbed genes, from them to the others, and from the others."""
    layer = np.where(edges.regulator >= k, 2, edges.target >= k)
    return np.bincount(layer, minlength=3).tolist()


def evaluate(data: Dataset, estimate: Estimate, reference: Edges, settings: Settings) -> Evaluation:
    """Score the network (at the threshold) and the ranking against `reference`."""
    p, k = len(data.genes), data.n_regulators
    called = estimate.confidence >= settings["consensus"]["threshold"]
    network = Edges(estimate.edges.regulator[called], estimate.edges.target[called])
    supported = np.isin(estimate.edges.keys(p), reference.keys(p))
    hits = int(supported[called].sum())
    precision, recall, f1 = precision_recall_f1(network, reference, p)
    allowed = np.arange(k + data.n_unperturbed)
    sources = np.unique(np.concatenate([allowed, reference.regulator, estimate.edges.regulator]))
    pairs = len(sources) * (p - 1)
    aupr, auroc = areas(estimate.score, supported, len(reference), pairs)

    possible = [k * (k - 1), k * (p - k), (p - k) * (p - 1)]
    null_models = {
        "plain": [(p * (p - 1), len(reference), len(network))],
        "two_layer": list(
            zip(possible, _layer_sizes(reference, k), _layer_sizes(network, k), strict=True)
        ),
    }
    draws, seed = settings["evaluation"]["random_graphs"], settings["seed"]
    metrics = {
        "precision": precision,
        "recall": recall,
        "f1": f1,
        "aupr": aupr,
        "auroc": auroc,
        "true_positives": hits,
        "edges": len(network),
        "reference_edges": len(reference),
        "possible_edges": pairs,
        "random_graph_test": {
            name: random_graph_test(layers, hits, draws, seed)
            for name, layers in null_models.items()
        },
    }
    found, ranked = _ranked_counts(estimate.score, supported, len(reference), pairs)
    shown = np.unique(np.geomspace(1, len(found), _CURVE_POINTS).round().astype(int)) - 1
    found, ranked = found[shown], ranked[shown]
    return Evaluation(
        metrics, found / max(len(reference), 1), found / np.maximum(ranked, 1), supported
    )
