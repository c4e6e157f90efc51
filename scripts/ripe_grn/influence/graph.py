"""Build the influence graph from any form of screen."""

from dataclasses import replace

import numpy as np
from scipy import special

from ripe_grn.base.data import Bools, Edges, Floats, Settings
from ripe_grn.base.dataset import Dataset
from ripe_grn.base.errors import InputError
from ripe_grn.base.screens import ScreenTable
from ripe_grn.influence import cutoff as cutoffs
from ripe_grn.influence import statistics
from ripe_grn.influence.effects import reduce_screen
from ripe_grn.influence.types import Influence

_FDR = 0.05
_DEFAULT_FOLD_CHANGE = 1.0
_MEASURES = {"zscore": "|z|", "foldchange": "|log fold change|", "score": "score"}


def _allowed(data: Dataset, edges: Edges) -> Bools:
    if data.prior is None:
        return np.ones(len(edges), bool)
    return np.isin(edges.keys(len(data.genes)), data.prior.keys(len(data.genes)))


def _by_pvalue(
    data: Dataset, table: ScreenTable, screen: Settings, test: str, tests: int
) -> Influence:
    pvalue = table.value if table.kind == "pvalue" else 2 * special.ndtr(-np.abs(table.value))
    adjusted = statistics.benjamini_hochberg(pvalue, tests)
    adjust = screen["adjust"] == "bh"
    value = adjusted if adjust else pvalue
    allowed = _allowed(data, Edges(table.regulator, table.target))
    edges = Edges(table.regulator[allowed], table.target[allowed])
    curve = cutoffs.scan(edges, value[allowed], cutoffs.PVALUE_GRID, data.n_regulators, True)
    if screen["cutoff"] in ("auto", "scan"):
        discoveries = max(int(np.count_nonzero(adjusted <= _FDR)), 1)
        fallback = _FDR if adjust else _FDR * discoveries / max(tests, 1)
        cutoff, reason = cutoffs.choose(curve, fallback)
    else:
        cutoff, reason = float(screen["cutoff"]), "The cut-off was set in the configuration."
    keep = allowed & (value <= cutoff)
    return Influence(
        Edges(table.regulator[keep], table.target[keep]),
        1 - np.log10(np.maximum(pvalue[keep], 1e-300)),
        table.sign[keep],
        test,
        "adjusted p-value" if adjust else "p-value",
        cutoff,
        reason,
        curve,
    )


def _by_threshold(data: Dataset, table: ScreenTable, screen: Settings, test: str) -> Influence:
    value: Floats = table.value if table.kind == "score" else np.abs(table.value)
    threshold, reason = screen.get("threshold"), "The threshold was set in the configuration."
    if threshold is None and table.kind == "foldchange":
        threshold = _DEFAULT_FOLD_CHANGE
        reason = "No threshold was set, so the default of 1 (two-fold, in log2) applies."
    elif threshold is None:
        reason = "Every listed pair is an edge."
    allowed = _allowed(data, Edges(table.regulator, table.target))
    curve = None
    if table.kind != "graph" and allowed.any():
        edges = Edges(table.regulator[allowed], table.target[allowed])
        grid = np.unique(np.quantile(value[allowed], 1 - np.geomspace(1e-3, 1, 40)))[::-1].copy()
        curve = cutoffs.scan(edges, value[allowed], grid, data.n_regulators, False)
    keep = allowed if threshold is None else allowed & (value >= threshold)
    return Influence(
        Edges(table.regulator[keep], table.target[keep]),
        1 + value[keep] - value.min(initial=0),
        table.sign[keep],
        test,
        _MEASURES.get(table.kind, "none"),
        None if threshold is None else float(threshold),
        reason,
        curve,
    )


def _check_settings(kind: str, screen: Settings) -> None:
    on_pvalues = [
        key for key, off in (("cutoff", "auto"), ("adjust", "none")) if screen[key] != off
    ]
    if "threshold" in screen and kind in ("pvalue", "graph"):
        holds = "p-values. Use `cutoff` instead" if kind == "pvalue" else "no scores. Remove it"
        raise InputError(f"`perturbation.threshold` does not apply: the screen gives {holds}.")
    if on_pvalues and (kind not in ("pvalue", "zscore") or "threshold" in screen):
        fix = "Remove it" if kind == "graph" else "Remove it, and use `threshold` alone"
        raise InputError(
            f"`perturbation.{on_pvalues[0]}` does not apply, as this screen is not cut by p-value. "
            f"{fix}."
        )


def build_influence(data: Dataset, screen: Settings) -> Influence:
    """The graph with an edge i -> j where perturbing i changes j, within `data.prior` if given."""
    effects = reduce_screen(data, data.screen, screen)
    table, test, tests = effects.pairs, effects.test, effects.family
    _check_settings(table.kind, screen)
    if table.kind == "pvalue" or (table.kind == "zscore" and "threshold" not in screen):
        influence = _by_pvalue(data, table, screen, test, tests)
    else:
        influence = _by_threshold(data, table, screen, test)
    influence = replace(influence, effects=[effects])
    if data.prior is not None:
        return replace(influence, reason=f"{influence.reason} Only edges of the prior are kept.")
    return influence
