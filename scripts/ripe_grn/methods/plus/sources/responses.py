"""Put any form of screen on one scale: z-scores, or hits where it gives no more."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from scipy.special import ndtri

from ripe_grn.base.data import Floats, Matrix
from ripe_grn.base.screens import ScreenTable
from ripe_grn.influence.fold_changes import fold_change_scores
from ripe_grn.influence.standardise import deflate, listed
from ripe_grn.influence.types import Effects

# The variance of a pair about which the screen says nothing.
UNKNOWN = 1e8
# A table that lists more of the pairs than this was not filtered by significance.
_COMPLETE = 0.5
# Nor was one whose p-values reach this.
_LOOSEST_CUTOFF = 0.3
# Values that no cut-off chose have a 5% quantile under this share of their median; noise has 0.09.
_UNCUT = 0.25
# No table of hits has its genes respond to this share of so many perturbations.
_FILLED, _MANY_PERTURBED = 0.9, 10
# If chance gives the best p-value of a table this often, none stands out.
_NO_SURPRISE = 0.05
# Among fewer p-values than this, many effects could not be told from a null that is too wide.
_FEW_TESTS = 2000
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
    score: 1 in a bare graph. P-values of hits also bound how many are real, `most_real`.
    """

    kind: Literal["signed", "unsigned", "hits"]
    value: Matrix
    absent_variance: float = UNKNOWN
    most_real: float = np.inf


def _scored_hits(table: ScreenTable, value: Matrix, complete: bool) -> Responses:
    """Only the order of the scores is used, as their scale is unknown.

    -log of a hit's quantile from the top is exponential. Its mean is taken per target, because
    a gene that responds strongly to everything says little about any one regulator.
    """
    score, regulator, target = table.value, table.regulator, table.target
    if complete:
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


def _real_hits(pvalue: Floats, family: int) -> float:
    """A lower bound on the real ones among p-values that are the smallest of a `family`."""
    chance = np.sort(pvalue) * family
    return float((np.arange(1, len(chance) + 1) - chance - 3 * np.sqrt(chance)).max(initial=0))


def _with_own(table: ScreenTable) -> ScreenTable:
    """The table with its self pairs, which give the depth of each perturbation."""
    if (own := table.own) is None:
        return table
    keys = ("regulator", "target", "value", "sign")
    return replace(table, **{key: np.r_[getattr(table, key), getattr(own, key)] for key in keys})


def _without_filling(table: ScreenTable) -> ScreenTable:
    """Where most fold changes are exactly 0, that stands for a pair that is no hit, or unseen."""
    given = table.value != 0
    if table.kind != "foldchange" or 2 * given.sum() >= len(given):
        return table
    return table.take(given)


def _is_signed(table: ScreenTable) -> bool:
    return bool(np.mean(table.sign[table.value <= np.median(table.value)] != 0) > 0.9)


def _raw_pvalues(table: ScreenTable, family: int) -> Floats:
    """Benjamini and Hochberg's adjustment undone, as far as its ties allow."""
    if not table.adjusted:
        return table.value
    _, level, ties = np.unique(table.value, return_inverse=True, return_counts=True)
    return table.value * np.cumsum(ties)[level] / max(family, len(level), 1)


def _is_whole_panel(table: ScreenTable, perturbed: int) -> bool:
    """Whether a table has all the values of some genes, as opposed to the hits among all."""
    filled = len(table.value) / (perturbed * len(np.unique(table.target)))
    if table.kind == "foldchange":
        smallest, usual = np.quantile(np.abs(table.value), [0.05, 0.5])
        return bool(filled > _COMPLETE and smallest <= _UNCUT * usual)
    return table.kind == "score" and filled > _FILLED and perturbed >= _MANY_PERTURBED


def _from_table(table: ScreenTable, value: Matrix, perturbed: int) -> Responses:
    table, family = _without_filling(table), perturbed * (len(value) - 1)
    if table.kind == "graph" or not len(table.value):
        value[table.target, table.regulator] = 1
        return Responses("hits", value)
    complete = len(table.value) > _COMPLETE * family or _is_whole_panel(table, perturbed)
    if table.kind == "score":
        return _scored_hits(table, value, complete)
    signed = table.kind != "pvalue" or _is_signed(table)
    filtered = table.kind == "pvalue" and np.quantile(table.value, 0.95) < _LOOSEST_CUTOFF
    tests = family if filtered else len(table.value)
    if not (signed or complete):
        real = _real_hits(_raw_pvalues(table, tests), tests)
        if filtered or table.value.min() * tests > _NO_SURPRISE:
            # Such p-values say little more than their order, and nothing of the pairs left out.
            hits = _scored_hits(replace(table, value=-table.value), value, complete)
            return replace(hits, most_real=real)
    # Self pairs may be listed whether they are hits or not, so they do not show the cut-off.
    others, table = slice(len(table.value)), _with_own(table)
    z, place = table.value, (table.target, table.regulator)
    if table.kind == "pvalue":
        z = -ndtri(np.clip(_raw_pvalues(table, tests), 1e-300, 1) / 2)
        z = np.where(signed & (table.sign < 0), -z, z)
    elif table.kind == "foldchange" and complete:
        changes = np.full(value.shape[::-1], np.nan)
        changes[place[::-1]] = z
        z = fold_change_scores(changes)[place[::-1]]
    elif table.kind == "foldchange":
        size = np.abs(z[others])
        z = z * _HIT_Z / max(np.quantile(size, 0.05), size.mean() / 10, 1e-300)
    weakest = np.quantile(np.abs(z[others]), 0.05)
    value[place] = listed(z)
    trusted = table.kind == "pvalue" and len(z) < _FEW_TESTS
    if weakest < 1 and (complete or table.kind != "foldchange") and not trusted:
        deflate(value)
    # A table of hits says that the other pairs lie within its cut-off.
    absent = 1 + min(weakest, 2 * _HIT_Z) ** 2 / 3 if weakest > 1 else UNKNOWN
    return Responses("signed" if signed else "unsigned", value, float(absent))


def _as_scores(hits: Responses) -> Responses:
    """Hits as unsigned z-scores, so that they can stand beside a screen that has such."""
    z = np.sqrt(_HIT_Z**2 + 2 * np.log(np.maximum(hits.value, 1e-3) * _DIRECT_TAIL).clip(min=0))
    return Responses("unsigned", np.where(hits.value > 0, z, 0).astype(np.float32), 1.0)


def read_responses(screens: list[Effects], genes: int) -> list[Responses]:
    """Each screen as genes x perturbed genes, with nothing thresholded: all as hits, or none."""
    found = [
        Responses("signed", screen.z)
        if screen.z is not None
        else _from_table(
            screen.pairs,
            np.zeros((genes, len(screen.perturbed)), np.float32),
            int(screen.perturbed.sum()),
        )
        for screen in screens
    ]
    if all(one.kind == "hits" for one in found):
        return found
    return [_as_scores(one) if one.kind == "hits" else one for one in found]
