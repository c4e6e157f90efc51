"""RIPE-plus as a sharded method: a draw is one chain, and chunks return integer sums."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ripe_grn.base.data import Floats, Settings
from ripe_grn.base.dataset import Dataset
from ripe_grn.base.streams import stream
from ripe_grn.influence.types import Influence
from ripe_grn.methods.estimate import Estimate
from ripe_grn.methods.plus import state as tallied
from ripe_grn.methods.plus.chain import sweep
from ripe_grn.methods.plus.evidence import collect_evidence
from ripe_grn.methods.plus.learn import PERIODS, learn
from ripe_grn.methods.plus.model import (
    MAX_LINKS,
    Model,
    coupling,
    new_chain,
    pairs,
    screen_terms,
    steady_terms,
)
from ripe_grn.methods.registry import Chunk, Progress, Workload

ORDERINGS_PER_CHAIN = 125
# Sweeps per chain. Both parts visit every pair, the rarest ones too.
_BURN_IN, _SWEEPS = PERIODS[-1], 2 * PERIODS[-1]
_FIXED_POINT = 2.0**30
# Means are bounded so that their sums over the largest allowed number of chains fit 64 bits.
_BOUND = 10_000.0
_SURE = 0.999
_KEPT = [
    tallied.EDGE,
    tallied.LOG_ODDS,
    tallied.PARTIAL,
    tallied.SIGN,
    tallied.FROM_SCREEN,
    tallied.FROM_STEADY,
]
WEIGHTS_MEANING = (
    "Each source's share of the evidence for the inferred edges: the log odds that it adds in "
    f"favour of an edge, up to {tallied.CONCLUSIVE:g}, summed over edges by their confidence."
)


@dataclass(frozen=True)
class Sums:
    """Fixed-point sums of the chains' means: over all chains, and of the even ones' confidence."""

    chains: int
    total: NDArray[np.int64]
    even_chains: int
    even: NDArray[np.int64]


def prepare(data: Dataset, influence: Influence, settings: Settings) -> Model:
    """Learn the model. The influence graph is not used, as nothing is thresholded."""
    options = settings["plus"]
    return learn(
        collect_evidence(data, influence.effects[0], options["candidates"]),
        options["rounds"],
        settings["seed"],
    )


def workload(model: Model) -> Workload:
    """A visit costs a little, and more for each row and effect that it weighs."""
    evidence = model.evidence
    rows = np.diff(evidence.rows.start)[evidence.edges.regulator]
    per_visit = 8e-7 + rows * (1.5e-8 if evidence.hits_only else 7e-8)
    # An edge that is visited in every sweep is weighed again as a rival.
    visits = 1 / model.period + (model.period == 1)
    genes, candidates = len(evidence.correlation), len(evidence.edges)
    size = 3 * evidence.correlation.nbytes + 400 * candidates + 12 * genes * MAX_LINKS**2
    return Workload(
        seconds_per_draw=float((_BURN_IN + _SWEEPS) * (per_visit * visits).sum()),
        megabytes=size / 2**20,
        candidates=candidates,
        count_per_draw=ORDERINGS_PER_CHAIN,
    )


def _chain_means(model: Model, chunk: Chunk, seed: int) -> Iterator[Floats]:
    evidence, given = model.evidence, model.parameters
    screen, steady = screen_terms(evidence, given), steady_terms(evidence, given)
    prior, schedule = coupling(evidence, given), pairs(evidence, model.period)
    for draw in range(chunk.start, chunk.stop):
        chain, random = new_chain(evidence), stream(seed, draw)
        tally = np.zeros((len(evidence.edges), tallied.COLUMNS))
        for number in range(1, _BURN_IN + _SWEEPS + 1):
            sweep(screen, steady, prior, schedule, chain, number, random, tally)
            if number == _BURN_IN:
                tally[:] = 0
        yield np.clip(tally[:, _KEPT] / tally[:, [tallied.VISITS]], -_BOUND, _BOUND)


def fit(model: Model, chunk: Chunk, settings: Settings, progress: Progress) -> Sums:
    """Run one chunk's chains."""
    total = np.zeros((len(model.period), len(_KEPT)), np.int64)
    even, even_chains = np.zeros(len(total), np.int64), 0
    for done, means in enumerate(_chain_means(model, chunk, settings["seed"])):
        fixed = np.rint(means * _FIXED_POINT).astype(np.int64)
        total += fixed
        if (chunk.start + done) % 2 == 0:
            even += fixed[:, 0]
            even_chains += 1
        progress(done + 1, chunk.stop - chunk.start)
    return Sums(chunk.stop - chunk.start, total, even_chains, even)


def gather(chunks: Iterable[Sums], settings: Settings) -> Sums:
    """Add the chunks up."""
    remaining = iter(chunks)
    sums = next(remaining)
    for chunk in remaining:
        sums = Sums(
            sums.chains + chunk.chains,
            sums.total + chunk.total,
            sums.even_chains + chunk.even_chains,
            sums.even + chunk.even,
        )
    return sums


def _score(confidence: Floats, log_odds: Floats) -> Floats:
    """The log odds of the confidence. Among sure edges, those of the mean visit take over."""
    bounded = np.clip(confidence, 1 / _FIXED_POINT, _SURE)
    score = np.log(bounded / (1 - bounded))
    return np.where(confidence < _SURE, score, score + np.logaddexp(0, log_odds - score))


def finish(model: Model, gathered: Sums, refits: Iterable[None]) -> Estimate:
    """Average the chains."""
    evidence, means = model.evidence, gathered.total.T / (gathered.chains * _FIXED_POINT)
    confidence, log_odds, partial, lean, screen, steady = means
    if evidence.hits_only:
        modules = evidence.module_odds[evidence.edges.target, evidence.edges.regulator]
        steady = steady + confidence * np.log(np.maximum(modules, 1), dtype=float)
    share = np.maximum(confidence, 1e-6)
    # Without a clear sign of its own, an edge activates a target that fell with its regulator.
    sign = np.where(np.abs(lean) > share / 2, np.sign(lean), -evidence.moved)
    weight = steady.sum() / (screen.sum() + steady.sum()) if steady.any() else 0.0
    diagnostics = {}
    if gathered.chains > 1:
        diagnostics["half_confidence"] = gathered.even / (gathered.even_chains * _FIXED_POINT)
    return Estimate(
        edges=evidence.edges,
        score=_score(confidence, log_odds),
        confidence=confidence,
        sign=sign.astype(np.int8),
        magnitude=np.minimum(partial / share, 1),
        summary={
            "source_weights": {
                "screen": round(1 - float(weight), 4),
                "steady state": round(float(weight), 4),
            },
            "source_weights_meaning": WEIGHTS_MEANING,
            "screen_read_as": evidence.responses.kind,
            "chains": gathered.chains,
            "expected_edges": round(float(confidence.sum()), 1),
            "parameters": {name: float(f"{v:.4g}") for name, v in vars(model.parameters).items()},
        },
        diagnostics=diagnostics,
    )
