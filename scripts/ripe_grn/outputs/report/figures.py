"""The report's plots of the run as a whole, as SVG."""

from collections.abc import Mapping
from itertools import cycle
from typing import Any

import numpy as np

from ripe_grn.analysis.calibration import Quantiles
from ripe_grn.analysis.evaluate import Evaluation
from ripe_grn.analysis.power import Power, needed
from ripe_grn.analysis.result import Result
from ripe_grn.base.data import Bools, Floats, Ints
from ripe_grn.influence.types import Influence, Scan
from ripe_grn.outputs.report import robustness
from ripe_grn.outputs.report.chart import BLUE, GREY, INK, VERMILION, Axis, Chart

_OTHERS = (("#009e73", "7 3"), ("#e69f00", "9 3 2 3"), ("#cc79a7", "2 3"), ("#56b4e9", "12 4"))
_BINS = 30


def _counts(title: str, values: Any) -> Axis:
    return Axis(title, 0, 1.05 * max(np.max(values, initial=0), 1), whole=True)


def _shares(title: str) -> Axis:
    return Axis(title, -0.04, 1.04)


def _scan(influence: Influence, scan: Scan, values: Ints, label: str) -> Chart:
    chosen = scan.cutoff[-1] if influence.cutoff is None else influence.cutoff
    title, span = f"Cut-off on the {influence.measure}", np.append(scan.cutoff, chosen)
    across = Axis.around(title, span)
    if influence.measure.endswith("p-value"):
        across = Axis(title, max(span.min(), 1e-300) / 2, span.max() * 2, log=True)
    chart = Chart(across, _counts(label, values))
    chart.line(scan.cutoff, values, BLUE)
    chart.dots(scan.cutoff, values, BLUE)
    unset = influence.cutoff is None
    chart.mark(chosen, "no cut-off set: all pairs kept" if unset else f"chosen: {chosen:.3g}")
    return chart


def _scores(scores: Floats, kept: Bools, quantile: float) -> Chart:
    cutoff, width = float(scores[kept].max()), float(np.ptp(scores)) / _BINS
    margin = 1.5 * width
    if width < 1e-9 * max(abs(cutoff), 1):
        width = 1e-3 * max(abs(cutoff), 1)
        margin = 15 * width
    # A bin ends at the quantile, so that none mixes kept orderings with others.
    bins, counts = np.unique(np.ceil((scores - cutoff) / width), return_counts=True)
    span = scores.min() - margin, scores.max() + margin
    across = Axis("Score of an ordering (lower fits better)", *span)
    chart = Chart(across, _counts("Orderings", counts))
    for chosen, colour, label in ((bins <= 0, BLUE, "kept"), (bins > 0, GREY, "not kept")):
        if chosen.any():
            middle = cutoff + (bins[chosen] - 0.5) * width
            chart.bars(middle, counts[chosen], 0.9 * width, colour, label)
    chart.mark(cutoff, f"quantile q = {quantile:g}")
    return chart


def _against(result: Result, other: Floats, across: str, up: str) -> Chart:
    """Another value of each edge against its confidence; a dot's area grows with its edges."""
    chart, confidence = Chart(_shares(across), _shares(up)), result.estimate.confidence
    shown = (confidence > 0) | (other > 0)
    cell = (np.rint(confidence[shown] * 40) * 41 + np.rint(other[shown] * 40)).astype(int)
    cells, counts = np.unique(cell, return_counts=True)
    chart.line([0, 1], [0, 1], GREY)
    chart.dots(cells // 41 / 40, cells % 41 / 40, BLUE, radius=np.sqrt(6 + 19 * np.log10(counts)))
    threshold = result.settings["consensus"]["threshold"]
    chart.mark(threshold, f"threshold τ = {threshold:g}")
    return chart


def _sensitivity(result: Result) -> Chart:
    grid, styles = np.arange(1, 101) / 100, cycle(_OTHERS)
    sizes = {
        quantile: len(confidence) - np.searchsorted(np.sort(confidence), grid)
        for quantile, confidence in robustness.confidence_by_quantile(result).items()
    }
    up = _counts("Edges in the network", [*(edges[0] for edges in sizes.values())])
    chart, consensus = Chart(Axis("Threshold τ", 0, 1.02), up), result.settings["consensus"]
    for quantile, edges in sizes.items():
        colour, dashes = (INK, "") if quantile in (None, consensus["quantile"]) else next(styles)
        chart.line(grid, edges, colour, "" if quantile is None else f"q = {quantile:g}", dashes)
    chart.point(consensus["threshold"], len(result.called()), "this network")
    return chart


def _precision_recall(evaluation: Evaluation) -> Chart:
    metrics = evaluation.metrics
    # The last point stands for all pairs that were no candidates, and would squeeze the rest.
    recall, precision = evaluation.recall[:-1], evaluation.precision[:-1]
    chance = metrics["reference_edges"] / max(metrics["possible_edges"], 1)
    # Precision among the first few edges is noise, and need not set the scale.
    settled = precision[recall >= 0.02 * recall.max(initial=0)]
    top = max(settled.max(initial=0), chance, metrics["precision"]) or 1
    right = 1.04 * (recall.max(initial=0) or 1)
    chart = Chart(Axis("Recall", 0, right), Axis("Precision", 0, min(1.3 * top, 1.04)))
    if len(recall):
        chart.line(np.append(0, recall.repeat(2)[:-1]), precision.repeat(2), BLUE, "ranking")
    chart.line([0, right], [chance, chance], INK, "chance", "2 3")
    chart.point(metrics["recall"], metrics["precision"], "this network")
    return chart


def _random_graphs(test: Mapping[str, Any]) -> Chart:
    values, graphs = (np.array(test["histogram"][key]) for key in ("true_positives", "graphs"))
    width, found = 1 + int(np.ptp(values)) // 60, test["true_positives"]
    counts = np.bincount((values - values[0]) // width, graphs)
    middle = values[0] - 0.5 + width * (np.arange(len(counts)) + 0.5)
    span = [middle[0] - width / 2, middle[-1] + width / 2, found]
    chart = Chart(
        Axis.around("Reference edges found", span, True), _counts("Random graphs", counts)
    )
    chart.bars(middle, counts, width, GREY, "random graphs")
    chart.mark(found, f"this network: {found:,}")
    return chart


def _quantiles(null: Quantiles, real: Quantiles | None) -> Chart:
    """A QQ plot. Its height leaves room for the controls; stronger real effects lie at the top."""
    series = [(real, GREY, "real perturbations"), (null, BLUE, "relabelled controls")]
    drawn = [(*x.logs(), colour, label) for x, colour, label in series if x and len(x.rank)]
    right = max([1.0, *(expected[0] for expected, *_ in drawn)])
    top = max(2 * right, min(null.logs()[1].max(initial=0), 10 * right))
    across = Axis("Expected without effects, -log10 p", 0, 1.04 * right)
    chart = Chart(across, Axis("Observed, -log10 p", 0, 1.04 * top))
    chart.line([0, right], [0, right], VERMILION, dashes="6 4")
    for expected, observed, colour, label in drawn:
        chart.dots(expected, observed, colour, label)
    return chart


def _histogram(values: Floats, title: str, mark: tuple[float, str] | None = None) -> Chart:
    values = values[np.isfinite(values)]
    counts, borders = np.histogram(values, min(_BINS, max(len(values) // 2, 5)))
    across = Axis.around(title, np.append(borders, mark[:1] if mark else []))
    chart, width = Chart(across, _counts("Perturbed genes", counts)), borders[1] - borders[0]
    chart.bars(borders[:-1] + width / 2, counts, 0.9 * width, BLUE)
    if mark:
        chart.mark(*mark)
    return chart


def _power(power: Power) -> dict[str, Chart]:
    cells, sizes = power.cells.any(), power.samples[power.cells]
    fewest = needed(sizes, cells=True) if cells else 0
    agreement = "Agreement of a gene's guides"
    wanted = {
        "own_effect": (power.effect, "Change of the perturbed gene itself", (0, "no change")),
        "cells": (sizes, "Cells", (fewest, "too few below this")),
        "guide_agreement": (power.guide_agreement if cells else np.zeros(0), agreement, None),
    }
    return {key: _histogram(*x) for key, x in wanted.items() if np.isfinite(x[0]).any()}


def draw(result: Result, null_models: list[str], with_sensitivity: bool) -> dict[str, str]:
    """Every plot that `result` has the data for, by name."""
    influence, diagnostics, plots = result.influence, result.estimate.diagnostics, {}
    if scan := influence.scan:
        plots["scan_edges"] = _scan(influence, scan, scan.edges, "Influence edges")
        label = "Largest strong component (genes)"
        plots["scan_component"] = _scan(influence, scan, scan.largest_component, label)
    if len(scores := diagnostics.get("ordering_scores", ())) > 1:
        quantile = result.settings["consensus"]["quantile"]
        plots["scores"] = _scores(scores, diagnostics["ordering_kept"], quantile)
    if "half_confidence" in diagnostics and len(result.estimate.edges) and len(scores) != 1:
        labels = "Confidence from the whole run", "Confidence from half of it"
        plots["half"] = _against(result, diagnostics["half_confidence"], *labels)
    if with_sensitivity:
        plots["sensitivity"] = _sensitivity(result)
    if result.stability is not None and len(result.stability):
        plots["stability"] = _against(result, result.stability, "Confidence", "Stability")
    if result.evaluation:
        plots["precision_recall"] = _precision_recall(result.evaluation)
        tests = result.evaluation.metrics["random_graph_test"]
        plots |= {f"random_{name}": _random_graphs(tests[name]) for name in null_models}
    if null := result.calibration.quantiles:
        plots["calibration"] = _quantiles(null, Quantiles.of_screens(influence.effects))
    if result.power_check:
        plots |= _power(result.power_check)
    return {key: chart.svg() for key, chart in plots.items()}
