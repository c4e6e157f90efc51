"""The report's plots, as SVG. No gene or dataset name is drawn, so none is read as a formula."""

import io
from collections.abc import Mapping
from itertools import cycle
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator, NullLocator

from ripe_grn.analysis.evaluate import Evaluation
from ripe_grn.analysis.result import Result
from ripe_grn.base.data import Bools, Floats, Ints
from ripe_grn.influence.types import Influence, Scan
from ripe_grn.outputs.report import robustness

# From the palette of Okabe and Ito, which colour-blind readers can tell apart.
_BLUE, _VERMILION, _GREY, _INK = "#0072b2", "#d55e00", "#b4bcc4", "#1c2530"
_OTHERS = (("#009e73", "--"), ("#e69f00", "-."), ("#cc79a7", ":"), ("#56b4e9", (0, (6, 2))))
_STYLE: dict[Any, Any] = {
    "figure.figsize": (4.8, 3.2),
    "figure.subplot.left": 0.17,
    "figure.subplot.right": 0.96,
    "figure.subplot.bottom": 0.16,
    "figure.subplot.top": 0.88,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.useoffset": False,
    "font.sans-serif": ["DejaVu Sans", "Verdana", "Arial"],
    "font.size": 9.5,
    "legend.frameon": False,
    "legend.fontsize": 9,
    "legend.columnspacing": 1.2,
    "svg.fonttype": "none",
    "svg.hashsalt": "ripe",
}


def _axes(across: str, up: str, counts: bool = True) -> Axes:
    axes = Figure().add_subplot(xlabel=across, ylabel=up)
    axes.xaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 2.5, 5, 10]))
    if counts:
        axes.yaxis.set_major_locator(MaxNLocator(5, integer=True, steps=[1, 2, 5, 10]))
        axes.yaxis.set_major_formatter("{x:,.0f}")
    return axes


def _mark(axes: Axes, at: float, label: str) -> None:
    axes.axvline(at, color=_VERMILION, linestyle="--", linewidth=1.3, label=label)


def _svg(axes: Axes) -> str:
    if axes.get_legend_handles_labels()[0]:
        axes.legend(loc="lower center", bbox_to_anchor=(0.45, 1), ncols=3, borderaxespad=0)
    figure, text = axes.get_figure(), io.StringIO()
    assert isinstance(figure, Figure)
    metadata = dict.fromkeys(("Date", "Creator", "Format", "Type"))
    figure.savefig(text, format="svg", metadata=metadata)
    return text.getvalue()


def _scan(influence: Influence, scan: Scan, values: Ints, label: str) -> str:
    axes = _axes(f"Cut-off on the {influence.measure}", label)
    axes.plot(scan.cutoff, values, color=_BLUE, marker="o", markersize=2.5)
    if influence.measure.endswith("p-value"):
        axes.set_xscale("log")
        axes.xaxis.set_major_formatter(FuncFormatter(lambda x, _: f"{x:g}".replace("e-0", "e-")))
        axes.xaxis.set_minor_locator(NullLocator())
    if influence.cutoff is None:
        _mark(axes, scan.cutoff[-1], "no cut-off set: all pairs kept")
    else:
        _mark(axes, influence.cutoff, f"chosen: {influence.cutoff:.3g}")
    axes.set_ylim(0, 1.05 * max(values.max(initial=0), 1))
    return _svg(axes)


def _scores(scores: Floats, kept: Bools, quantile: float) -> str:
    axes = _axes("Score of an ordering (lower fits better)", "Orderings")
    cutoff, width = float(scores[kept].max()), float(np.ptp(scores)) / 30
    if width < 1e-9 * max(abs(cutoff), 1):
        width = 1e-3 * max(abs(cutoff), 1)
        axes.set_xlim(cutoff - 15 * width, cutoff + 15 * width)
    # A bin ends at the quantile, so that none mixes kept orderings with others.
    bins, counts = np.unique(np.ceil((scores - cutoff) / width), return_counts=True)
    for chosen, colour, label in ((bins <= 0, _BLUE, "kept"), (bins > 0, _GREY, "not kept")):
        if chosen.any():
            middle = cutoff + (bins[chosen] - 0.5) * width
            axes.bar(middle, counts[chosen], 0.9 * width, color=colour, label=label)
    _mark(axes, cutoff, f"quantile q = {quantile:g}")
    return _svg(axes)


def _against(result: Result, other: Floats, across: str, up: str) -> str:
    """Another value of each edge against its confidence; a dot's area grows with its edges."""
    axes, confidence = _axes(across, up, counts=False), result.estimate.confidence
    shown = (confidence > 0) | (other > 0)
    cell = (np.rint(confidence[shown] * 40) * 41 + np.rint(other[shown] * 40)).astype(int)
    cells, counts = np.unique(cell, return_counts=True)
    axes.plot([0, 1], [0, 1], color=_GREY, linewidth=1, zorder=0)
    size = 12 + 40 * np.log10(counts)
    axes.scatter(cells // 41 / 40, cells % 41 / 40, size, _BLUE, alpha=0.6, linewidths=0)
    threshold = result.settings["consensus"]["threshold"]
    _mark(axes, threshold, f"threshold τ = {threshold:g}")
    axes.set(xlim=(-0.03, 1.03), ylim=(-0.04, 1.04))
    return _svg(axes)


def _sensitivity(result: Result) -> str:
    axes, styles = _axes("Threshold τ", "Edges in the network"), cycle(_OTHERS)
    grid = np.arange(1, 101) / 100
    for quantile, confidence in robustness.confidence_by_quantile(result).items():
        own = confidence is result.estimate.confidence
        colour, dashes = (_INK, "-") if own else next(styles)
        edges = len(confidence) - np.searchsorted(np.sort(confidence), grid)
        label = None if quantile is None else f"q = {quantile:g}"
        axes.plot(grid, edges, color=colour, linestyle=dashes, label=label, zorder=2 + own)
    point = result.settings["consensus"]["threshold"], len(result.called())
    axes.plot(*point, "D", color=_VERMILION, label="this network", zorder=4)
    axes.set(xlim=(0, 1.02), ylim=(0, max(axes.get_ylim()[1], 1)))
    return _svg(axes)


def _precision_recall(evaluation: Evaluation) -> str:
    axes, metrics = _axes("Recall", "Precision", counts=False), evaluation.metrics
    # The last point stands for all pairs that were no candidates, and would squeeze the rest.
    recall, precision = evaluation.recall[:-1], evaluation.precision[:-1]
    if len(recall):
        axes.step([0, *recall], [precision[0], *precision], color=_BLUE, label="ranking")
    chance = metrics["reference_edges"] / max(metrics["possible_edges"], 1)
    axes.axhline(chance, color=_INK, linestyle=":", linewidth=1, label="chance")
    point = metrics["recall"], metrics["precision"]
    axes.plot(*point, "D", color=_VERMILION, label="this network", clip_on=False, zorder=3)
    # Precision among the first few edges is noise, and need not set the scale.
    settled = precision[recall >= 0.02 * recall.max(initial=0)]
    top = max(settled.max(initial=0), chance, point[1]) or 1
    axes.set(xlim=(0, 1.04 * (recall.max(initial=0) or 1)), ylim=(0, min(1.3 * top, 1.04)))
    return _svg(axes)


def _random_graphs(test: Mapping[str, Any]) -> str:
    axes = _axes("Reference edges found", "Random graphs")
    values, graphs = (np.array(test["histogram"][key]) for key in ("true_positives", "graphs"))
    width = 1 + np.ptp(values) // 60
    counts = np.bincount((values - values[0]) // width, graphs)
    borders = values[0] - 0.5 + width * np.arange(len(counts) + 1)
    axes.stairs(counts, borders, fill=True, color=_GREY, label="random graphs")
    _mark(axes, test["true_positives"], f"this network: {test['true_positives']:,}")
    axes.xaxis.set_major_locator(MaxNLocator(6, integer=True, min_n_ticks=1, steps=[1, 2, 5, 10]))
    return _svg(axes)


def draw(result: Result, null_models: list[str], with_sensitivity: bool) -> dict[str, str]:
    """Every plot that `result` has the data for, by name."""
    influence, diagnostics, plots = result.influence, result.estimate.diagnostics, {}
    # Matplotlib's own defaults, so that a user's style file does not change the page.
    defaults = {key: value for key, value in mpl.rcParamsDefault.items() if key != "backend"}
    with mpl.rc_context(defaults | _STYLE):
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
    return plots
