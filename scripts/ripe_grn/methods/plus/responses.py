"""Put any form of screen on one scale: z-scores, or hits where it gives no more."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.special import ndtri

from ripe_grn.base.data import Matrix
from ripe_grn.base.screens import ScreenTable
from ripe_grn.influence.standardise import deflate, listed, robust_scores
from ripe_grn.influence.types import Effects

# The variance of a pair about which the screen says nothing.
_UNKNOWN = 1e8
# A table that lists more of the pairs than this was not filtered by significance.
_COMPLETE = 0.5
# Of a complete table of scores, the share that counts as hits.
_HIT_SHARE = 0.05
# The z-score that the weakest fold changes in a table of hits are taken to have.
_HIT_Z = 3.0
# How many times further into the tail of the scores a direct hit lies than another, on average.
_DIRECT_TAIL = 2.5
# The weight, in hits, of the whole table's mean in a target's mean.
_POOLED_HITS = 50


@dataclass(frozen=True)
class Responses:
    """`value[g, r]` is how gene g responds when regulator r is perturbed; 0 if it is not given.

    It is a z-score, `signed` or `unsigned`, and then an absent pair is a 0 with the variance
    `absent_variance`. With `hits` it is the likelihood ratio, direct against not, of the hit's
    score: 1 in a bare graph.
    """

    kind: Literal["signed", "unsigned", "hits"]
    value: Matrix
    absent_variance: float = _UNKNOWN


def _scored_hits(table: ScreenTable, value: Matrix) -> Responses:
    """Only the order of the scores is used, as their scale is unknown.

    -log of a hit's quantile from the top is exponential. Its mean is taken per target, because
    a gene that responds strongly to everything says little about any one regulator.
    """
    score, regulator, target = table.value, table.regulator, table.target
    if len(score) > _COMPLETE * value.size:
        keep = score >= np.quantile(score, 1 - _HIT_SHARE)
        keep &= score > score.min() if np.ptp(score) else True
        score, regulator, target = score[keep], regulator[keep], target[keep]
    levels, level, ties = np.unique(score, return_inverse=True, return_counts=True)
    if len(levels) < 2:
        value[target, regulator] = 1
        return Responses("hits", value)
    tail = -np.log(1 - (np.cumsum(ties) - ties / 2)[level] / len(score))
    total, count = np.bincount(target, tail), np.bincount(target)
    usual = (total[target] - tail + _POOLED_HITS) / (count[target] - 1 + _POOLED_HITS)
    value[target, regulator] = np.exp(tail / usual * (1 - 1 / _DIRECT_TAIL)) / _DIRECT_TAIL
    return Responses("hits", value)


def _from_table(table: ScreenTable, value: Matrix) -> Responses:
    place = (table.target, table.regulator)
    if table.kind == "graph" or not len(table.value):
        value[place] = 1
        return Responses("hits", value)
    if table.kind == "score":
        return _scored_hits(table, value)
    z, signed = table.value, True
    if table.kind == "pvalue":
        signed = bool(np.mean(table.sign[table.value <= np.median(table.value)] != 0) > 0.9)
        z = -ndtri(np.clip(table.value, 1e-300, 1) / 2)
        z = np.where(signed & (table.sign < 0), -z, z)
    elif table.kind == "foldchange" and len(z) > _COMPLETE * value.size:
        changes = np.full(value.shape[::-1], np.nan)
        changes[place[::-1]] = z
        z = robust_scores(changes, np.ones(len(changes)), np.zeros(len(value)))[place[::-1]]
    elif table.kind == "foldchange":
        z = z * _HIT_Z / max(np.quantile(np.abs(z), 0.05), np.abs(z).mean() / 10, 1e-300)
    weakest = np.quantile(np.abs(z), 0.05)
    value[place] = listed(z)
    if len(z) > _COMPLETE * value.size and weakest < 1:
        deflate(value)
    # A table of hits says that the other pairs lie within its cut-off.
    absent = 1 + min(weakest, 2 * _HIT_Z) ** 2 / 3 if weakest > 1 else _UNKNOWN
    return Responses("signed" if signed else "unsigned", value, float(absent))


def read_responses(effects: Effects, genes: int) -> Responses:
    """A screen as genes x regulators, with nothing thresholded."""
    if effects.z is not None:
        return Responses("signed", effects.z)
    return _from_table(effects.pairs, np.zeros((genes, len(effects.perturbed)), np.float32))
