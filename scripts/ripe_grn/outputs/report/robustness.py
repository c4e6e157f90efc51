"""How much the network depends on the number of orderings, the quantile and the threshold."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from ripe_grn.analysis.result import Result
from ripe_grn.base.data import Bools, Floats
from ripe_grn.outputs.report.structure import in_loops

THRESHOLDS = (0.1, 0.25, 0.5, 0.75, 0.9)
# Rules of thumb for the overlap of two networks, which the page states beside its verdict.
ENOUGH, NEARLY = 0.9, 0.8
# With fewer kept orderings than this, half and all can agree by holding the same few.
FEWEST_KEPT = 10

Verdict = Literal["exhaustive", "too few", "enough", "nearly", "not enough"]


@dataclass(frozen=True)
class Agreement:
    """The edges that both of two networks hold, and those that either does."""

    both: int
    either: int

    @classmethod
    def of(cls, first: Bools, second: Bools) -> "Agreement":
        """Compare two selections from the same candidates."""
        return cls(int((first & second).sum()), int((first | second).sum()))

    @property
    def overlap(self) -> float:
        """The Jaccard index; two empty networks agree."""
        return self.both / self.either if self.either else 1.0


@dataclass(frozen=True)
class Convergence:
    """The network from half of the draws against that from all.

    `varying` covers only the edges that a draw can affect. The verdict rests on those: where
    most targets were not perturbed, the others would hide any disagreement.
    """

    whole: Agreement
    varying: Agreement
    verdict: Verdict


@dataclass(frozen=True)
class Cell:
    """The network at one quantile and threshold."""

    edges: int
    overlap: float
    f1: float | None
    chosen: bool


@dataclass(frozen=True)
class Sensitivity:
    """Networks by quantile (None for a method without one), then by threshold."""

    thresholds: list[float]
    rows: dict[float | None, list[Cell]]


def convergence(result: Result) -> Convergence | None:
    """Whether there were enough draws; None for a method that makes none."""
    estimate, threshold = result.estimate, result.settings["consensus"]["threshold"]
    if "half_confidence" not in estimate.diagnostics:
        return None
    full = estimate.confidence >= threshold
    half = estimate.diagnostics["half_confidence"] >= threshold
    varies = np.ones(len(full), bool)
    if result.method.draws_order_loops:
        graph = result.influence.edges
        varies = in_loops(graph.regulator, graph.target, len(result.genes))[estimate.edges.target]
    varying = Agreement.of(full[varies], half[varies])
    summary = estimate.summary
    verdict: Verdict
    if summary.get("exhaustive"):
        verdict = "exhaustive"
    elif summary.get("orderings_kept", FEWEST_KEPT) < FEWEST_KEPT or summary.get("chains") == 1:
        verdict = "too few"
    elif varying.overlap >= ENOUGH:
        verdict = "enough"
    else:
        verdict = "nearly" if varying.overlap >= NEARLY else "not enough"
    return Convergence(Agreement.of(full, half), varying, verdict)


def confidence_by_quantile(result: Result) -> dict[float | None, Floats]:
    """The candidates' confidences at the run's own quantile and at the others that were tried."""
    diagnostics = result.estimate.diagnostics
    if "quantiles" not in diagnostics:
        return {None: result.estimate.confidence}
    rows = zip(diagnostics["quantiles"], diagnostics["quantile_confidence"], strict=True)
    tried = {float(quantile): confidence for quantile, confidence in rows}
    tried[result.settings["consensus"]["quantile"]] = result.estimate.confidence
    return {quantile: tried[quantile] for quantile in sorted(tried)}


def sensitivity(result: Result) -> Sensitivity | None:
    """The networks that other settings give; None if every one of them would be the same."""
    by_quantile, own = confidence_by_quantile(result), result.estimate.confidence
    if all(np.isin(row, (0, 1)).all() and (row == own).all() for row in by_quantile.values()):
        return None
    chosen, evaluation = result.settings["consensus"]["threshold"], result.evaluation

    def cell(confidence: Floats, threshold: float) -> Cell:
        called, f1 = confidence >= threshold, None
        edges = int(called.sum())
        if evaluation:
            sizes = edges + evaluation.metrics["reference_edges"]
            f1 = 2 * int(evaluation.supported[called].sum()) / max(sizes, 1)
        overlap = Agreement.of(called, own >= chosen).overlap
        return Cell(edges, overlap, f1, confidence is own and threshold == chosen)

    thresholds = sorted({*THRESHOLDS, chosen})
    rows = {q: [cell(row, tau) for tau in thresholds] for q, row in by_quantile.items()}
    return Sensitivity(thresholds, rows)
