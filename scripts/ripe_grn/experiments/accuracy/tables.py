"""The job that writes the tables of docs/accuracy.md, and its plot."""

import logging
from collections.abc import Iterator, Sequence

import pandas as pd

from ripe_grn.base.files import write_text
from ripe_grn.experiments.accuracy.design import (
    CASES,
    CONTRASTS,
    HANDFUL,
    MEASURES,
    METHODS,
    PEERS,
    PRESETS,
)
from ripe_grn.experiments.accuracy.reliability import largest_gaps, reliability
from ripe_grn.experiments.paper.figures import write_figures
from ripe_grn.experiments.paper.records import NOT_FINISHED, read_records, write_tsv
from ripe_grn.experiments.paper.tables import markdown_table, marked

log = logging.getLogger(__name__)

# For a method that cannot run a case, or a share of no edges.
NO_VALUE = "n/a"
_DIGITS = {"f1": 1, "aupr": 2}
# Of the other measures, more is not simply better.
_RANKED = ("f1", "aupr", "top", "true")


def _cell(rows: pd.DataFrame, measure: str) -> str:
    """One method's mean. One that left a dataset unfinished gets no number."""
    if not rows["finished"].all():
        return NOT_FINISHED
    if measure not in rows or rows[measure].isna().all():
        return NO_VALUE
    if measure == "noisy":
        return f"{rows[measure].sum():.0f} of {len(rows)}"
    if measure == "margin":
        return f"{rows[measure].min():+.2f}"
    if measure == "edges" and len(rows) == 1:
        return f"{rows[measure].iloc[0]:,.0f}"
    if measure == "edges":
        return f"{rows[measure].median():,.0f} ({rows[measure].max():,.0f})"
    return f"{rows[measure].mean():.{_DIGITS.get(measure, 0)}f}"


def _cells(rows: pd.DataFrame, measure: str, methods: Sequence[str]) -> list[str]:
    """Each method's cell, the best in bold."""
    cells = [_cell(rows[rows["method"] == method], measure) for method in methods]
    numbers = [cell for cell in cells if cell not in (NOT_FINISHED, NO_VALUE)]
    best = max(numbers, key=float) if measure in _RANKED and numbers[1:] else None
    return [f"**{cell}**" if cell == best else cell for cell in cells]


def _cases(scores: pd.DataFrame) -> Iterator[tuple[str, pd.DataFrame]]:
    """The cases that were run, in the order of the design."""
    return ((name, rows) for name in CASES if len(rows := scores[scores["case"] == name]))


def _with_derived(scores: pd.DataFrame) -> pd.DataFrame:
    """Add the measures that follow from others."""
    scores = scores.reindex(columns=scores.columns.union(["aupr", "edges"], sort=False))
    alone = scores["aupr"].where(scores["method"] == "screen")
    alone = alone.groupby([scores["case"], scores["dataset"]]).transform("mean")
    return scores.assign(noisy=scores["edges"] > HANDFUL, margin=scores["aupr"] - alone)


def comparison(scores: pd.DataFrame, block: str = "comparison") -> str:
    """All methods on the cases of one table."""
    lines = [
        ["" if at else CASES[name].title, MEASURES[measure], *_cells(rows, measure, list(METHODS))]
        for name, rows in _cases(_with_derived(scores))
        if CASES[name].block == block
        for at, measure in enumerate(CASES[name].measures)
    ]
    return markdown_table(["Case", "Measure", *METHODS.values()], lines)


def weights(scores: pd.DataFrame) -> str:
    """RIPE-plus's network in each case, and the share of its evidence from the steady state."""
    scales = pd.Series({"edges": 1, "precision": 1, "recall": 1, "steady_weight": 100})
    own = scores[scores["method"] == "ripe-plus"].reindex(columns=["case", *scales.index])
    lines = [
        [CASES[name].title, *(f"{v:,.0f}" for v in rows[scales.index].fillna(0).mean() * scales)]
        for name, rows in _cases(own)
        if CASES[name].block == "comparison"
    ]
    header = ["Case", "Edges", "Precision (%)", "Recall (%)", "Weight of the steady state (%)"]
    return markdown_table(header, lines)


def sources(scores: pd.DataFrame) -> str:
    """RIPE-plus's AUPR without each source of evidence, with it, and with noise in its place."""
    own = {
        name: rows["aupr"].mean() for name, rows in _cases(scores[scores["method"] == "ripe-plus"])
    }
    lines = [
        [title, *(f"{own[case]:.3f}" for case in cases)]
        for title, cases in CONTRASTS.items()
        if own.keys() >= set(cases)
    ]
    return markdown_table(["Source", "AUPR without it", "With it", "With noise for it"], lines)


def time_series(scores: pd.DataFrame) -> str:
    """The AUPR of RIPE-plus beside that of the yardstick for time series."""
    methods = {"ripe-plus": METHODS["ripe-plus"], **PEERS}
    lines = [
        [CASES[name].title, *_cells(rows, "aupr", list(methods))]
        for name, rows in _cases(scores)
        if CASES[name].peer
    ]
    note = "dynGENIE3's approach is our own reimplementation, not its authors' code."
    return f"{markdown_table(['AUPR', *methods.values()], lines)}\n\n{note}"


def gaps(bands: pd.DataFrame) -> str:
    """How far RIPE-plus's confidence lies from the share of true edges, at worst."""
    found = largest_gaps(bands)[["model", "gap", "confidence", "share_true", "pairs"]]
    lines = [
        [model, f"{100 * gap:.1f}", f"{confidence:.2f}", f"{share:.2f}", f"{pairs:,}"]
        for model, gap, confidence, share, pairs in found.itertuples(index=False)
    ]
    for model, gap, *_ in lines:
        log.info("%s: confidence and truth lie at most %s points apart.", model, gap)
    header = ["Data", "Largest gap (points)", "Confidence in that band", "Share true", "Pairs"]
    return markdown_table(header, lines)


def write_summary(
    records: Sequence[str],
    page: str,
    scores: str,
    figures: Sequence[str],
    preset: str,
    seed: int,
    skipped: Sequence[str],
) -> None:
    """Write the marked tables, every dataset's scores, and the reliability plot."""
    tables = read_records(records)
    found = tables["scores"]
    run = f"Preset `{preset}`, seed {seed}, draws of each simulation: {PRESETS[preset].draws}."
    blocks = {
        "run": " ".join([run, *skipped]),
        **{block: comparison(found, block) for block in ("comparison", "trust", "whole")},
        "sources": sources(found),
        "time_series": time_series(found),
        "reliability": gaps(tables["bands"]),
        "weights": weights(found),
    }
    write_text(page, "\n\n".join(marked(name, text) for name, text in blocks.items()) + "\n")
    write_tsv(scores, found)
    write_figures(records, figures, {"reliability": reliability})
