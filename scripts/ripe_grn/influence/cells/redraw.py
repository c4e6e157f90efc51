"""Other screens that the same cells could have given: a null twin, and bootstrap resamples."""

from dataclasses import replace

import numpy as np
from numpy.random import Generator

from ripe_grn.base.cells import ScreenCells, Units
from ripe_grn.base.data import Ints
from ripe_grn.influence.cells.expected import Baseline

_MOST_PSEUDO_TARGETS, _FEWEST_CELLS = 50, 5
_UNITS_PER_BLOCK = 64


def relabelled(screen: ScreenCells, regulators: Ints, rng: Generator) -> ScreenCells | None:
    """The controls alone, in sets like the real targets', as perturbations of some `regulators`.

    Each set is compared with the rest of the reference. Returns None if there are too few controls.
    """
    units, cells = screen.units, screen.strata.sum(axis=1)
    controls = rng.permutation(np.flatnonzero((units.first < 0) & (cells > 0)))
    real = np.bincount(units.first[(units.first >= 0) & (units.second < 0) & (cells > 0)])
    if not real.any() or len(controls) < 2:
        return None
    guides = int(max(1, min(np.median(real[real > 0]), len(controls) // 4)))
    count = min(len(controls) // guides, len(regulators), _MOST_PSEUDO_TARGETS)
    chosen = controls[: count * guides]
    if not count or cells[chosen].sum() < _FEWEST_CELLS * count:
        return None
    perturbed = np.sort(rng.permutation(regulators)[:count]).astype(np.int32)
    column = {gene: at for at, gene in enumerate(screen.measured.tolist())}
    return replace(
        screen,
        targets=[f"controls {number + 1}" for number in range(count)],
        perturbed=perturbed,
        own=np.array([column.get(gene, -1) for gene in perturbed.tolist()]),
        units=Units(
            np.repeat(np.arange(count), guides),
            np.full(len(chosen), -1),
            [units.guide[unit] for unit in chosen],
        ),
        sums=replace(screen.sums, unit=screen.sums.unit[chosen]),
        strata=screen.strata[chosen],
        inside=True,
    )


def resampled(screen: ScreenCells, rng: Generator) -> ScreenCells:
    """Each guide's sums drawn again, with the mean and variance that resampling its cells gives."""
    baseline, sums = Baseline(screen), np.empty(screen.sums.unit.shape, np.float32)
    for start in range(0, len(sums), _UNITS_PER_BLOCK):
        units = np.arange(start, min(start + _UNITS_PER_BLOCK, len(sums)))
        counts = baseline.counts(units)
        growth = np.maximum(counts.ratio, 0.01) ** (np.minimum(baseline.power, 2) - 1)
        step = counts.variance / counts.expected * growth
        sums[units] = step * rng.poisson(screen.sums.unit[units] / step)
    return replace(screen, sums=replace(screen.sums, unit=np.rint(sums).astype(np.int64)))
