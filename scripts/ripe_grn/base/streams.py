"""Random streams for compiled code: SplitMix64 (Steele, Lea and Flood 2014).

A stream is a pure function of (seed, number), so neither chunking nor a library upgrade can
change what draw number m is.
"""

import numpy as np
from numpy.typing import NDArray

from ripe_grn.base.jit import kernel

State = NDArray[np.uint64]
_GAMMA = np.uint64(0x9E3779B97F4A7C15)


@kernel
def mix(z: np.uint64) -> np.uint64:
    """Scramble 64 bits, one to one."""
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return z ^ (z >> np.uint64(31))


@kernel
def stream(seed: int, number: int) -> State:
    """The state of stream `number` under `seed`."""
    state = np.empty(1, np.uint64)
    state[0] = mix(mix(np.uint64(seed) + _GAMMA) + np.uint64(number))
    return state


@kernel
def uniform(state: State) -> float:
    """Advance the stream and return a number in [0, 1)."""
    state[0] += _GAMMA
    return float(mix(state[0]) >> np.uint64(11)) * 2.0**-53


@kernel
def below(state: State, bound: int) -> int:
    """Advance the stream and return an integer in [0, bound)."""
    return int(uniform(state) * bound)
