"""The job that writes the figures."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path

import matplotlib.style

from ripe_grn.base.files import atomic
from ripe_grn.experiments.paper import charts, diagrams
from ripe_grn.experiments.paper.records import Records, read_records, write_tsv

Drawers = Mapping[str, Callable[[Records], charts.Drawn]]
DRAWERS: Drawers = {
    "figure2": partial(charts.scans, ending="KO"),
    "figure3": charts.accuracy,
    "figure4": partial(charts.against_chance, network="factors"),
    "knockdown_scans": partial(charts.scans, ending="KD"),
    "yeast_scan": partial(charts.scans, ending="factors"),
    "yeast_genome": partial(charts.against_chance, network="genome"),
    "orderings": charts.orderings,
    "quantile_and_threshold": partial(
        charts.sensitivity,
        table="consensus",
        labels={"quantile": "Quantile q", "threshold": "Threshold τ"},
        default=(0.1, 0.25),
    ),
    "alpha_and_scale": partial(
        charts.sensitivity,
        table="penalty",
        labels={"alpha": "Error level alpha", "scale": "Factor on the penalty"},
        default=(0.1, 0.6),
    ),
    "small_network": diagrams.small_network,
    "influence_matrices": diagrams.influence_matrices,
    "cyclic_example": diagrams.cyclic_example,
}
_STYLE = {
    "font.size": 9,
    "axes.titlesize": 10,
    "figure.labelsize": 10,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "savefig.dpi": 150,
}


def write_figures(
    records: Sequence[str], figures: Sequence[str], drawers: Drawers = DRAWERS
) -> None:
    """Write the PDF, PNG and TSV of each figure that `figures` names."""
    found = read_records(records)
    with matplotlib.style.context(["default", _STYLE]):
        for stem in dict.fromkeys(Path(path).with_suffix("") for path in figures):
            figure, numbers = drawers[stem.name](found)
            write_tsv(stem.with_suffix(".tsv"), numbers)
            with atomic(stem.with_suffix(".png")) as temporary:
                figure.savefig(temporary)
            figure.set_layout_engine("none")
            with atomic(stem.with_suffix(".pdf")) as temporary:
                # Without a date, the same numbers give the same bytes.
                figure.savefig(temporary, metadata={"CreationDate": None})
