"""Assemble the report."""

from collections.abc import Mapping
from html import escape
from typing import Any

from ripe_grn.result import Result


def render(name: str, result: Result, run: Mapping[str, Any]) -> str:
    """One offline HTML page on `result`. `run` is the content of run.json."""
    columns = result.network_columns()
    rows = [list(columns), *zip(*columns.values(), strict=True)]
    cells = ("".join(f"<td>{escape(str(cell))}</td>" for cell in row) for row in rows)
    table = "".join(f"<tr>{row}</tr>" for row in cells)
    notes = "".join(f"<li>{escape(note.message)}</li>" for note in result.notes)
    return (
        f'<!doctype html><html lang="en"><meta charset="utf-8"><title>{escape(name)}</title>'
        f"<h1>{escape(name)}</h1><ul>{notes}</ul><table>{table}</table></html>\n"
    )
