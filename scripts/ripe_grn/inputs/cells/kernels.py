"""The one pass over all counts."""

import numpy as np
from numpy.typing import NDArray

from ripe_grn.base.data import Bools, Floats, Ints, Matrix
from ripe_grn.base.jit import kernel
from ripe_grn.inputs.cells.scaling import (
    CEILING,
    FEW_COUNTS,
    INVALID,
    MITOCHONDRIAL,
    NO_GENE,
    UNUSED,
)

_TABULATED = 16


@kernel
def compress(dense: Matrix, indptr: Ints, indices: Ints, data: Matrix) -> None:
    """Fill the arrays of a CSR matrix, which have room for every value and one more."""
    used = 0
    for row in range(dense.shape[0]):
        indptr[row] = used
        for column in range(dense.shape[1]):
            indices[used], data[used] = column, dense[row, column]
            used += dense[row, column] != 0
    indptr[dense.shape[0]] = used


@kernel
def add_cells(
    block: tuple[Ints, Ints, Matrix],
    features: tuple[Ints, Bools],
    cells: tuple[Ints, Ints, Ints],
    filters: tuple[float, float, Floats],
    transform: tuple[float, bool, Matrix, Matrix],
    sums: tuple[Ints, Ints, Ints],
    fate: NDArray[np.int8],
) -> None:
    """Add a CSR block's cells to `sums`, and write each one's depth class to `fate`.

    `features` are each column's gene and whether it is mitochondrial. `cells` are each row's place
    in the batches' sums (negative to skip it), and its units as the pointers and indices of CSR.
    `filters` are the least library size, the greatest mitochondrial share, and the sizes between
    depth classes. `transform` is the size to scale to (0 for none), whether to take log2(1 + x),
    and for each depth class and gene the knee and the factor that makes a value a whole number.
    """
    indptr, indices, data = block
    gene_of, mitochondrial = features
    batch_of, first_unit, units = cells
    least, most_mitochondrial, bounds = filters
    total, log, knees, gains = transform
    by_unit, powers, by_batch = sums
    # Features of one gene add up in `row`, whose last two places take what is not kept.
    count = knees.shape[1]
    row, values = np.zeros(count + 2, np.float32), np.zeros(count, np.int32)
    logs = np.zeros(_TABULATED, np.float32)
    for cell in range(len(fate)):
        fate[cell] = UNUSED
        if batch_of[cell] < 0:
            continue
        row[:] = 0
        size, inner, lowest = 0.0, 0.0, np.float32(0)
        for at in range(np.uint64(indptr[cell]), np.uint64(indptr[cell + 1])):
            feature, value = np.uint32(indices[at]), data[at]
            gene = gene_of[feature]
            row[gene] += value
            size += value * (gene != NO_GENE)
            inner += value * mitochondrial[feature]
            lowest = min(lowest, value)
        if lowest < 0 or not np.isfinite(size):
            fate[cell] = INVALID
            continue
        if size < least or size <= 0 or inner > most_mitochondrial * size:
            fate[cell] = MITOCHONDRIAL if size >= least and size > 0 else FEW_COUNTS
            continue
        depth = 0
        for bound in bounds:
            depth += size >= bound
        fate[cell] = depth
        knee, gain = knees[depth], gains[depth]
        factor = np.float32(total / size if total else 1.0)
        if log:
            for small in range(_TABULATED):
                logs[small] = np.log2(1.0 + small * factor)
            for gene in range(count):
                small = int(min(row[gene], _TABULATED - 1))
                row[gene] = logs[small] if small == row[gene] else np.log2(1.0 + row[gene] * factor)
            factor = np.float32(1)
        for gene in range(count):
            row[gene] *= factor
        for gene in range(count):
            if row[gene] > knee[gene]:
                row[gene] = knee[gene] * min(1.0 + np.log(row[gene] / knee[gene]), CEILING)
        for gene in range(count):
            values[gene] = np.int32(row[gene] * gain[gene] + np.float32(0.5))
        first, second, third = powers[0, depth], powers[1, depth], powers[2, depth]
        batch = by_batch[batch_of[cell]]
        for gene in range(count):
            whole = np.uint64(np.uint32(values[gene]))
            square = np.uint64(np.uint32(whole * whole))
            batch[gene] += np.int64(whole)
            first[gene] += np.int64(whole)
            second[gene] += np.int64(square)
            third[gene] += np.int64(square * whole)
        for unit in units[first_unit[cell] : first_unit[cell + 1]]:
            own = by_unit[unit]
            for gene in range(count):
                own[gene] += values[gene]
