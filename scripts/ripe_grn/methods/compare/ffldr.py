"""Down-ranking of feed-forward loops, reimplemented after Pinna, Soranzo and de la Fuente (2010).

An edge between two strong components is taken for an indirect effect if a longer path of
components also joins them.
"""

from graphlib import TopologicalSorter

import numpy as np

from ripe_grn.base.components import strong_components
from ripe_grn.base.data import Bools, Edges, Floats, Ints, Settings
from ripe_grn.base.dataset import Dataset
from ripe_grn.influence.types import Influence
from ripe_grn.methods.compare.shared import allowed_pairs, ranking_floor, standardise
from ripe_grn.methods.estimate import Estimate


def shortcuts(edges: Edges, n_genes: int) -> Bools:
    """Which edges join two strong components that a longer path joins as well.

    >>> shortcuts(Edges(np.array([0, 0, 1]), np.array([1, 2, 2])), 3).tolist()
    [False, True, False]
    """
    component = strong_components(edges.regulator, edges.target, n_genes)
    ends = component[edges.regulator].tolist(), component[edges.target].tolist()
    children: dict[int, set[int]] = {}
    for source, target in zip(*ends, strict=True):
        if source != target:
            children.setdefault(source, set()).add(target)
    # Sets of components are the bits of an integer. Children are visited before their parents.
    reached: dict[int, int] = {}
    indirect: set[tuple[int, int]] = set()
    for source in TopologicalSorter(children).static_order():
        near = children.get(source, set())
        far = 0
        for child in near:
            far |= reached[child]
        indirect.update((source, child) for child in near if far >> child & 1)
        reached[source] = far | sum(1 << child for child in near)
    return np.array([pair in indirect for pair in zip(*ends, strict=True)], bool)


def _zscores(data: Dataset, influence: Influence) -> tuple[Floats, Ints]:
    """The size of each pair's largest z-score in any screen, and the sign of its edge.

    A gene's effects are standardised across a screen's perturbations. A screen without samples
    has its 0/1 influence matrix standardised instead.
    """
    size = np.zeros((data.n_regulators, len(data.genes)))
    sign = np.zeros(size.shape, np.int8)
    for number, effects in enumerate(influence.effects):
        z, signs = np.zeros(size.shape), np.zeros_like(sign)
        if effects.effect is not None:
            z[effects.perturbed] = standardise(effects.effect.T[effects.perturbed].astype(float))
            signs[:] = np.sign(z) * effects.direction[:, None]
        else:
            own = slice(None) if influence.source is None else influence.source == number
            at = influence.edges.regulator[own], influence.edges.target[own]
            z[at], signs[at] = 1, influence.regulation()[own]
            z = standardise(z).clip(min=0)
        np.copyto(sign, signs, where=np.abs(z) > size)
        np.maximum(size, np.abs(z), out=size)
    return size * allowed_pairs(data), sign


def estimate(data: Dataset, influence: Influence, settings: Settings) -> Estimate:
    """Rank the surviving edges first, then the shortcuts, then the pairs below the threshold."""
    threshold, graph = settings["ffldr"]["threshold"], settings["ffldr"]["graph"]
    # One of k values lies at most sqrt(k - 1) standard deviations from their mean.
    reachable = all(
        effects.effect is not None and effects.perturbed.sum() - 1 > threshold**2
        for effects in influence.effects
    )
    if graph == "zscores" or (graph == "auto" and reachable):
        size, signs = _zscores(data, influence)
        edges = Edges.from_matrix(size > min(ranking_floor(size), threshold))
        strength, sign = size[edges.regulator, edges.target], signs[edges.regulator, edges.target]
        passed, source = strength > threshold, "z-scores"
    else:
        edges, strength, sign = influence.edges, influence.strength, influence.regulation()
        passed, source = np.ones(len(edges), bool), "influence graph"
    kept = passed.copy()
    kept[passed] = ~shortcuts(Edges(edges.regulator[passed], edges.target[passed]), len(data.genes))
    return Estimate(
        edges=edges,
        score=strength + kept * strength.max(initial=0),
        confidence=kept.astype(float),
        sign=sign,
        magnitude=strength,
        summary={
            "reimplementation": True,
            "graph": source,
            "shortcuts": int(passed.sum() - kept.sum()),
        },
    )
