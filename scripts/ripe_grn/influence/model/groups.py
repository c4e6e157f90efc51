"""A screen's samples, group by group. A sparse screen is never made dense."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np

from ripe_grn.base.data import CONTROL, Bools, Floats, Ints
from ripe_grn.base.screens import ScreenSamples

# No logarithm of an expression level is this large.
_LARGEST_LOG = 100
# The fewest genes from which a sample's size is estimated, and the most that are needed.
_FEWEST_GENES, _MOST_GENES = 100, 1000
_MOST_VALUES = 10_000_000
_OFTEN = 0.1
# Replicates with this many times the variance of so many single samples hold an outlier.
_OUTLYING, _FEWEST_ALONE = 2.0, 10


@dataclass(frozen=True)
class Group:
    """The `rows` of `values` that perturb `first`, and `second` too unless that is `CONTROL`."""

    first: int
    second: int
    values: Any
    rows: slice | Ints
    count: int
    guide: Ints | None = None
    linear: bool = False
    counted: bool = False
    size: Floats | None = None

    def samples(self) -> Any:
        """The samples x genes, in logs, each divided by its `size`. A count of 0 stays 0."""
        rows = self.values[self.rows]
        if self.size is None:
            return rows
        dense = isinstance(rows, np.ndarray)
        stored = rows if dense else rows.data
        size = self.size[:, None] if dense else np.repeat(self.size, np.diff(rows.indptr))
        if self.linear:
            stored = np.log2(1 + stored / size)
        elif self.counted:
            # Removing batches can leave a zero slightly negative.
            stored = np.log2(1 + (np.exp2(np.maximum(stored, 0)) - 1) / size) + np.minimum(
                stored, 0
            )
        else:
            stored = stored - np.log2(size)
        return stored if dense else type(rows)((stored, rows.indices, rows.indptr), rows.shape)


@dataclass(frozen=True)
class Moments:
    """Each group's `count`, with its `mean` and its sum of squared deviations, by gene.

    `cubes` sums the cubed deviations over all groups, and `lowest` counts the samples that lie at
    the gene's minimum, as zeros do. If `controlled`, group 0 is the controls.
    """

    count: Floats
    mean: Floats
    squares: Floats
    cubes: Floats
    lowest: Floats
    controlled: bool

    @property
    def level(self) -> Floats:
        """Each gene's mean over all samples."""
        return (self.mean * self.count[:, None]).sum(axis=0) / self.count.sum()

    @property
    def varies(self) -> Bools:
        """The genes that are not constant."""
        return self.lowest < self.count.sum()

    @property
    def often_absent(self) -> Bools:
        """The genes that lie at their minimum in many samples."""
        return self.lowest >= max(_OFTEN * self.count.sum(), 2)

    @property
    def degrees(self) -> float:
        """The degrees of freedom within the groups."""
        return float((self.count - 1).sum())

    @cached_property
    def outlying(self) -> float:
        """1, or how many times an outlier makes replicates noisier than the many single samples."""
        alone, live = self.count == 1, self.varies
        if not self.degrees or alone.sum() < _FEWEST_ALONE or live.sum() < _FEWEST_GENES:
            return 1.0
        spread = np.quantile(self.mean[alone][:, live], [0.16, 0.84], axis=0)
        across = np.median(np.diff(spread, axis=0) ** 2 / 4)
        ratio = np.median(self.squares.sum(axis=0)[live]) / self.degrees / across if across else 1
        return float(ratio) if ratio > _OUTLYING and alone.mean() > 0.5 else 1.0

    @property
    def replicated(self) -> bool:
        """Whether the replicates gauge the noise better than the perturbations' spread does."""
        enough = self.degrees >= max(1, (len(self.count) - self.controlled) / 4)
        return enough and self.outlying == 1


def groups_of(screen: ScreenSamples) -> list[Group]:
    """The controls, each perturbed gene, then each perturbed pair; none of them empty."""
    labels, starts = np.unique(screen.perturbed, return_index=True)
    groups = []
    for label, (start, stop) in zip(
        labels, pairwise([*starts, len(screen.perturbed)]), strict=True
    ):
        guide = None if screen.guide is None else screen.guide[start:stop]
        rows = slice(start, stop)
        groups.append(Group(int(label), CONTROL, screen.values, rows, stop - start, guide))
    if (doubles := screen.doubles) is not None and len(doubles.first):
        pairs, pair = np.unique([doubles.first, doubles.second], axis=1, return_inverse=True)
        order = np.argsort(pair.ravel(), kind="stable")
        members = np.split(order, np.cumsum(np.bincount(pair.ravel()))[:-1])
        for (first, second), which in zip(pairs.T.tolist(), members, strict=True):
            groups.append(Group(first, second, doubles.values, which, len(which)))
    return groups


def entries(rows: Any) -> Iterator[tuple[Floats, Any, Any]]:
    """The values, columns and multiplicities of a matrix; a sparse one's zeros come once a gene."""
    count, width = rows.shape
    if isinstance(rows, np.ndarray):
        yield rows.ravel(), np.tile(np.arange(width), count), 1.0
    else:
        yield rows.data, rows.indices, 1.0
        yield np.zeros(width), np.arange(width), count - np.bincount(rows.indices, minlength=width)


def _column_sums(rows: Any) -> Floats:
    return np.asarray(rows.sum(axis=0), float).ravel()


def _column_minima(rows: Any) -> Floats:
    if isinstance(rows, np.ndarray):
        return rows.min(axis=0)
    least = np.where(np.bincount(rows.indices, minlength=rows.shape[1]) < rows.shape[0], 0, np.inf)
    np.minimum.at(least, rows.indices, rows.data)
    return least


def moments(groups: list[Group]) -> Moments:
    """One pass over the samples."""
    width = groups[0].values.shape[1]
    mean, squares = np.zeros((len(groups), width)), np.zeros((len(groups), width))
    cubes, lowest, least = np.zeros(width), np.zeros(width), np.full(width, np.inf)
    for at, group in enumerate(groups):
        rows = group.samples()
        mean[at] = _column_sums(rows) / group.count
        minima = _column_minima(rows)
        lowest[minima < least] = 0
        least = np.minimum(least, minima)
        if group.count == 1:
            lowest += minima == least
            continue
        for value, column, times in entries(rows):
            deviation = value - mean[at, column]
            square = times * deviation * deviation
            squares[at] += np.bincount(column, square, width)
            cubes += np.bincount(column, square * deviation, width)
            lowest += np.bincount(column, times * (value == least[column]), width)
    count = np.array([group.count for group in groups], float)
    return Moments(count, mean, squares, cubes, lowest, groups[0].first == CONTROL)


def between_guides(group: Group) -> tuple[Floats, Ints]:
    """The part of a group's squared deviations that lies between its guides, and their sizes."""
    from scipy.sparse import csr_array

    assert group.guide is not None
    _, guide, sizes = np.unique(group.guide, return_inverse=True, return_counts=True)
    sums = csr_array((np.ones(len(guide)), (guide, np.arange(len(guide))))) @ group.samples()
    sums = sums if isinstance(sums, np.ndarray) else sums.toarray()
    deviation = sums / sizes[:, None] - sums.sum(axis=0) / group.count
    return (deviation**2 * sizes[:, None]).sum(axis=0), sizes


def is_linear(screen: ScreenSamples) -> bool:
    """Whether the values are counts, or others of a size that no logarithm has."""
    stored = screen.values if isinstance(screen.values, np.ndarray) else screen.values.data
    if screen.depth is not None or stored.min(initial=0) < 0:
        return False
    some, largest = stored.ravel()[:: 1 + stored.size // 100_000], stored.max(initial=0)
    return bool(largest > _LARGEST_LOG or (largest >= 3 and (some == np.round(some)).all()))


def _typical(ratios: Floats) -> Floats:
    """The centre of each row's densest part, which many responses in one direction leave alone."""
    centre = np.median(ratios, axis=1, keepdims=True)
    for _ in range(4):
        distance = np.abs(ratios - centre)
        near = distance <= 2 * np.median(distance, axis=1, keepdims=True)
        centre = (ratios * near).sum(axis=1, keepdims=True) / near.sum(axis=1, keepdims=True)
    return centre[:, 0]


def rescaled(groups: list[Group], found: Moments, linear: bool, counted: bool) -> list[Group]:
    """The groups in logs, with each sample scaled so that its typical gene is at its usual level.

    Totals mislead where a few genes take many reads. As in DESeq's size factors, only genes that
    every sample has take part; single cells have too few of them and are scaled by their totals,
    if they are `linear`. Logs may be known to be `counted`.
    """
    values, level = groups[0].values, found.level
    stored = values if isinstance(values, np.ndarray) else values.data
    counted = counted or bool(stored.min(initial=0) >= 0)
    if len(level) < _FEWEST_GENES:
        return (
            [replace(g, linear=True, size=np.ones(g.count)) for g in groups] if linear else groups
        )
    if linear:
        totals = [np.asarray(g.samples().sum(axis=1), float).ravel() for g in groups]
        usual = np.median(np.concatenate(totals)) or 1.0
        groups = [
            replace(group, linear=True, size=np.where(total > 0, total / usual, 1))
            for group, total in zip(groups, totals, strict=True)
        ]
    everywhere = np.flatnonzero(found.lowest <= 1 + found.count.sum() // 20)
    wanted = min(_MOST_GENES, _MOST_VALUES // int(found.count.sum()))
    genes = everywhere[np.argsort(-level[everywhere], kind="stable")[:wanted]]
    in_logs = linear or max(stored.max(initial=0), -stored.min(initial=0)) <= _LARGEST_LOG
    # A sparse matrix can only be scaled in a way that keeps its zeros.
    if len(genes) < _FEWEST_GENES or not in_logs or not (counted or stored is values):
        return groups
    parts = [group.samples()[:, genes] for group in groups]
    parts = [part if isinstance(part, np.ndarray) else part.toarray() for part in parts]
    reference = sum(part.sum(axis=0) for part in parts) / found.count.sum()
    return [
        replace(
            group,
            counted=counted,
            size=np.exp2(_typical(part - reference)) * (1 if group.size is None else group.size),
        )
        for group, part in zip(groups, parts, strict=True)
    ]
