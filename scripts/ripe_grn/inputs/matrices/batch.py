"""Remove batch effects while keeping the differences between perturbations."""

from typing import Any

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components
from threadpoolctl import threadpool_limits

from ripe_grn.base.data import Floats, Ints
from ripe_grn.inputs.source import Source

_ROUNDS = 200
_TOLERANCE = 1e-10


def _members(codes: Ints) -> csr_array:
    """Levels x samples, with a 1 where a sample has the level."""
    # Narrow indices, or else a product would widen a copy of the other matrix's.
    places = codes.astype(np.int32), np.arange(len(codes), dtype=np.int32)
    return csr_array((np.ones(len(codes)), places))


def _shifts(by_group: Floats, by_batch: Floats, shared: Floats) -> Floats:
    """Batch terms of the least-squares fit of value = group + batch, with mean zero."""
    sizes = shared.sum(axis=0)
    weights = shared.T / shared.sum(axis=1)
    # With the groups eliminated the system lacks one rank; the added term fixes the mean at zero.
    system = np.diag(sizes) - weights @ shared + np.outer(sizes, sizes) / sizes.sum()
    return np.linalg.solve(system, by_batch - weights @ by_group)


def _factors(by_group: Floats, by_batch: Floats, shared: Floats) -> Floats:
    """Batch terms of the Poisson fit of value = group x batch, with mean one."""

    def ratio(top: Floats, bottom: Floats) -> Floats:
        return np.divide(top, bottom, out=np.zeros_like(top), where=bottom > 0)

    sizes = shared.sum(axis=0)
    factors = np.ones_like(by_batch)
    for _ in range(_ROUNDS):
        updated = ratio(by_batch, shared.T @ ratio(by_group, shared @ factors))
        updated = ratio(updated, np.broadcast_to(sizes @ updated / sizes.sum(), updated.shape))
        change, factors = np.abs(updated - factors).max(), updated
        if change < _TOLERANCE:
            break
    return factors


def remove_batches(values: Any, batches: Ints, groups: Ints, source: Source) -> None:
    """Correct samples x genes in place. A sparse matrix is scaled, not shifted, to stay sparse."""
    in_batch = _members(batches)
    in_group = _members(np.unique(groups, return_inverse=True)[1])
    if in_batch.shape[0] == 1:
        source.warn("All samples are in one batch, so `batch` changed nothing.")
        return
    shared = in_group @ in_batch.T
    if connected_components(shared.T @ shared, return_labels=False) > 1:
        raise source.error(
            "batch cannot be told from perturbation, as some batches share neither a control nor "
            "a perturbed gene with the rest. Add controls to each batch, or remove `batch`."
        )
    if in_batch.shape[0] + in_group.shape[0] > len(batches) and in_group.shape[0] == 1:
        raise source.error("each sample is a batch of its own. Correct the `batch` column.")
    sums = in_group @ values, in_batch @ values
    with threadpool_limits(1):
        if isinstance(values, np.ndarray):
            scale = np.maximum(values.max(axis=0), -values.min(axis=0))
            for batch, shift in enumerate(_shifts(sums[0], sums[1], shared.toarray())):
                values[batches == batch] -= shift
            # A gene that varied by batch alone is left with rounding error, which is no signal.
            flat = np.ptp(values, axis=0) <= 1e-12 * scale
            values[:, flat] = values[0, flat]
        elif values.data.min(initial=0) < 0:
            raise source.error(
                "`batch` cannot correct a sparse matrix with negative values. Choose a `layer` "
                "of counts, or remove `batch`."
            )
        else:
            factors = _factors(sums[0].toarray(), sums[1].toarray(), shared.toarray())
            for row, batch in enumerate(batches):
                span = slice(values.indptr[row], values.indptr[row + 1])
                values.data[span] /= factors[batch, values.indices[span]]
    source.info(f"The effects of {in_batch.shape[0]} batches were removed.")
