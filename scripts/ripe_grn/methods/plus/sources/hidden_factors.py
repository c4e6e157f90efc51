"""Take hidden factors, such as growth or batch, out of the steady state.

A leading principal component may be such a factor, or a hub at work. The screen tells which:
without a factor, the pairs that respond stand out more among the correlations.
"""

import numpy as np

from ripe_grn.base.data import Floats, Ints
from ripe_grn.methods.plus.sources.responses import Responses

_TRIED = (0, 1, 2, 3, 5, 8, 12, 20)
# Factors may take this share of the samples or of the genes, and must gain this much.
_MOST_SHARE, _WORTHWHILE = 0.15, 1.15
_CLEAR, _FEWEST_PAIRS, _MOST_PAIRS = 4.0, 20, 2000
# Factors are found on so many samples, evenly spread.
_MOST_SAMPLES = 1000


def _clear_pairs(responses: list[Responses]) -> tuple[Ints, Ints]:
    """The targets and the regulators of clear responses."""
    size = np.maximum.reduce([np.abs(one.value) for one in responses])
    target, regulator = np.nonzero(size > _CLEAR)
    other = np.flatnonzero(target != regulator)
    other = other[:: 1 + len(other) // _MOST_PAIRS]
    return target[other], regulator[other]


def _loadings(unit: Floats, count: int) -> Floats:
    """Genes x the leading components, orthonormal."""
    taken = unit[:: -(-len(unit) // _MOST_SAMPLES)]
    variance, scores = np.linalg.eigh(taken @ taken.T)
    leading = taken.T @ scores[:, : -count - 1 : -1]
    return leading / np.sqrt(variance[: -count - 1 : -1].clip(min=1e-12))


def _contrast(target: Floats, regulator: Floats) -> float:
    """How many times as correlated the pairs are as the same genes paired otherwise."""
    target, regulator = (x / (np.linalg.norm(x, axis=0) + 1e-9) for x in (target, regulator))
    shifts = np.unique(np.linspace(0, target.shape[1], 9, dtype=int)[:-1])
    size = [np.abs((np.roll(target, by, 1) * regulator).sum(axis=0)).mean() for by in shifts]
    return float(size[0] / (np.mean(size[1:]) + 1e-9))


def without_factors(unit: Floats, responses: list[Responses]) -> tuple[Floats, int]:
    """Samples x genes without as many leading components as serves the screen, and that number."""
    tried = [count for count in _TRIED if count <= _MOST_SHARE * min(unit.shape)]
    if len(tried) < 2 or responses[0].kind == "hits":
        return unit, 0
    target, regulator = _clear_pairs(responses)
    if len(target) < _FEWEST_PAIRS:
        return unit, 0
    loadings = _loadings(unit, tried[-1])
    scores = unit @ loadings
    sample = slice(None, None, -(-len(unit) // _MOST_SAMPLES))

    def left(genes: Ints, count: int) -> Floats:
        return unit[sample, genes] - scores[sample, :count] @ loadings[genes, :count].T

    contrast = np.array([_contrast(left(target, count), left(regulator, count)) for count in tried])
    count = tried[int(np.argmax(contrast * _WORTHWHILE > contrast.max()))]
    return (unit - scores[:, :count] @ loadings[:, :count].T if count else unit), count
