"""Choose the model and the test for a screen that came as samples, and apply them."""

from dataclasses import replace

import numpy as np
from scipy.special import ndtr

from ripe_grn.base.data import CONTROL, Note, Settings
from ripe_grn.base.screens import ScreenSamples
from ripe_grn.influence import statistics
from ripe_grn.influence.model.groups import Group, Moments, groups_of, is_linear, moments, rescaled
from ripe_grn.influence.model.scores import FEW, SHARED, Scores, score
from ripe_grn.influence.relabel import Relabelled
from ripe_grn.influence.standardise import deflate
from ripe_grn.influence.types import DoubleEffects, Measured

# A screen with this many genes has so many tests that the far tails of its noise matter.
_MANY_GENES = 500
_ABSENT_GENES = 0.25
# The rank correlation of level and variance, in standard errors, that makes a trend.
_CLEAR_TREND, _FEWEST_FOR_TREND = 5.0, 150


def _has_trend(found: Moments) -> bool:
    spread = found.squares.sum(axis=0) if found.degrees else found.mean.var(axis=0)
    # Variance may rise with the level, then fall.
    for genes in np.array_split(np.argsort(found.level, kind="stable"), 2):
        agreement = np.corrcoef(np.arange(len(genes)), np.argsort(spread[genes], kind="stable"))
        if abs(agreement[0, 1]) * np.sqrt(len(genes)) > _CLEAR_TREND:
            return True
    return False


def _why_flexible(screen: ScreenSamples, found: Moments, linear: bool) -> str | None:
    """What speaks against plain Gaussian noise, if anything does."""
    genes = len(screen.measured)
    if linear or screen.depth is not None:
        return "the values are not in logs" if linear else "the values come from counts"
    if screen.guide is not None:
        return "samples share guides"
    if found.varies.any() and found.often_absent[found.varies].mean() >= _ABSENT_GENES:
        return "many genes are absent from many samples"
    if genes >= _FEWEST_FOR_TREND and _has_trend(found):
        return "a gene's variance depends on its level"
    return f"rare outliers matter among {genes:,} genes" if genes >= _MANY_GENES else None


def _modelled(screen: ScreenSamples, forced: bool) -> tuple[list[Group], Scores, str | None]:
    """The groups and their scores, and why the model is the flexible one, if it is."""
    groups, linear = groups_of(screen), is_linear(screen)
    found = moments(groups)
    why = "it was asked for" if forced else _why_flexible(screen, found, linear)
    if why and (scaled := rescaled(groups, found, linear, screen.depth is not None)) is not groups:
        lowest = found.lowest
        del found
        groups, found = scaled, replace(moments(scaled), lowest=lowest)
    mock = list(screen.mock) if isinstance(screen, Relabelled) else []
    real = ~np.isin([group.first for group in groups], [CONTROL, *mock])
    scores = score(groups, found, why is not None, real)
    deflate(scores.z[int(found.controlled) :].T)
    return groups, scores, why


def _trend_notes(
    screen: ScreenSamples, genes: list[str], groups: list[Group], scores: Scores
) -> list[Note]:
    notes = []
    if groups[0].linear:
        message = "The values were tested as log2(1 + x) of scaled samples, as are the effects."
        notes.append(Note(screen.name, message, kind="info"))
    if scores.unseen:
        message = (
            f"A typical gene varies {scores.unseen:.1f} times as much between perturbations as "
            "their replicates suggest, as when replicates share a clone or a batch. A response "
            "must therefore stand out from those to other perturbations. To compare with the "
            "replicates alone, set `test: moderated`."
        )
        notes.append(Note(screen.name, message, kind="warning" if scores.unseen > 2 else "info"))
    shared = [genes[gene] for gene in screen.measured[np.abs(scores.z[0]) > SHARED]]
    if shared and groups[0].first == CONTROL and len(groups) - 1 > FEW:
        message = (
            "Nearly all perturbations move these genes alike, which makes no edge. To count such "
            "responses, set `test: moderated`."
        )
        notes.append(Note(screen.name, message, shared, "warning"))
    return notes


def measure_samples(
    screen: ScreenSamples, genes: list[str], regulators: int, settings: Settings
) -> Measured:
    """The p-values of the test that `settings` names, with the model's z-scores."""
    count = np.bincount(screen.perturbed - CONTROL, minlength=regulators + 1)
    design = statistics.Design(count[1:], int(count[0]))
    test, plain, notes = settings["test"], statistics.default_test(design), []
    # `trend` can test whatever the plain default can.
    statistics.check_design(design, plain if test == "auto" else test, genes)
    groups, scores, why = _modelled(screen, forced=test == "trend")
    if test == "auto":
        test = "trend" if why and "threshold" not in settings else plain
        if test == "trend":
            notes.append(Note(screen.name, f"The trend test was chosen, as {why}.", kind="info"))
    first, second = np.array([(group.first, group.second) for group in groups], np.int32).T
    single, double = (first != CONTROL) & (second == CONTROL), second != CONTROL
    # A regulator without samples borrows a row, which nobody reads.
    row = np.zeros(regulators, int)
    row[first[single]] = np.flatnonzero(single)
    doubles = None
    if double.any():
        both = np.zeros((len(genes), double.sum()), np.float32)
        both[screen.measured] = scores.z[double].T
        doubles = DoubleEffects(first[double], second[double], both)
    samples = design.count
    if isinstance(screen, Relabelled):
        samples = samples * np.isin(np.arange(regulators), screen.mock)
    about, z = (test, screen.measured, samples), scores.z[row]
    if test == "trend" and scores.pvalue is not None:
        notes += _trend_notes(screen, genes, groups, scores)
        return Measured(*about, scores.effect[row], z, scores.pvalue[row], doubles, notes)
    del scores
    summary = statistics.summarise(screen, regulators)
    pvalue, statistic = statistics.compare(summary, test)
    if test != "zscore":
        return Measured(*about, statistic, z, pvalue, doubles)
    centre = (
        summary.control_mean
        if design.control_count
        else np.median(summary.mean[design.count > 0], axis=0)
    )
    effect = summary.mean - centre
    if settings["test"] == settings["cutoff"] == "auto" and "threshold" not in settings:
        # One of k values lies under sqrt(k) standard deviations from their mean, so the plain
        # p-values of a small screen could never pass a false discovery rate.
        message = "Each gene's z-scores rest on the perturbations that leave it alone."
        statistic, notes = z.astype(float), [Note(screen.name, message, kind="info")]
        pvalue = 2 * ndtr(-np.abs(statistic))
    return Measured(*about, effect, z, pvalue, doubles, notes, statistic)
