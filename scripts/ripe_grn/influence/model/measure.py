"""Test a screen's samples."""

import numpy as np

from ripe_grn.base.screens import ScreenSamples
from ripe_grn.influence import statistics
from ripe_grn.influence.standardise import deflate, listed, sample_scores
from ripe_grn.influence.types import Measured


def measure_samples(
    screen: ScreenSamples, genes: list[str], regulators: int, test: str
) -> Measured:
    """The effects, z-scores and p-values of `test`."""
    summary = statistics.summarise(screen, regulators)
    test = statistics.default_test(summary) if test == "auto" else test
    statistics.check_design(summary, test, genes)
    pvalue, statistic = statistics.compare(summary, test)
    z = np.zeros((len(screen.measured), regulators), np.float32)
    for columns, scores in sample_scores(np.arange(len(z)), summary):
        z[columns] = np.where(np.isnan(scores), 0, listed(scores)).T
    deflate(z)
    effect = summary.mean - summary.control_mean
    own = statistic if test == "zscore" else None
    return Measured(test, screen.measured, summary.count, effect, z.T, pvalue, statistic=own)
