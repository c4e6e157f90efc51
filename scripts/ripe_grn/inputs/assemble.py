"""Build a canonical `Dataset` from arrays in any order."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

import numpy as np

from ripe_grn.base import limits
from ripe_grn.base.data import CONTROL, Edges, Floats, Ints, Note
from ripe_grn.base.dataset import Dataset
from ripe_grn.base.errors import InputError
from ripe_grn.base.screens import ScreenSamples, ScreenTable
from ripe_grn.inputs.matrices import in_place
from ripe_grn.inputs.matrices.sample_order import sample_order

if TYPE_CHECKING:
    from scipy.sparse import csr_array

# A gene whose range is this small a share of its level varies by rounding error alone.
CONSTANT = 1e-12


def _sorted_samples(
    values: Floats | csr_array, columns: Ints, groups: Ints | None = None
) -> tuple[Floats | csr_array, Ints]:
    values = in_place.take_columns(values, columns)
    order = sample_order(values, groups)
    values = in_place.take_rows(values, order)
    if isinstance(values, np.ndarray):
        values += 0.0  # -0.0 ties with 0.0 in a sort, but has other bits
    return values, order


def _own(values: Floats | csr_array, overwrite: bool) -> Floats | csr_array:
    if isinstance(values, np.ndarray):
        return np.array(values, np.float64, order="C", copy=None if overwrite else True)
    return values.astype(np.float64, copy=not overwrite)


def _samples(screen: ScreenSamples, place: Ints, overwrite: bool) -> ScreenSamples:
    measured = place[screen.measured]
    columns = np.flatnonzero(measured >= 0)
    columns = columns[np.argsort(measured[columns])]
    control = screen.perturbed == CONTROL
    perturbed = np.where(control, CONTROL, place[screen.perturbed]).astype(np.int32)
    keep = control | (perturbed >= 0)
    values = in_place.take_rows(_own(screen.values, overwrite), np.flatnonzero(keep))
    values, order = _sorted_samples(values, columns, perturbed[keep])
    return ScreenSamples(values, measured[columns], perturbed[keep][order])


def _table(
    screen: ScreenTable, place: Ints, genes: list[str], source: str, notes: list[Note]
) -> ScreenTable:
    regulator, target = place[screen.regulator], place[screen.target]
    present = (regulator >= 0) & (target >= 0)
    if (own := present & (regulator == target)).any():
        names = sorted(genes[gene] for gene in np.unique(regulator[own]))
        notes.append(Note(source, "Self pairs were left out.", names))
    rows = np.flatnonzero(present & ~own)
    key = regulator[rows].astype(np.int64) * len(genes) + target[rows]
    order = np.argsort(key, kind="stable")
    value = screen.value.astype(np.float64, copy=False)
    if (repeated := np.diff(key[order]) == 0).any():
        pairs = (divmod(int(pair), len(genes)) for pair in np.unique(key[order][1:][repeated]))
        names = sorted(f"{genes[i]} -> {genes[j]}" for i, j in pairs)
        notes.append(Note(source, "Of repeated pairs, only the strongest row was kept.", names))
        given = value[rows]
        weakness = {"pvalue": given, "score": -given}.get(screen.kind, -np.abs(given))
        order = np.lexsort([screen.sign[rows], given, weakness, key])[np.append(True, ~repeated)]
    rows = rows[order]
    sign = screen.sign[rows].astype(np.int8)
    return ScreenTable(screen.kind, regulator[rows], target[rows], value[rows] + 0.0, sign)


def distinct_edges(regulator: Ints, target: Ints, n_genes: int) -> Edges:
    """Sorted edges without repeats, self pairs or absent genes (negative indices)."""
    keep = (regulator >= 0) & (target >= 0) & (regulator != target)
    keys = np.unique(regulator[keep].astype(np.int64) * n_genes + target[keep])
    return Edges((keys // n_genes).astype(np.int32), (keys % n_genes).astype(np.int32))


def check_sample_count(count: int, source: str) -> None:
    """Refuse a steady state that is too small to regress on."""
    if count < limits.MIN_SAMPLES:
        raise InputError(
            f"{source}: too few samples. The steady state has {count} usable, and at least "
            f"{limits.MIN_SAMPLES} are needed. Add samples, or set `genes_in` if genes and samples "
            "were taken the wrong way round."
        )


def assemble(
    genes: Sequence[str],
    steady: Floats,
    screen: ScreenSamples | ScreenTable,
    *,
    perturbed: Iterable[int] = (),
    prior: Edges | None = None,
    notes: Iterable[Note] = (),
    sources: tuple[str, str] = ("expression", "perturbation"),
    overwrite: bool = False,
) -> Dataset:
    """Sort genes, samples and pairs, and leave out constant genes, self pairs and repeats.

    `steady` is finite, samples x `genes`. `screen`, `prior` and `perturbed` refer to genes by
    their position in `genes`, and may be in any order. The regulators are the genes that the
    screen perturbs, and those in `perturbed`. `sources` names the two inputs in messages.
    With `overwrite`, the two matrices are sorted where they lie and must not be used again.
    """
    notes = list(notes)
    check_sample_count(len(steady), sources[0])
    high, low = steady.max(axis=0), steady.min(axis=0)
    usable = high - low > CONSTANT * np.maximum(np.abs(high), np.abs(low))
    if usable.sum() < 2:
        raise InputError(
            f"{sources[0]}: fewer than two genes vary between the samples; the rest are constant. "
            "Give a steady state with several genes, measured in different samples."
        )
    if not usable.all():
        names = sorted(genes[gene] for gene in np.flatnonzero(~usable).tolist())
        notes.append(Note(sources[0], "Constant genes were left out.", names))

    is_regulator = np.zeros(len(genes), dtype=bool)
    named = screen.regulator if isinstance(screen, ScreenTable) else screen.perturbed
    is_regulator[named[named != CONTROL]] = True
    is_regulator[list(perturbed)] = True
    n_regulators = int((is_regulator & usable).sum())
    if is_regulator.any() and not n_regulators:
        raise InputError(
            f"{sources[0]}: every perturbed gene is constant, so no regulator is left. Give a "
            "steady state in which they vary."
        )
    order = np.flatnonzero(usable).tolist()
    order.sort(key=lambda gene: (not is_regulator[gene], genes[gene]))
    fix = "Keep fewer genes, such as the most variable."
    limits.enforce("genes", len(order), sources[0], fix)
    limits.enforce("perturbed genes", n_regulators, sources[1], "Split the screen.")
    limits.enforce("perturbed genes x genes", n_regulators * len(order), sources[1], fix)

    kept = [str(genes[gene]) for gene in order]
    place = np.full(len(genes), -1, dtype=np.int32)
    place[order] = np.arange(len(order))
    if isinstance(screen, ScreenTable):
        screen = _table(screen, place, kept, sources[1], notes)
    else:
        screen = _samples(screen, place, overwrite)
    if prior is not None:
        prior = distinct_edges(place[prior.regulator], place[prior.target], len(kept))
    values = np.asarray(_sorted_samples(_own(steady, overwrite), np.array(order))[0])
    return Dataset(kept, n_regulators, values, screen, prior, notes)
