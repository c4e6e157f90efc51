"""Our reimplementation of the approach of dynGENIE3 (Huynh-Thu and Geurts 2018), as a yardstick.

A random forest learns each gene's transcription, dx/dt + decay * x, from the levels of all genes
at the time before. An edge's weight is its regulator's share of that forest's importances.
"""

import numpy as np

from ripe_grn.base.data import Edges, Floats
from ripe_grn.base.dataset import Dataset, TimeSeries
from ripe_grn.base.screens import ScreenSamples
from ripe_grn.methods.compare.genie3 import forest_importances
from ripe_grn.methods.estimate import Estimate

TREES = 100
# Where a gene is at the lowest level of all, this stands for it, so that it has a logarithm.
_LEAST = 1e-6


def decay_rates(courses: TimeSeries) -> Floats:
    """For each gene, the fastest exponential that joins its extremes in one of the series."""
    logs = np.log(np.maximum(courses.values - courses.values.min(), _LEAST))
    rates = np.zeros(logs.shape[1])
    for number in np.unique(courses.series):
        own, time = logs[courses.series == number], courses.time[courses.series == number]
        apart = np.abs(time[own.argmax(axis=0)] - time[own.argmin(axis=0)])
        rates = np.maximum(rates, np.ptp(own, axis=0) / np.where(apart > 0, apart, np.inf))
    return rates


def weights(courses: TimeSeries, seed: int, trees: int = TREES) -> Floats:
    """Regulators x targets, among the genes that the series measure."""
    step = np.flatnonzero(np.diff(courses.series) == 0)
    before, after = courses.values[step], courses.values[step + 1]
    made = (after - before) / np.diff(courses.time)[step, None] + decay_rates(courses) * before
    weight = np.zeros((made.shape[1],) * 2)
    for target in range(len(weight)):
        random = np.random.RandomState(np.random.MT19937([seed, target]))
        weight[:, target] = forest_importances(before, made[:, target], trees, random)
    np.fill_diagonal(weight, 0)
    return weight / np.maximum(weight.sum(axis=0), np.finfo(float).tiny)


def _z_scores(screen: ScreenSamples, genes: int) -> Floats:
    """Perturbed genes x genes: how far each lies from its median, in standard deviations."""
    values, z = np.asarray(screen.values), np.zeros((genes, genes))
    scaled = (values - np.median(values, axis=0)) / values.std(axis=0)
    for gene in np.unique(screen.perturbed[screen.perturbed >= 0]):
        z[gene, screen.measured] = np.abs(scaled[screen.perturbed == gene].mean(axis=0))
    return z


def estimates(data: Dataset, seed: int) -> dict[str, Estimate]:
    """Rankings from the time series alone, and from its product with the first screen's."""
    courses, genes = data.time_series, len(data.genes)
    assert courses is not None and isinstance(data.screen, ScreenSamples)
    alone = np.zeros((genes, genes))
    alone[np.ix_(courses.measured, courses.measured)] = weights(courses, seed)
    edges = Edges.from_matrix(alone)
    none = np.zeros(len(edges))
    return {
        name: Estimate(edges, score[edges.regulator, edges.target], none, none.astype(int), none)
        for name, score in (
            ("dyngenie3", alone),
            ("dyngenie3-z", alone * _z_scores(data.screen, genes)),
        )
    }
