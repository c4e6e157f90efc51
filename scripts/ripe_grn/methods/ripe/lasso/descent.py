"""The inner loops of the native solver: coordinate descent on a working set.

Both functions lower theta'G theta - 2 c'theta + 2 bound |theta|_1 over the first `size` entries,
where G has a unit diagonal and `bound` is lambda / 2.
"""

import math

from ripe_grn.base.data import Floats, Ints
from ripe_grn.base.jit import inner_kernel, leaf_kernel

TOLERANCE = 1e-11
MAX_SWEEPS = 20_000
_SINGULAR = 1e-13


@inner_kernel
def _newton_steps(
    gram: Floats, theta: Floats, slope: Floats, size: int, bound: float, chol: Floats, support: Ints
) -> None:
    """Jump to the optimum for the current signs, dropping each coefficient that reaches zero.

    Coordinate descent crawls when predictors are correlated; this ends it in one step once the
    signs are right. A dependent predictor gets a tiny pivot, hence a long step along the flat
    direction, which stops at the first zero and so removes the dependence.
    """
    step = chol[len(chol) - 1]
    while True:
        count = 0
        for j in range(size):
            if theta[j] != 0.0:
                support[count] = j
                count += 1
        for a in range(count):
            j = support[a]
            pivot, forward = 1.0, slope[j] - math.copysign(bound, theta[j])
            for b in range(a):
                value = gram[j, support[b]]
                for c in range(b):
                    value -= chol[a, c] * chol[b, c]
                value *= chol[b, b]
                chol[a, b] = value
                pivot -= value * value
                forward -= value * step[b]
            chol[a, a] = 1.0 / math.sqrt(max(pivot, _SINGULAR))
            step[a] = forward * chol[a, a]
        reach, blocked = 1.0, -1
        for a in range(count - 1, -1, -1):
            value = step[a]
            for b in range(a + 1, count):
                value -= chol[b, a] * step[b]
            step[a] = value = value * chol[a, a]
            now = theta[support[a]]
            if now * (now + reach * value) < 0.0:
                reach, blocked = -now / value, a
        if not reach > 0.0:
            return
        for a in range(count):
            j = support[a]
            change = -theta[j] if a == blocked else reach * step[a]
            theta[j] += change
            for i in range(size):
                slope[i] -= change * gram[j, i]
        if blocked < 0:
            return


@leaf_kernel
def descend(
    gram: Floats, theta: Floats, slope: Floats, size: int, bound: float, chol: Floats, support: Ints
) -> bool:
    """Improve `theta` until it meets the optimality conditions, and say whether it does.

    `slope` is c - G theta on entry and is kept so. `chol` (one row more than `gram`) and
    `support` are scratch.
    """
    for sweep in range(MAX_SWEEPS):
        signs_held = True
        for j in range(size):
            old = theta[j]
            free = old + slope[j]
            new = free - min(max(free, -bound), bound)
            if new != old:
                signs_held &= new * old > 0.0
                theta[j] = new
                for i in range(size):
                    slope[i] -= (new - old) * gram[j, i]
        if size > 1 and (signs_held or size <= 4 or sweep % 3 == 2):
            _newton_steps(gram, theta, slope, size, bound, chol, support)
        optimal = True
        for j in range(size):
            if theta[j] == 0.0:
                optimal &= abs(slope[j]) <= bound + TOLERANCE
            else:
                optimal &= abs(slope[j] - math.copysign(bound, theta[j])) <= TOLERANCE
        if optimal:
            return True
    return False
