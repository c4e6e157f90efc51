"""Assemble the report: one HTML page that needs no other file and no network."""

from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any

import jinja2
import numpy as np
from markupsafe import Markup

from ripe_grn.analysis.result import Result
from ripe_grn.base.data import Floats, Ints, Note
from ripe_grn.outputs.report import figures, formats, robustness, structure

# Past these, a browser slows down; the page then says which file holds the rest.
MOST_EDGES = 500_000
MOST_NOTE_ITEMS = 5000
MOST_ITEMS_IN_ALL = 50_000

_FOLDER = Path(__file__).parent
_SCRIPTS = ("network.js", "workbook.js", "table.js", "neighbourhood.js", "main.js")
_TITLES = {
    "ripe": "RIPE",
    "ripe-plus": "RIPE-plus",
    "screen": "the screen alone",
    "genie3": "GENIE3",
}
_UNDIRECTED = ("aracne",)
_WITHOUT_INFLUENCE_GRAPH = ("ripe-plus", "aracne", "pc", "genie3", "gies")


def _inline(*names: str) -> Markup:
    return Markup(
        "\n".join((_FOLDER / "static" / name).read_text(encoding="utf-8") for name in names)
    )


@cache
def _template() -> jinja2.Template:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(_FOLDER / "templates"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    environment.filters.update(formats.FILTERS)
    environment.globals.update(
        style=_inline("page.css"),
        script=_inline(*_SCRIPTS),
        rules=robustness,
        most_loops=structure.MOST_LOOPS,
        most_searches=structure.MOST_SEARCHES,
    )
    return environment.get_template("page.html")


def _items_per_note(notes: list[Note]) -> int:
    """How many items a note may list; a screen with a file per gene has very many notes."""
    sizes, most = np.array([len(note.items) for note in notes]), MOST_NOTE_ITEMS
    while most > 1 and np.minimum(sizes, most).sum() > MOST_ITEMS_IN_ALL:
        most //= 2
    return most


def _rounded(values: Floats) -> list[float]:
    """Four significant digits, which halves the size of the page."""
    return [float(f"{value:.4g}") for value in np.nan_to_num(values).tolist()]


def _payload(result: Result, rows: Ints) -> dict[str, Any]:
    """What the page's scripts read: the gene names, and the edges by column, best first."""
    estimate, evaluation = result.estimate, result.evaluation
    return {
        "genes": result.genes,
        "perturbed": int(result.n_regulators),
        "regulator": estimate.edges.regulator[rows].tolist(),
        "target": estimate.edges.target[rows].tolist(),
        "confidence": _rounded(estimate.confidence[rows]),
        "sign": estimate.sign[rows].astype(int).tolist(),
        "magnitude": _rounded(estimate.magnitude[rows]),
        "stability": None if result.stability is None else _rounded(result.stability[rows]),
        "reference": evaluation.supported[rows].astype(int).tolist() if evaluation else None,
    }


def render(name: str, result: Result, run: Mapping[str, Any]) -> str:
    """The report on the dataset `name`. `run` is the content of run.json; no key is required."""
    method, estimate, rows = result.settings["method"], result.estimate, result.called()
    regulator, target = estimate.edges.regulator[rows], estimate.edges.target[rows]
    sign, sensitivity = estimate.sign[rows], robustness.sensitivity(result)
    # The stricter test comes first. With every gene perturbed, the two are one.
    null_models = ["two_layer", "plain"] if result.n_regulators < len(result.genes) else ["plain"]
    return _template().render(
        name=name,
        run=run,
        result=result,
        genes=result.genes,
        settings=result.settings,
        method=method,
        title=_TITLES.get(method, method.upper()),
        influence=result.influence,
        # FFLDR cuts a screen's samples by z-scores of its own.
        uses_graph=method not in _WITHOUT_INFLUENCE_GRAPH
        and estimate.summary.get("graph") != "z-scores",
        summary=estimate.summary,
        metrics=result.metrics,
        null_models=null_models,
        network={
            "edges": len(rows),
            "regulators": len(np.unique(regulator)),
            "targets": len(np.unique(target)),
            "activating": int((sign > 0).sum()),
            "repressing": int((sign < 0).sum()),
            "unsigned": int((sign == 0).sum()),
            "stable": None if result.stability is None else (result.stability[rows] >= 0.5).sum(),
        },
        top_regulators=structure.hubs(regulator, sign),
        top_targets=structure.hubs(target, sign),
        feedback=None if method in _UNDIRECTED else structure.feedback(result),
        convergence=robustness.convergence(result),
        sensitivity=sensitivity,
        plots=figures.draw(result, null_models, sensitivity is not None),
        most_items=_items_per_note(result.notes),
        most_edges=MOST_EDGES,
        payload=_payload(result, rows[:MOST_EDGES]),
    )
