"""The power check: did each perturbation move its own gene, and has it enough samples?"""

from dataclasses import dataclass, fields

import numpy as np

from ripe_grn.analysis.evidence import screen_names
from ripe_grn.base.cells import Guides
from ripe_grn.base.data import Bools, Floats, Ints
from ripe_grn.influence.lookup import responses
from ripe_grn.influence.types import Effects, Influence

MOVED_AT = 0.05
_FEWEST_SAMPLES, _FEWEST_CELLS = 2, 20
# A group this much smaller than the screen's median one is too small as well.
_SMALLEST_SHARE = 0.2
# But this many times the fewest are always enough.
_AMPLE = 5


@dataclass(frozen=True)
class Power:
    """A row for each perturbed `gene` of each `screen`; NaN stands for unknown.

    `effect` and `pvalue` are those of the gene's response to its own perturbation. `moved` and
    `enough` are 1 for yes and 0 for no. `cells` says whether the `samples` are single cells.
    """

    gene: Ints
    screen: Ints
    samples: Floats
    cells: Bools
    guides: Floats
    guide_agreement: Floats
    effect: Floats
    pvalue: Floats
    moved: Floats
    enough: Floats

    @property
    def failed(self) -> Bools:
        """The rows that fail either question."""
        return (self.moved == 0) | (self.enough == 0)

    def labels(self, genes: list[str], influence: Influence, rows: Bools) -> list[str]:
        """The genes of `rows`, each with its screen if there are several."""
        screens = screen_names(influence.effects)
        return [
            f"{genes[gene]} ({screens[screen]})" if screens[1:] else genes[gene]
            for gene, screen in zip(self.gene[rows], self.screen[rows], strict=True)
        ]


def needed(samples: Floats, cells: bool) -> int:
    """The samples that a perturbation needs in a screen whose groups have these sizes.

    >>> needed(np.array([3, 3, 1]), cells=False), needed(np.array([30, 300, 400]), cells=True)
    (2, 60)
    """
    fewest = _FEWEST_CELLS if cells else _FEWEST_SAMPLES
    return int(np.clip(np.ceil(_SMALLEST_SHARE * np.median(samples)), fewest, _AMPLE * fewest))


def _per_gene(guides: Guides, n_regulators: int) -> tuple[Floats, Floats]:
    """The number of each regulator's named guides, and their mean agreement."""
    named = np.bincount(guides.regulator, [bool(name) for name in guides.name], n_regulators)
    known = np.isfinite(guides.agreement)
    counts = np.bincount(guides.regulator[known], minlength=n_regulators)
    sums = np.bincount(guides.regulator[known], guides.agreement[known], n_regulators)
    return np.where(named > 0, named, np.nan), sums / np.where(counts > 0, counts, np.nan)


def _of_screen(number: int, effects: Effects) -> Power:
    gene = np.flatnonzero(effects.perturbed)
    effect, pvalue = responses(effects, gene, gene)
    wrong_way = effect * effects.direction[gene] < 0
    moved = np.where(np.isnan(pvalue), np.nan, (pvalue <= MOVED_AT) & ~wrong_way)
    samples = enough = guides = agreement = np.full(len(gene), np.nan)
    if effects.guides:
        guides, agreement = (x[gene] for x in _per_gene(effects.guides, len(effects.perturbed)))
    if effects.samples is not None and len(gene):
        samples = effects.samples[gene].astype(float)
        enough = 1.0 * (samples >= needed(samples, effects.guides is not None))
    screen, cells = np.full(len(gene), number), np.full(len(gene), effects.guides is not None)
    return Power(gene, screen, samples, cells, guides, agreement, effect, pvalue, moved, enough)


def check_power(influence: Influence) -> Power:
    """Ask both questions of every perturbation of every screen."""
    parts = [_of_screen(*screen) for screen in enumerate(influence.effects)]
    columns = (np.concatenate([getattr(x, field.name) for x in parts]) for field in fields(Power))
    return Power(*columns)
