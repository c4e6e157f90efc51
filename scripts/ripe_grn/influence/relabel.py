"""A dataset's null twin: its controls alone, some of them relabelled as perturbations."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.random import Generator

from ripe_grn.base.data import CONTROL, Ints
from ripe_grn.base.dataset import Dataset
from ripe_grn.base.screens import ScreenSamples, ScreenTable

_STREAM = 0x7714
# Two samples on each side are the fewest that show both a difference and the noise.
_FEWEST_CONTROLS = 4
_MOST_PERTURBATIONS = 100


@dataclass(frozen=True)
class Twin:
    """A dataset in which nothing happened, with so many mock `perturbations` and `controls` left.

    Without `data`, `reason` says why there is none. With it, it names any screen left out.
    """

    data: Dataset | None
    reason: str
    perturbations: int = 0
    controls: int = 0


def take_samples(screen: ScreenSamples, rows: Ints) -> ScreenSamples:
    """The screen with these rows, in this order."""
    return replace(
        screen,
        values=screen.values[rows],
        perturbed=screen.perturbed[rows],
        depth=None if screen.depth is None else screen.depth[rows],
        guide=None if screen.guide is None else screen.guide[rows],
    )


def _units(screen: ScreenSamples, controls: int) -> Ints:
    """What is relabelled as one: each control guide if there are enough, else each sample."""
    if screen.guide is not None:
        guides, unit, sizes = np.unique(
            screen.guide[:controls], return_inverse=True, return_counts=True
        )
        if len(guides) >= _FEWEST_CONTROLS and sizes.max() <= controls // 2:
            return unit
    return np.arange(controls)


def _relabelled(screen: ScreenSamples, controls: int, rng: Generator) -> ScreenSamples:
    """Up to half of the controls take the labels, and the group sizes, of real perturbations."""
    genes, sizes = np.unique(screen.perturbed[controls:], return_counts=True)
    unit = _units(screen, controls)
    members = np.bincount(unit)
    waiting, label = rng.permutation(len(members)).tolist(), np.full(len(members), CONTROL)
    room = controls // 2
    for pick in rng.permutation(len(genes))[:_MOST_PERTURBATIONS]:
        wanted = min(sizes[pick], controls // 2)
        if 2 * room <= wanted:
            break
        while wanted > 0 and members[waiting[-1]] <= room:
            taken = waiting.pop()
            label[taken], wanted, room = genes[pick], wanted - members[taken], room - members[taken]
    rows = np.argsort(label[unit], kind="stable")
    guide = None if screen.guide is None or len(members) == controls else screen.guide[rows]
    perturbed = label[unit][rows].astype(screen.perturbed.dtype)
    return replace(take_samples(screen, rows), perturbed=perturbed, guide=guide, doubles=None)


def null_twin(data: Dataset, seed: int) -> Twin:
    """`data` with each screen replaced by its relabelled controls. Each seed draws other labels.

    Regulators that lend no label have no samples. Screens without enough controls are left out,
    as are the time series and the samples that perturb two genes.
    """
    twins, reasons, perturbations, left = [], [], 0, 0
    for number, screen in enumerate(data.screens):
        if isinstance(screen, ScreenTable):
            reasons.append(f"{screen.name} is a table of results, without samples to relabel.")
        elif (controls := int(np.sum(screen.perturbed == CONTROL))) < _FEWEST_CONTROLS:
            reasons.append(
                f"Relabelling needs {_FEWEST_CONTROLS} controls, and {screen.name} has {controls}."
            )
        else:
            twin = _relabelled(screen, controls, np.random.default_rng([_STREAM, seed, number]))
            twins.append(twin)
            perturbations += len(np.unique(twin.perturbed)) - 1
            left += int(np.sum(twin.perturbed == CONTROL))
    if not twins:
        return Twin(None, " ".join(reasons))
    null = replace(data, screen=twins[0], more_screens=twins[1:], time_series=None, notes=[])
    return Twin(null, " ".join(reasons), perturbations, left)
