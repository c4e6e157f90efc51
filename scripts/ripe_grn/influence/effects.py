"""Reduce a screen to its effects and their uncertainty: the one place where that is done."""

import numpy as np

from ripe_grn.base.data import Settings
from ripe_grn.base.dataset import Dataset
from ripe_grn.base.screens import ScreenSamples, ScreenTable
from ripe_grn.influence import cutoff as cutoffs
from ripe_grn.influence import statistics
from ripe_grn.influence.standardise import deflate, listed, sample_scores
from ripe_grn.influence.types import Effects


def _tested(
    data: Dataset, samples: ScreenSamples, summary: statistics.GroupSummary, screen: Settings
) -> tuple[ScreenTable, str, int]:
    """Test a screen's samples. Returns the pairs that can matter, the test and its family size."""
    test = statistics.default_test(summary) if screen["test"] == "auto" else screen["test"]
    statistics.check_design(summary, test, data.genes)
    pvalue, effect = statistics.compare(summary, test)
    pairs = (samples.measured != np.arange(data.n_regulators)[:, None]) & (summary.count > 0)[
        :, None
    ]
    tests = int(pairs.sum())
    as_z = test == "zscore" and "threshold" in screen
    if not as_z:
        # Most of a large screen is far from any cut-off, and need not be listed or sorted.
        given = 0 if isinstance(screen["cutoff"], str) else screen["cutoff"]
        pairs &= pvalue <= max(cutoffs.PVALUE_GRID[-1], given)
    row, column = np.nonzero(pairs)
    order = np.lexsort((samples.measured[column], row))
    row, column = row[order], column[order]
    table = ScreenTable(
        "zscore" if as_z else "pvalue",
        row.astype(np.int32),
        samples.measured[column].astype(np.int32),
        (effect if as_z else pvalue)[row, column],
        np.sign(effect[row, column]).astype(np.int8),
    )
    return table, test, tests


def reduce_screen(
    data: Dataset, screen: ScreenSamples | ScreenTable, settings: Settings
) -> Effects:
    """The effects of one of the screens of `data`."""
    about = screen.name, screen.entry, screen.time
    direction = np.full(data.n_regulators, -1, np.int8)
    if isinstance(screen, ScreenTable):
        perturbed = np.ones(data.n_regulators, bool)
        return Effects(*about, perturbed, direction, "given", len(screen.value), screen)
    summary = statistics.summarise(screen, data.n_regulators)
    pairs, test, family = _tested(data, screen, summary, settings)
    z, effect = np.zeros((2, len(data.genes), data.n_regulators), np.float32)
    for genes, scores in sample_scores(screen.measured, summary):
        z[genes] = np.where(np.isnan(scores), 0, listed(scores)).T
    deflate(z)
    effect[screen.measured] = (summary.mean - summary.control_mean).T * (summary.count > 0)
    return Effects(*about, summary.count > 0, direction, test, family, pairs, z, effect)
