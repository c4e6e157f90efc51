"""The stages of a method, one job each."""

import logging
from dataclasses import asdict

from ripe_grn.base.data import Settings
from ripe_grn.base.digests import code_digest
from ripe_grn.jobs import store
from ripe_grn.jobs.steps.parts import load_parts, stamp
from ripe_grn.jobs.steps.runner import progress
from ripe_grn.methods.estimate import Estimate
from ripe_grn.methods.registry import METHODS, Chunk, Direct, Sharded

log = logging.getLogger(__name__)


def _stages(method: str) -> Sharded:
    return METHODS[method].load()


def _save_estimate(path: str, estimate: Estimate) -> None:
    log.info("%d candidate edges; %s", len(estimate.edges), estimate.summary)
    draws = estimate.summary.get("orderings_distinct", 0)
    store.save(path, estimate, facts={"candidates": len(estimate.edges), "draws": draws})


def prepare_model(
    dataset: str, influence: str, model: str, method: str, settings: Settings
) -> None:
    """Compute what all chunks share."""
    stages = _stages(method)
    prepared = stages.prepare(store.load(dataset), store.load(influence), settings)
    made_by = {"method": method, "code": code_digest(METHODS[method].module)}
    store.save(model, prepared, made_by, asdict(stages.workload(prepared)))


def fit_chunk(
    model: str, scores: str, method: str, settings: Settings, chunk: tuple[int, int, bool]
) -> None:
    """Draw and score one chunk."""
    made_from = stamp(scores, [model], settings)
    result = _stages(method).fit(store.load(model), Chunk(*chunk), settings, progress("draws"))
    store.save(scores, result, made_from)


def gather_scores(
    model: str,
    chunks: list[str],
    gathered: str,
    method: str,
    settings: Settings,
    fit_settings: Settings,
) -> None:
    """Check every chunk, and reduce their scores."""
    store.save(
        gathered, _stages(method).gather(load_parts(chunks, [model], fit_settings), settings)
    )


def refit_kept(model: str, gathered: str, tally: str, method: str, shard: int, shards: int) -> None:
    """Do one shard of the second pass."""
    made_from = stamp(tally, [model, gathered], None)
    inputs = store.load(model), store.load(gathered)
    store.save(tally, _stages(method).refit(*inputs, shard, shards, progress("refits")), made_from)


def build_consensus(
    model: str, gathered: str, estimate: str, method: str, tallies: list[str] | None = None
) -> None:
    """Check every shard, and add them up into the estimate."""
    refits = load_parts(tallies or [], [model, gathered], None)
    _save_estimate(
        estimate, _stages(method).finish(store.load(model), store.load(gathered), refits)
    )


def run_comparison(
    dataset: str, influence: str, estimate: str, method: str, settings: Settings
) -> None:
    """Run a method that needs one job only."""
    direct: Direct = METHODS[method].load()
    _save_estimate(estimate, direct.estimate(store.load(dataset), store.load(influence), settings))
