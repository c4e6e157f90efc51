"""RIPE as published (Shojaie et al. 2014), in the stages of a `Sharded` method."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ripe_grn.base.data import Edges, Floats, Ints, Settings
from ripe_grn.base.dataset import Dataset
from ripe_grn.influence.types import Influence
from ripe_grn.methods.estimate import Estimate
from ripe_grn.methods.registry import Chunk, Progress, Workload
from ripe_grn.methods.ripe import consensus
from ripe_grn.methods.ripe.lasso.problem import (
    Problem,
    Solver,
    build_problem,
    penalties,
    slot_edges,
)
from ripe_grn.methods.ripe.space import OrderingSpace

_BLOCK = {"native": 256, "glmnet": 16}
# Measured costs in seconds (docs/performance.md): per regression, and per influence edge.
_SECONDS_PER_FIT = {"native": 3e-7, "glmnet": 1e-3}
_SECONDS_PER_EDGE = 8e-9


@dataclass(frozen=True)
class Model:
    """What all chunks share.

    `varying` are the genes in components of two or more. Every other gene has the same parents
    and position in each ordering, so it is fitted once, here: its coefficients are in
    `fixed_tally` (one set of one ordering) and its objective in `fixed_score`.
    """

    problem: Problem
    space: OrderingSpace
    solver: str
    varying: Ints
    fixed_score: float
    fixed_tally: Ints
    fixed_failures: int
    edges: Edges
    strength: Floats


@dataclass(frozen=True)
class Scores:
    """One chunk's orderings: the sums of their varying genes' objectives, and their hashes."""

    scores: Floats
    fingerprints: NDArray[np.uint64]
    failures: int
    seed: int
    exhaustive: bool


@dataclass(frozen=True)
class Gathered:
    """All chunks' scores, reduced to the choice of orderings to refit."""

    selection: consensus.Selection
    drawn: int
    failures: int
    seed: int
    exhaustive: bool


@dataclass(frozen=True)
class Tally:
    """The rows of a tally (see `Solver.fit_block`) that are not all zero."""

    slots: Ints
    rows: Ints


def _solver(name: str) -> Solver:
    # Imported late, so that stages without fits need not load the compiler.
    if name == "glmnet":
        from ripe_grn.methods.ripe.lasso import reference

        return reference
    from ripe_grn.methods.ripe.lasso import native

    return native


def prepare(data: Dataset, influence: Influence, settings: Settings) -> Model:
    """Compute correlations and components, and fit the genes that no ordering can affect."""
    from ripe_grn.methods.ripe.orderings import draw, ordering_space

    lasso, edges = settings["lasso"], influence.edges
    (n, p), k = data.steady.shape, data.n_regulators
    penalty = penalties(n, p, k, lasso["alpha"], lasso["scale"])
    problem = build_problem(data.steady, k, edges, penalty, lasso["solver"] == "glmnet")
    space = ordering_space(edges, k, settings["orderings"]["enumerate_up_to"])
    varies = np.zeros(p, bool)
    varies[space.genes] = np.repeat(space.sizes > 1, space.sizes)
    position, _ = draw(space, 0, np.zeros(1, np.int64), False)
    tally = np.zeros((len(edges), 3), np.int64)
    score, failures = _solver(lasso["solver"]).fit_block(
        problem, np.flatnonzero(~varies), position, np.ones(1, np.int64), tally
    )
    return Model(
        problem,
        space,
        lasso["solver"],
        np.flatnonzero(varies),
        float(score[0]),
        tally,
        failures,
        edges,
        influence.strength,
    )


def workload(model: Model) -> Workload:
    """The cost of one ordering, and the memory that a chunk's job needs beyond its imports."""
    problem, space = model.problem, model.space
    k, degree = len(space.genes), np.diff(problem.indptr)[model.varying]
    seconds = len(degree) * _SECONDS_PER_FIT[model.solver] + _SECONDS_PER_EDGE * (k + degree.sum())
    size = problem.correlation.nbytes + space.table.nbytes + 8 * k * _BLOCK[model.solver]
    size += 0 if problem.standardised is None else problem.standardised.nbytes
    size += 8 * int(degree.max(initial=0)) ** 2 + 200 * len(model.edges)
    return Workload(
        seconds_per_draw=float(seconds),
        megabytes=size / 2**20,
        candidates=len(model.edges),
        universe=space.universe,
        refits=True,
        components=sorted(space.sizes.tolist(), reverse=True),
    )


def _blocks(model: Model, total: int, progress: Progress) -> Iterator[slice]:
    size = _BLOCK[model.solver]
    for start in range(0, total, size):
        yield slice(start, start + size)
        progress(min(start + size, total), total)


def fit(model: Model, chunk: Chunk, settings: Settings, progress: Progress) -> Scores:
    """Draw a chunk's orderings and score each one. No network is kept."""
    from ripe_grn.methods.ripe.orderings import draw

    numbers, seed = np.arange(chunk.start, chunk.stop), settings["seed"]
    scores, prints = np.empty(len(numbers)), np.empty((len(numbers), 2), np.uint64)
    no_member, no_tally, failures = np.zeros(0, np.int64), np.zeros((0, 2), np.int64), 0
    for block in _blocks(model, len(numbers), progress):
        position, prints[block] = draw(model.space, seed, numbers[block], chunk.exhaustive)
        scores[block], failed = _solver(model.solver).fit_block(
            model.problem, model.varying, position, no_member, no_tally
        )
        failures += failed
    return Scores(scores, prints, failures, seed, chunk.exhaustive)


def gather(chunks: Iterable[Scores], settings: Settings) -> Gathered:
    """Apply the quantile filter to all chunks' scores."""
    parts = list(chunks)
    scores = np.concatenate([part.scores for part in parts])
    prints = np.concatenate([part.fingerprints for part in parts])
    selection = consensus.select(scores, prints, settings["consensus"]["quantile"])
    failures = sum(part.failures for part in parts)
    return Gathered(selection, len(scores), failures, parts[0].seed, parts[0].exhaustive)


def refit(model: Model, gathered: Gathered, shard: int, shards: int, progress: Progress) -> Tally:
    """Fit one shard of the selected orderings again, this time adding up their edges."""
    from ripe_grn.methods.ripe.orderings import draw

    selection = gathered.selection
    mine = np.flatnonzero(selection.member)[shard::shards]
    tally = np.zeros((len(model.edges), consensus.SETS + 2), np.int64)
    for block in _blocks(model, len(mine), progress):
        numbers, member = selection.numbers[mine[block]], selection.member[mine[block]]
        position, _ = draw(model.space, gathered.seed, numbers, gathered.exhaustive)
        _solver(model.solver).fit_block(model.problem, model.varying, position, member, tally)
    slots = np.flatnonzero(tally.any(axis=1))
    return Tally(slots, tally[slots])


def finish(model: Model, gathered: Gathered, refits: Iterable[Tally]) -> Estimate:
    """Add up the shards and the fixed genes into the consensus."""
    selection = gathered.selection
    sizes = selection.set_sizes
    kept = int(sizes[consensus.KEPT])
    tally = np.hstack([model.fixed_tally[:, :2] * kept, model.fixed_tally[:, 2:] * sizes])
    for part in refits:
        tally[part.slots] += part.rows
    by_set, sign, magnitude = consensus.average(tally[np.argsort(slot_edges(model.edges))], sizes)
    confidence = by_set[consensus.KEPT]
    scores = selection.scores + model.fixed_score
    is_kept = selection.member & (1 << consensus.KEPT) > 0
    return Estimate(
        model.edges,
        consensus.ranking_score(confidence, magnitude, model.strength, kept),
        confidence,
        sign,
        magnitude,
        summary={
            "orderings_drawn": gathered.drawn,
            "orderings_distinct": len(scores),
            "orderings_kept": kept,
            "exhaustive": gathered.exhaustive,
            "score_cutoff": float(scores[is_kept].max()),
            "fits_not_converged": gathered.failures + model.fixed_failures,
            "strong_components": len(model.space.sizes),
            "largest_component": int(model.space.sizes.max(initial=0)),
        },
        diagnostics={
            "ordering_numbers": selection.numbers,
            "ordering_scores": scores,
            "ordering_kept": is_kept,
            "half_confidence": by_set[consensus.HALF],
            "quantiles": np.array(consensus.OTHER_QUANTILES),
            "quantile_confidence": by_set[consensus.FIRST_QUANTILE :],
        },
    )
