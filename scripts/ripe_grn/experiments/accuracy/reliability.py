"""The reliability plot: how often an edge is true, by the confidence that it was given."""

import pandas as pd

from ripe_grn.experiments.accuracy.design import CASES, METHODS
from ripe_grn.experiments.paper.charts import BLUE, GREY, ORANGE, Drawn, panels
from ripe_grn.experiments.paper.records import Records

_STYLES = {"ripe-plus": (BLUE, "o"), "ripe": (ORANGE, "s")}
# Bands with fewer pairs are left out of the plot.
_FEWEST = 10


def _shares(bands: pd.DataFrame) -> pd.DataFrame:
    """Pool the datasets whose whole network is known, by the model that made them."""
    source = bands["case"].map({name: case.source for name, case in CASES.items()})
    model = (bands["dataset"].str.capitalize() + " simulator").where(source == "simulations")
    bands = bands.assign(model=model.mask(source.isin(["dream4", "original"]), "DREAM4"))
    groups = bands[bands["method"].isin(_STYLES)].groupby(["model", "method", "band"])
    sums = groups[["pairs", "confidence", "true"]].sum()
    sums[["confidence", "true"]] = sums[["confidence", "true"]].div(sums["pairs"], axis=0)
    return sums.rename(columns={"true": "share_true"}).reset_index()


def reliability(records: Records) -> Drawn:
    """One panel for each model of expression."""
    frame = _shares(records["bands"])
    models = frame.groupby("model")
    figure, axes = panels(1, len(models), 0.4 + 2.7 * len(models), 3.2, sharey=True)
    for axis, (model, rows) in zip(axes.flat, models, strict=True):
        axis.plot([0, 1], [0, 1], color=GREY, ls=":", label="Calibrated")
        for method, (colour, marker) in _STYLES.items():
            shown = rows[(rows["method"] == method) & (rows["pairs"] >= _FEWEST)]
            share, style = shown["share_true"], {"color": colour, "marker": marker, "ms": 4}
            error = 2 * (share * (1 - share) / shown["pairs"]) ** 0.5
            axis.errorbar(shown["confidence"], share, error, label=METHODS[method], **style)
        axis.set(title=model, xlabel="Confidence", xlim=(-0.03, 1.03), ylim=(-0.03, 1.03))
    axes[0, 0].set_ylabel("Share of edges that are true")
    figure.legend(*axes[0, 0].get_legend_handles_labels(), loc="outside lower center", ncols=3)
    return figure, frame
