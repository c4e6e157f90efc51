"""RIPE-plus as a sharded method: a draw is one chain, and chunks return integer sums."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.special import expit

from ripe_grn.base.data import Floats, Settings
from ripe_grn.base.dataset import Dataset
from ripe_grn.base.streams import stream
from ripe_grn.influence.types import Influence
from ripe_grn.methods.estimate import Estimate
from ripe_grn.methods.plus import weights
from ripe_grn.methods.plus.confidence import scoring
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
from ripe_grn.methods.plus.sampler import state as tallied
from ripe_grn.methods.plus.sampler.chain import sweep
from ripe_grn.methods.registry import Chunk, Progress, Workload

ORDERINGS_PER_CHAIN = 125
# Sweeps per chain. Both parts visit every pair, the rarest ones too.
_BURN_IN, _SWEEPS = PERIODS[-1], 2 * PERIODS[-1]
# Chains cost little on few candidates, and run up to this many times as long there.
_FEW_CANDIDATES, _LONGEST = 40_000, 3
_FIXED_POINT = 2.0**30
# Means are bounded so that their sums over the largest allowed number of chains fit 64 bits.
_BOUND = 10_000.0
_KEPT = [
    tallied.EDGE,
    tallied.LOG_ODDS,
    tallied.PARTIAL,
    tallied.SIGN,
    tallied.FAINT,
    tallied.FROM_SCREEN,
    tallied.FROM_STEADY,
]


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
        collect_evidence(data, influence.effects, options["candidates"]),
        options["rounds"],
        settings["seed"],
    )


def _sweeps(model: Model) -> int:
    return _BURN_IN + _SWEEPS * min(1 + _FEW_CANDIDATES // (len(model.period) + 1), _LONGEST)


def workload(model: Model) -> Workload:
    """A visit costs a little, and more for each row and effect that it weighs."""
    evidence = model.evidence
    rows = np.diff(evidence.rows.start)[evidence.edges.regulator]
    per_visit = 8e-7 + rows * (1.5e-8 if evidence.hits else 7e-8)
    # An edge that is visited in every sweep is weighed again as a rival.
    visits = 1 / model.period + (model.period == 1)
    genes, candidates = len(evidence.correlation), len(evidence.edges)
    size = 2 * evidence.correlation.nbytes + evidence.perturbations.value.nbytes
    size += 400 * candidates + 12 * genes * MAX_LINKS**2
    return Workload(
        seconds_per_draw=float(_sweeps(model) * (per_visit * visits).sum()),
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
        for number in range(1, _sweeps(model) + 1):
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


def finish(model: Model, gathered: Sums, refits: Iterable[None]) -> Estimate:
    """Average the chains."""
    evidence, means = model.evidence, gathered.total.T / (gathered.chains * _FIXED_POINT)
    posterior, log_odds, partial, lean, faint, screen, steady = means
    share = np.maximum(posterior, 1e-6)
    support = weights.support(model, screen / share, steady / share)
    others = list(support.values())[len(evidence.names) :]
    scored = scoring(evidence, posterior, log_odds, faint / share, sum(others, 0 * share))
    score = scored(posterior)
    confidence = expit(score)
    # Without a clear sign from the chains, an edge takes that of its responses.
    unclear = (np.abs(lean) <= share / 2) & (evidence.lean != 0)
    sign = np.sign(np.where(unclear, evidence.lean, lean))
    correlation = evidence.correlation[evidence.edges.target, evidence.edges.regulator].astype(
        float
    )
    diagnostics = {}
    if gathered.chains > 1:
        half = gathered.even / (gathered.even_chains * _FIXED_POINT)
        diagnostics["half_confidence"] = expit(scored(half))
    return Estimate(
        edges=evidence.edges,
        score=score,
        confidence=confidence,
        sign=sign.astype(np.int8),
        magnitude=np.minimum(partial / share, 1) if evidence.samples else np.abs(correlation),
        summary={
            "source_weights": weights.shares(support, confidence),
            "source_weights_meaning": weights.MEANING,
            "screen_read_as": ", ".join(evidence.kinds),
            "shared_samples": evidence.shared_samples,
            "chains": gathered.chains,
            "expected_edges": round(float(confidence.sum()), 1),
            "parameters": weights.parameters(model),
        },
        diagnostics=diagnostics,
        support=support,
        notes=weights.notes(model),
    )
