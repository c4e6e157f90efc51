"""Follow a simulated network through time, which is counted in mean lifetimes of a transcript."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
from numpy.random import Generator

from ripe_grn.base.data import Floats
from ripe_grn.base.dataset import TimeSeries
from ripe_grn.base.errors import InputError

_LONGEST_STEP = 0.02
_PUSHED_SHARE = 1 / 3


def integrate(
    slope: Callable[[Floats], Floats],
    start: Floats,
    duration: float,
    jolt: Callable[[Floats], Floats] | None = None,
) -> Floats:
    """Euler's method. `jolt` draws the random change of the levels in one unit of time.

    >>> integrate(lambda x: -x, np.ones(1), 1.0).round(2).tolist()
    [0.36]
    """
    if duration < 0:
        raise InputError(f"The time {duration:g} is negative. Count from the perturbation.")
    steps = int(np.ceil(duration / _LONGEST_STEP))
    level, step = start, duration / max(steps, 1)
    for _ in range(steps):
        level = level + step * slope(level) + (np.sqrt(step) * jolt(level) if jolt else 0)
    return level


def pulses(
    slope: Callable[[Floats, Floats], Floats],
    start: Floats,
    times: Sequence[float] | Floats,
    strength: float,
    noise: float,
    rng: Generator,
    proportional: bool = False,
) -> TimeSeries:
    """A series from each row of `start`, in the design of the DREAM4 challenge.

    A random third of the genes is pushed from the first time to the middle one, and then let go.
    `slope` takes the levels and the push. `noise` may be `proportional` to the level.
    """
    time, (series, genes) = np.asarray(times, float), start.shape
    if len(time) < 2 or (np.diff(time) <= 0).any():
        raise InputError("`times` must hold two or more times, in rising order.")
    push = rng.normal(0, strength, start.shape) * (rng.random(start.shape) < _PUSHED_SHARE)

    def jolt(level: Floats) -> Floats:
        return rng.normal(0, np.sqrt(2) * noise, level.shape) * (level if proportional else 1)

    def change(level: Floats, on: bool) -> Floats:
        return slope(level, push * on)

    levels = [start]
    for at, duration in enumerate(np.diff(time)):
        levels.append(
            integrate(partial(change, on=at < len(time) // 2), levels[-1], duration, jolt)
        )
    values = np.stack(levels, axis=1).reshape(-1, genes)
    number = np.repeat(np.arange(series), len(time))
    return TimeSeries(values, np.arange(genes), number, np.tile(time, series))
