"""What time courses say about each pair: does the regulator's level predict the target's change?

A target's rate of change is regressed on its own level, the treatments and a few regulators.
Which few is left open, by the sum of single effects of Wang, Sarkar, Carbonetto and Stephens
(2020), so that regulators which move together share the credit.
"""

import numpy as np

from ripe_grn.base.data import Floats, Matrix
from ripe_grn.base.dataset import TimeSeries
from ripe_grn.methods.plus.sources.steady_state import unit_columns
from ripe_grn.methods.plus.sources.treatments import Nuisance, treated_steps

_EFFECTS, _ROUNDS = 4, 4
# The prior variance of an effect's t, and the odds that an effect has no regulator.
_STRENGTH, _IDLE = 16.0, 2.0
# A regulator acts throughout a step, but only its level at the start cannot be the target's doing.
_END_SHARE = 0.3
_BLOCK = 512
_FEWEST_STEPS = 4


def _single_effects(levels: Floats, change: Floats, nuisance: Nuisance, itself: Floats) -> Floats:
    """Signed Bayes factors, regulators x targets. `itself` is 1 where the two are one gene."""
    length, left, shrink = nuisance.lengths(levels), change.copy(), _STRENGTH / (1 + _STRENGTH)
    idle = _IDLE * levels.shape[1]
    fitted = np.zeros((_EFFECTS, *change.shape))
    chance, lean = np.zeros((2, _EFFECTS, *length.shape))
    for _ in range(_ROUNDS):
        for effect in range(_EFFECTS):
            left += fitted[effect]
            weighed = nuisance(left)
            slope = levels.T @ weighed / length * (1 - itself)
            explained = np.minimum(slope**2 / (left * weighed).sum(axis=0).clip(min=1e-12), 0.999)
            factor = -(len(left) - 2) / 2 * shrink * np.log1p(-explained) - np.log1p(_STRENGTH) / 2
            top = np.maximum(factor.max(axis=0), 0)
            weight = np.exp(factor - top)
            chance[effect] = weight / (weight.sum(axis=0) + idle * np.exp(-top))
            lean[effect] = chance[effect] * slope
            fitted[effect] = levels @ (lean[effect] * shrink / length)
            left -= fitted[effect]
    included = np.clip(1 - np.prod(1 - chance, axis=0), 1e-12, 1 - 1e-6)
    return np.sign(lean.sum(axis=0)) * included / (1 - included) * idle / _EFFECTS


def lagged_factors(series: TimeSeries, genes: int, regulators: int) -> Matrix:
    """Genes x regulators: the Bayes factor for a lagged effect, with its sign; 0 if unknown."""
    found = np.zeros((genes, regulators), np.float32)
    start = np.flatnonzero((np.diff(series.series) == 0) & (np.diff(series.time) > 0))
    sources = np.flatnonzero(series.measured < regulators)
    if len(start) < _FEWEST_STEPS or not len(sources):
        return found
    before, after = series.values[start], series.values[start + 1]
    # A rate's noise falls with the step's length, until the gene has had time to settle.
    step = np.diff(series.time)[start, None]
    weight = np.minimum(step / np.median(step), 1)

    def weighted(values: Floats) -> Floats:
        centre = (weight**2 * values).sum(axis=0) / (weight**2).sum()
        return unit_columns(weight * (values - centre))

    levels = weighted((before + _END_SHARE * (after - before))[:, sources])
    change, own = weighted((after - before) / weight), weighted(before)
    treated = treated_steps(series.series[start], series.time[start], weight[:, 0], change, own)
    for first in range(0, len(series.measured), _BLOCK):
        block = np.arange(first, min(first + _BLOCK, len(series.measured)))
        itself = (sources[:, None] == block).astype(float)
        nuisance = Nuisance(treated, weight[:, 0], change[:, block], own[:, block])
        factors = _single_effects(levels, change[:, block], nuisance, itself)
        found[np.ix_(series.measured[block], series.measured[sources])] = factors.T
    return found
