"""The native solver: compiled coordinate descent on correlations.

It takes one gene at a time through a whole block of orderings, so the few correlations that the
gene needs are fetched once and stay in the processor's cache.
"""

from typing import Any, TypeAlias

import numpy as np

from ripe_grn.base.data import Floats, Ints
from ripe_grn.base.jit import inner_kernel, leaf_kernel
from ripe_grn.methods.ripe.lasso.descent import TOLERANCE, descend
from ripe_grn.methods.ripe.lasso.problem import MAGNITUDE_UNIT, Problem

# Rows of the two scratch arrays, which have one column per parent of the gene at hand.
_TARGET, _OPEN, _SLOPE, _THETA, _SET_SLOPE, _ANCHOR = range(6)
_SET, _LOADED, _SUPPORT, _ANCHOR_SET = range(4)
_MIN_ADDED = 2

Scratch: TypeAlias = tuple[Floats, Ints, Floats, Floats, Floats]


@inner_kernel
def _solve(
    correlation: Floats, parents: Ints, bound: Any, size: Any, scratch: Scratch
) -> tuple[float, Any, bool]:
    """Solve one regression, from the `size` coefficients in `_THETA` of the parents in `_SET`.

    Only parents with `_OPEN` = 1 may enter, and only those that break the optimality conditions
    do, the worst first. Returns the objective, the new size and whether it converged.
    """
    real, whole, columns, gram, chol = scratch
    target, is_open, slope = real[_TARGET], real[_OPEN], real[_SLOPE]
    theta, set_slope, chosen = real[_THETA], real[_SET_SLOPE], whole[_SET]
    degree, converged = len(parents), True
    for _ in range(100 + 10 * degree):
        for a in range(size):
            j = chosen[a]
            if not whole[_LOADED, j]:
                whole[_LOADED, j] = 1
                row = correlation[parents[j]]
                for i in range(degree):
                    columns[j, i] = row[parents[i]]
            value = target[j]
            for b in range(size):
                gram[a, b] = entry = columns[j, chosen[b]]
                value -= entry * theta[b]
            set_slope[a] = value
        converged = descend(gram, theta, set_slope, size, bound, chol, whole[_SUPPORT])

        for i in range(degree):
            slope[i] = target[i]
        objective, active = 1.0, 0
        for a in range(size):
            if theta[a] != 0.0:
                j, weight = chosen[a], theta[a]
                objective += 2.0 * bound * abs(weight) - weight * (target[j] + set_slope[a])
                chosen[active], theta[active] = j, weight
                active += 1
                column = columns[j]
                for i in range(degree):
                    slope[i] -= weight * column[i]
        for a in range(active):
            slope[chosen[a]] = 0.0
        limit, breaches = bound + 10 * TOLERANCE, 0
        for i in range(degree):
            slope[i] = abs(slope[i]) * is_open[i]
            breaches += slope[i] > limit
        if breaches == 0 or not converged:
            return objective, active, converged

        size, room = active, active + min(breaches, max(_MIN_ADDED, active))
        for i in range(degree):
            if slope[i] > limit:
                at = min(size, room - 1)
                while at > active and slope[chosen[at - 1]] < slope[i]:
                    chosen[at] = chosen[at - 1]
                    at -= 1
                chosen[at] = i
                size = min(size + 1, room)
                if size == room:
                    limit = slope[chosen[room - 1]]
        for a in range(active, size):
            theta[a] = 0.0
    return objective, active, False


@leaf_kernel
def _fit_block(
    correlation: Floats,
    indptr: Ints,
    all_parents: Ints,
    penalty: Floats,
    genes: Ints,
    position: Ints,
    member: Ints,
    tally: Ints,
    scores: Floats,
    places: Ints,
    scratch: Scratch,
) -> int:
    k, block = position.shape
    real, whole = scratch[0], scratch[1]
    target, is_open, theta, chosen = real[_TARGET], real[_OPEN], real[_THETA], whole[_SET]
    failures = 0
    for gene in genes:
        first = indptr[gene]
        parents = all_parents[first : indptr[gene + 1]]
        degree, strongest = len(parents), 0.0
        for j in range(degree):
            target[j], is_open[j], whole[_LOADED, j] = correlation[gene, parents[j]], 1.0, 0
            strongest = max(strongest, abs(target[j]))
            for m in range(block):
                places[m, j] = position[parents[j], m]
        # Warm starts come from the fit on all parents, never from the previous ordering: that
        # would make the last bits depend on the chunking.
        anchors = -1
        for m in range(block):
            place = position[gene, m] if gene < k else k
            bound = penalty[place] / 2
            if strongest <= bound:
                scores[m] += 1.0
                continue
            if anchors < 0 and gene < k:
                anchors = _solve(correlation, parents, penalty[k] / 2, np.int64(0), scratch)[1]
                for a in range(anchors):
                    whole[_ANCHOR_SET, a], real[_ANCHOR, a] = chosen[a], theta[a]
            before = places[m]
            for j in range(degree):
                is_open[j] = before[j] < place
            size = np.int64(0)
            for a in range(anchors):
                chosen[size], theta[size] = whole[_ANCHOR_SET, a], real[_ANCHOR, a]
                size += before[chosen[size]] < place
            objective, size, converged = _solve(correlation, parents, bound, size, scratch)
            scores[m] += objective
            failures += not converged
            for a in range(size if len(tally) else 0):
                slot = first + chosen[a]
                if member[m] & 1:
                    tally[slot, 0] += 1 if theta[a] > 0 else -1
                    tally[slot, 1] += np.int64(abs(theta[a]) / MAGNITUDE_UNIT + 0.5)
                for group in range(tally.shape[1] - 2):
                    tally[slot, group + 2] += (member[m] >> group) & 1
    return failures


def fit_block(
    problem: Problem, genes: Ints, position: Ints, member: Ints, tally: Ints
) -> tuple[Floats, int]:
    """See `Solver.fit_block`."""
    # Allocated here, since numba is slow to compile each kind of allocation.
    block, widest = position.shape[1], int(np.diff(problem.indptr)[genes].max(initial=0))
    real, whole = np.empty((6, widest)), np.empty((4, widest), np.int64)
    # Pages are only touched for parents that enter a model, however wide these are.
    square = (widest + 1, widest)
    scratch = (real, whole, np.empty(square), np.empty(square), np.empty(square))
    scores, places = np.zeros(block), np.empty((block, widest), np.int32)
    data = problem.correlation, problem.indptr, problem.parents, problem.penalty
    return scores, _fit_block(*data, genes, position, member, tally, scores, places, scratch)
