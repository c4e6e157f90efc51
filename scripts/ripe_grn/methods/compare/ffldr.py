"""Down-ranking of feed-forward loops, reimplemented after Pinna, Soranzo and de la Fuente (2010).

An edge between two strong components is taken for an indirect effect if a longer path of
components also joins them.
"""

from graphlib import TopologicalSorter

import numpy as np
from scipy.sparse import csr_array

from ripe_grn.base.components import strong_components
from ripe_grn.base.data import CONTROL, Bools, Edges, Floats, Ints, Settings
from ripe_grn.base.dataset import Dataset
from ripe_grn.base.screens import ScreenSamples
from ripe_grn.influence.types import Influence
from ripe_grn.methods.compare.shared import allowed_pairs, as_matrix, ranking_floor, standardise
from ripe_grn.methods.estimate import Estimate


def shortcuts(edges: Edges, n_genes: int) -> Bools:
    """Which edges join two strong components that a longer path joins as well."""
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


def _zscores(data: Dataset, influence: Influence) -> Floats:
    """Each gene's mean under each perturbation, standardised across the perturbations.

    A screen without samples has its 0/1 influence matrix standardised instead.
    """
    if not isinstance(screen := data.screen, ScreenSamples):
        z = standardise(as_matrix(data, influence.edges).astype(float)).clip(min=0)
        return z * allowed_pairs(data)
    samples = np.flatnonzero(screen.perturbed != CONTROL)
    present, group, count = np.unique(
        screen.perturbed[samples], return_inverse=True, return_counts=True
    )
    shape = (len(present), len(screen.perturbed))
    sums = csr_array((np.ones(len(samples)), (group, samples)), shape) @ screen.values
    means = (sums if isinstance(sums, np.ndarray) else sums.toarray()) / count[:, None]
    z = np.zeros((data.n_regulators, len(data.genes)))
    z[np.ix_(present, screen.measured)] = standardise(means)
    return z * allowed_pairs(data)


def estimate(data: Dataset, influence: Influence, settings: Settings) -> Estimate:
    """Rank the surviving edges first, then the shortcuts, then the pairs below the threshold."""
    threshold, graph = settings["ffldr"]["threshold"], settings["ffldr"]["graph"]
    sampled = isinstance(data.screen, ScreenSamples)
    # One of k values lies at most sqrt(k - 1) standard deviations from their mean.
    reachable = data.n_regulators - 1 > threshold**2
    sign: Ints
    if graph == "zscores" or (graph == "auto" and sampled and reachable):
        z = _zscores(data, influence)
        size = np.abs(z)
        edges = Edges.from_matrix(size > min(ranking_floor(size), threshold))
        moved = z[edges.regulator, edges.target]
        strength, sign, source = np.abs(moved), np.sign(moved).astype(np.int8), "z-scores"
        passed = strength > threshold
        if not sampled:
            genes = len(data.genes)
            sign = influence.sign[np.searchsorted(influence.edges.keys(genes), edges.keys(genes))]
    else:
        edges, strength, sign = influence.edges, influence.strength, influence.sign
        passed, source = np.ones(len(edges), bool), "influence graph"
    kept = passed.copy()
    kept[passed] = ~shortcuts(Edges(edges.regulator[passed], edges.target[passed]), len(data.genes))
    return Estimate(
        edges=edges,
        score=strength + kept * strength.max(initial=0),
        confidence=kept.astype(float),
        sign=-sign,
        magnitude=strength,
        summary={
            "reimplementation": True,
            "graph": source,
            "shortcuts": int(passed.sum() - kept.sum()),
        },
    )
