"""The job that writes the tables of docs/accuracy.md, and its plot."""

from collections.abc import Sequence

import pandas as pd

from ripe_grn.base.files import write_text
from ripe_grn.experiments.accuracy.design import CASES, MEASURES, METHODS, PRESETS
from ripe_grn.experiments.accuracy.reliability import reliability
from ripe_grn.experiments.paper.figures import write_figures
from ripe_grn.experiments.paper.records import NOT_FINISHED, read_records, write_tsv
from ripe_grn.experiments.paper.tables import markdown_table, marked

_DIGITS = {"f1": 1, "aupr": 2, "top": 0}


def _cells(rows: pd.DataFrame, measure: str) -> list[str]:
    """Each method's mean, the best in bold. One that left a dataset unfinished gets no number."""
    digits = _DIGITS[measure]
    means = rows.groupby("method")[measure].agg(lambda values: values.mean(skipna=False))
    means = means.reindex(list(METHODS)).round(digits)
    shapes = {True: "**{:.{}f}**", False: "{:.{}f}"}
    return [
        NOT_FINISHED if pd.isna(mean) else shapes[mean == means.max()].format(mean, digits)
        for mean in means
    ]


def comparison(scores: pd.DataFrame) -> str:
    """All methods on all cases. A case whose whole network is known has both F1 and AUPR."""
    lines = []
    for name, rows in scores.groupby("case", sort=False):
        case = CASES[str(name)]
        lines.append([case.title, MEASURES[case.measure], *_cells(rows, case.measure)])
        if case.measure != "top":
            other = "aupr" if case.measure == "f1" else "f1"
            lines.append(["", MEASURES[other], *_cells(rows, other)])
    return markdown_table(["Case", "Measure", *METHODS.values()], lines)


def weights(scores: pd.DataFrame) -> str:
    """RIPE-plus's network in each case, and the share of its evidence from the steady state."""
    own = scores[scores["method"] == "ripe-plus"].groupby("case", sort=False)
    means = own[["edges", "precision", "recall", "steady_weight"]].mean() * [1, 1, 1, 100]
    return markdown_table(
        ["Case", "Edges", "Precision (%)", "Recall (%)", "Weight of the steady state (%)"],
        ([CASES[str(name)].title, *(f"{v:,.0f}" for v in row)] for name, row in means.iterrows()),
    )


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
    found = read_records(records)["scores"]
    run = f"Preset `{preset}`, seed {seed}, draws of each simulation: {PRESETS[preset].draws}."
    blocks = {
        "run": " ".join([run, *skipped]),
        "comparison": comparison(found),
        "weights": weights(found),
    }
    write_text(page, "\n\n".join(marked(name, text) for name, text in blocks.items()) + "\n")
    write_tsv(scores, found)
    write_figures(records, figures, {"reliability": reliability})
