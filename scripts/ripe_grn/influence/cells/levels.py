"""What lies behind an effect: the gene's level under each guide, and in sets of control cells."""

import numpy as np

from ripe_grn.base.cells import ScreenCells
from ripe_grn.base.data import Floats, Ints
from ripe_grn.influence.cells.expected import Baseline
from ripe_grn.influence.cells.measure import compare

_CONTROL_SETS = 12


def guide_levels(screen: ScreenCells, regulator: Ints, target: Ints) -> list[tuple[Floats, Floats]]:
    """For each pair, the target's effect under each guide of the regulator, and in control sets.

    Effects are measured from the reference, before any shared response is taken out. Both arrays
    are empty for a pair that the screen lacks.
    """
    baseline, units = Baseline(screen), screen.units
    column = {gene: at for at, gene in enumerate(screen.measured.tolist())}
    columns = np.array([column.get(gene, -1) for gene in target.tolist()], dtype=int)

    def levels(rows: Ints, genes: Ints) -> Floats:
        cells, share = baseline.cells[rows, None], baseline.share(baseline.by_batch[rows])[:, None]
        return compare(baseline, baseline.counts(rows)[:, genes], cells, share, genes)[1].T

    used = (units.second < 0) & (baseline.cells > 0)
    controls = levels(np.flatnonzero(used & (units.first < 0))[:_CONTROL_SETS], columns)
    perturbs = np.where(used & (units.first >= 0), screen.perturbed[units.first], -1)
    found = [(np.zeros(0), np.zeros(0))] * len(columns)
    for gene in np.intersect1d(regulator, perturbs):
        pairs = np.flatnonzero((regulator == gene) & (columns >= 0))
        guides = levels(np.flatnonzero(perturbs == gene), columns[pairs])
        for pair, values in zip(pairs, guides, strict=True):
            found[pair] = values, controls[pair]
    return found
