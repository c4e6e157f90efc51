"""The figures of measured values. Each function returns its figure and the numbers in it."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ripe_grn.experiments.paper.records import MEASURES, NOT_FINISHED, Records, average, scores

Drawn = tuple[Figure, pd.DataFrame]
# Okabe and Ito's palette, which readers with any common colour blindness can tell apart.
BLUE, ORANGE, GREEN, PINK, RED, GREY = (
    "#0072B2",
    "#E69F00",
    "#009E73",
    "#CC79A7",
    "#D55E00",
    "#999999",
)
_METHODS = {"NEM": (PINK, "D"), "PC": (GREEN, "^"), "FFLDR": (ORANGE, "s"), "RIPE": (BLUE, "o")}


def panels(
    rows: int, columns: int, width: float, height: float, **shared: Any
) -> tuple[Figure, Any]:
    """A figure of that size in inches, and its rows x columns of axes."""
    figure = Figure((width, height), layout="constrained")
    return figure, figure.subplots(rows, columns, squeeze=False, **shared)


def scans(records: Records, ending: str) -> Drawn:
    """Edges and the largest strong component by cut-off, for the cases whose names end so."""
    frame = records["scans"][records["scans"]["case"].str.endswith(ending)]
    by_pvalue = ending != "factors"
    frame = frame[frame["cutoff"] >= 1e-4] if by_pvalue else frame
    cases = frame.groupby("case", sort=False)
    figure, axes = panels(2, len(cases), 2 + 2.4 * len(cases), 4.6, sharex=True, sharey="row")
    for (name, scan), (top, bottom) in zip(cases, axes.T, strict=True):
        top.plot(scan["cutoff"], scan["edges"], "^-", color=ORANGE, mfc="white", ms=4)
        bottom.plot(scan["cutoff"], scan["largest_component"], "o-", color=BLUE, ms=3.5)
        chosen = scan["chosen"].iloc[0]
        for axis in (top, bottom):
            axis.axvline(chosen, color="black", ls=":", lw=1)
        top.set(title=f"{name}, cut at {chosen:.2g}", xscale="log" if by_pvalue else "linear")
        bottom.set_xlabel("p-value cut-off" if by_pvalue else "Least score (rank within a factor)")
    axes[0, 0].set_ylabel("Influence edges")
    axes[1, 0].set_ylabel("Largest strong\ncomponent (genes)")
    return figure, frame


def _f1_by_case(axis: Any, frame: pd.DataFrame, title: str) -> None:
    cases = list(frame["case"].unique())
    kinds = [case.translate(str.maketrans("", "", "0123456789")) for case in cases]
    for place, (method, (colour, marker)) in enumerate(_METHODS.items()):
        rows = frame[frame["method"] == method]
        if len(rows) and rows["f1"].isna().any():
            axis.text(0.01, 0.03, f"{method}: {NOT_FINISHED}", transform=axis.transAxes)
        # A line joins only the levels of one kind of error.
        for _, part in rows.groupby(np.array(kinds)[: len(rows)]):
            # A small shift keeps methods with the same F1 from hiding each other.
            x = part["case"].map(cases.index) + 0.007 * len(cases) * (place - 2)
            spread = part["f1_sd"].fillna(0)
            axis.errorbar(x, part["f1"], spread, color=colour, marker=marker, ms=5, label=method)
    axis.set_xticks(range(len(cases)), [case.replace(" + ", "\n") for case in cases])
    axis.set(ylim=(0, 104), ylabel="F1 (%)", xlim=(-0.4, len(cases) - 0.6))
    axis.set_title(title, loc="left")
    axis.grid(axis="y", color="0.9")


def accuracy(records: Records) -> Drawn:
    """Figure 3: F1 on the three synthetic networks."""
    figure, axes = panels(3, 1, 7.5, 8)
    titles = {
        "table3": "A  Hub graph: P1 has reversed edges, P2 added ones, P3 both",
        "table5": "B  Acyclic graph: false positives (FP) and negatives (FN) in the screen",
        "table6": "C  Large cyclic graph",
    }
    parts = []
    for axis, (table, title) in zip(axes.flat, titles.items(), strict=True):
        frame = scores(records, table)
        # The cases past the paper's ten are other readings of its error levels.
        frame = frame[frame["case"].isin(frame["case"].unique()[:10])]
        frame = frame[frame["method"].isin(_METHODS)]
        _f1_by_case(axis, frame, title)
        parts.append(frame.assign(panel=title[0]))
    handles, labels = axes[0, 0].get_legend_handles_labels()
    figure.legend(handles[::-1], labels[::-1], loc="outside upper center", ncols=4, frameon=False)
    return figure, pd.concat(parts)[["panel", "case", "method", "draws", "status", "f1", "f1_sd"]]


def against_chance(records: Records, network: str) -> Drawn:
    """Each method's overlap with the binding edges, on that of random graphs of its size."""
    outcomes = records["yeast"][records["yeast"]["network"] == network]
    frame = outcomes.merge(records["random_graphs"], "left", on=["network", "method"])
    figure, axes = panels(2, 3, 9, 5.5)
    for axis, (method, rows) in zip(axes.flat, frame.groupby("method", sort=False), strict=True):
        row = rows.iloc[0]
        if pd.isna(row["edges"]):
            axis.text(0.5, 0.5, f"{method}: {NOT_FINISHED}", ha="center")
            axis.set_axis_off()
            continue
        axis.stairs(
            *np.histogram(rows["overlap"], _bins(rows), weights=rows["graphs"]),
            fill=True,
            color=GREY,
        )
        axis.axvline(row["true_positives"], color=RED, lw=2)
        beyond = rows["overlap"].max() < row["true_positives"]
        p = f"p < {1 / rows['graphs'].sum():.4f}" if beyond else f"p = {row['p_value']:.2g}"
        axis.set_title(f"{method}\n{row['true_positives']:,.0f} of {row['edges']:,.0f} edges, {p}")
        axis.xaxis.set_major_locator(MaxNLocator(5, integer=True))
    figure.supxlabel("Edges with binding support: random graphs (grey) and the estimate (line)")
    figure.supylabel("Random graphs")
    return figure, frame


def _bins(rows: pd.DataFrame) -> np.ndarray:
    low, high = rows["overlap"].min(), rows["overlap"].max()
    step = 1 + (high - low) // 50
    return np.arange(low, high + step + 1, step) - 0.5


def orderings(records: Records) -> Drawn:
    """Accuracy against the number of MC-DFS orderings."""
    frame = average(records["orderings"], ["orderings"])
    figure, axes = panels(1, 3, 9, 3.2, sharey=True)
    for axis, (measure, label) in zip(axes.flat, MEASURES.items(), strict=True):
        mean, spread = frame[measure], frame[f"{measure}_sd"].fillna(0)
        axis.plot(frame["orderings"], mean, "o-", color=BLUE)
        axis.fill_between(frame["orderings"], mean - spread, mean + spread, color=BLUE, alpha=0.15)
        axis.set(xscale="log", title=label)
    axes[0, 0].set_ylabel("Percent (mean ± SD)")
    figure.supxlabel("MC-DFS orderings (100 genes, 75 false influence edges)")
    return figure, frame


def sensitivity(
    records: Records, table: str, labels: dict[str, str], default: Sequence[float]
) -> Drawn:
    """Accuracy over a grid of two settings, with the default outlined."""
    down, across = labels
    frame = average(records[table], ["case", down, across])
    cases = frame.groupby("case", sort=False)
    figure, axes = panels(3, len(cases), 10, 7.5, sharex=True, sharey=True)
    for (name, rows), column in zip(cases, axes.T, strict=True):
        for axis, (measure, label) in zip(column, MEASURES.items(), strict=True):
            grid = rows.pivot(index=down, columns=across, values=measure)
            image = axis.imshow(grid, cmap="cividis", vmin=40, vmax=100, aspect="auto")
            for (y, x), value in np.ndenumerate(grid):
                ink = "white" if value < 72 else "black"
                axis.text(x, y, f"{value:.0f}", ha="center", va="center", color=ink, size=8)
            y, x = grid.index.get_loc(default[0]), grid.columns.get_loc(default[1])
            axis.bar(x, 1, 1, y - 0.5, fill=False, ec="black", lw=1.5)
            axis.set_xticks(range(grid.shape[1]), [f"{value:g}" for value in grid.columns])
            axis.set_yticks(range(grid.shape[0]), [f"{value:g}" for value in grid.index])
            axis.set_title(f"{label}: {name}")
    figure.supxlabel(f"{labels[across]} (the default is outlined)")
    figure.supylabel(labels[down])
    figure.colorbar(image, ax=axes, shrink=0.5, extend="min", label="Percent")
    return figure, frame
