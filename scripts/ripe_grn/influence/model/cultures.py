"""Noise that a perturbation's replicates share, and so do not show.

Replicates that come from one clone, plate or day are more alike than two perturbations without
an effect. Each group's mean then has a random effect of its own, which only the spread of the
perturbations can gauge.
"""

import numpy as np
from scipy.special import ndtri

from ripe_grn.base.data import Floats
from ripe_grn.influence.model.levels import moderate

# Among fewer genes, real responses may be common enough to pass for such noise.
FEWEST_GENES = 300
# The ratio of the variance between perturbations to the replicates' own from which it is fitted.
LEAST_RATIO = 1.15
# The share of the perturbations that may move a gene without raising its variance.
_RESPONDING = 0.1
# The precision that capping those leaves.
_CAPPED_DEGREES = 0.75


def spread(t: Floats) -> Floats:
    """Each column's variance, with its largest values capped; 1 for standard normal ones.

    >>> t = ndtri((np.arange(40) + 0.5) / 40)[:, None] * [1, 2]
    >>> t[0] = -50
    >>> spread(t).round(2).tolist()
    [1.0, 4.0]
    """
    count = len(t)
    last = count - 1 - int(np.ceil(_RESPONDING * count))
    normal = ndtri((np.arange(count) + 0.5) / count)[:, None]
    found, expected = (
        np.minimum(squares, np.partition(squares, last, axis=0)[last]).mean(axis=0)
        for squares in (t * t, normal * normal)
    )
    return found / expected


def culture_variance(
    ratio: Floats, error: Floats, level: Floats, perturbations: int
) -> tuple[Floats, Floats]:
    """The variance that each gene's group means have beyond their usual `error`, and its degrees.

    `ratio` is the `spread` of the gene's t-values.
    """
    ratio, degrees, _ = moderate(ratio, _CAPPED_DEGREES * (perturbations - 1), level)
    return np.maximum(ratio - 1, 0) * error, degrees
