"""Read the experiments' records, and average their draws."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Any

import pandas as pd

from ripe_grn.base.files import PathLike, read_json, write_text

Records = dict[str, pd.DataFrame]
MEASURES = {"f1": "F1", "precision": "Precision", "recall": "Recall"}
NOT_FINISHED = "not finished"


def read_records(paths: Iterable[PathLike]) -> Records:
    """All jobs' rows, joined by the name of their table."""
    rows: dict[str, list[dict[str, Any]]] = defaultdict(list)
    for path in paths:
        for table, part in read_json(path).items():
            rows[table] += part
    return {table: pd.DataFrame(part) for table, part in rows.items()}


def average(rows: pd.DataFrame, by: Sequence[str]) -> pd.DataFrame:
    """Each measure's mean and standard deviation over the draws.

    A group with an unfinished draw gets no numbers, as its finished draws are the easier ones.
    """
    groups = rows.astype(dict.fromkeys(MEASURES, float)).groupby(list(by), sort=False)
    summary = groups.size().rename("draws").to_frame()
    finished = groups["f1"].count() == summary["draws"]
    summary["status"] = finished.map({True: "finished", False: NOT_FINISHED})
    for measure in MEASURES:
        summary[measure] = groups[measure].mean().where(finished)
        summary[f"{measure}_sd"] = groups[measure].std().where(finished).round(9)
    return summary.reset_index()


def scores(records: Records, table: str) -> pd.DataFrame:
    """The averaged cells of one of the paper's tables."""
    return average(records["scores"][records["scores"]["table"] == table], ["case", "method"])


def write_tsv(path: PathLike, frame: pd.DataFrame) -> None:
    """Write a table, with missing values left empty."""
    write_text(path, frame.to_csv(sep="\t", index=False, float_format="%.6g", lineterminator="\n"))
