"""A bulk RNA-seq screen as read counts, with a steady state and the true edges.

Gene g has in sample s a negative binomial count with mean depth_s * level_g * 2^shift_sg and
variance mean + dispersion_g * mean^2. Levels are log-normal, so many genes are rare.
Dispersions fall with the level, and scatter about that trend from gene to gene.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.random import Generator

from ripe_grn.base.data import Floats, Ints
from ripe_grn.base.errors import InputError
from ripe_grn.simulate.dataset import gene_names
from ripe_grn.simulate.linear import total_effects

# The standard deviations, in natural logs, of the genes' levels and of their dispersions.
_LEVEL_SPREAD = 1.8
_DISPERSION_SPREAD = 0.6
# A gene whose level is this many reads has twice the dispersion of an abundant one.
_NOISY_BELOW = 10.0
# The steady state's hidden programmes, on all of which each gene has a random loading.
_PROGRAMMES = 10
# The standard deviation, in log2, of the programmes' and of a gene's own part in the steady state.
_VARIATION = 0.5
# In a network, a perturbation passes on a shift of at most this many log2 units: the targets of
# a gene that is nearly gone do not feel it fall further.
_SATURATION = 2.5


@dataclass(frozen=True)
class CountScreen:
    """Counts as genes x samples, the screen's `sample` and `target`, and the true edges.

    `truth` has `regulator`, `target` and `sign`, which is 1 for activation.
    """

    steady: pd.DataFrame
    screen: pd.DataFrame
    samples: pd.DataFrame
    truth: pd.DataFrame

    def arguments(self) -> dict[str, Any]:
        """The inputs of `infer`, with the options that raw counts call for."""
        options = {"normalise": True, "log": True}
        return {
            "expression": {"data": self.steady, **options},
            "screen": {"data": self.screen, **options},
            "samples": self.samples,
        }


def _planted(hit: Ints, eligible: Ints, genes: int, responses: int, rng: Generator) -> Floats:
    """Perturbations x genes: 1 for an activated target, -1 for a repressed one."""
    signs = np.zeros((len(hit), genes))
    for row, gene in zip(signs, hit, strict=True):
        targets = rng.choice(eligible[eligible != gene], responses, replace=False)
        row[targets] = rng.choice([-1, 1], responses)
    return signs


def _co_expressed(samples: int, genes: int, rng: Generator) -> Floats:
    """Log2 shifts of genes that follow hidden programmes, and no regulator."""
    activity = rng.standard_normal((samples, _PROGRAMMES))
    return activity @ rng.normal(0, _VARIATION / np.sqrt(_PROGRAMMES), (_PROGRAMMES, genes))


def count_screen(
    rng: Generator,
    *,
    genes: int = 3000,
    perturbed: int = 50,
    replicates: int = 3,
    controls: int = 6,
    responses: int = 0,
    fold: float = 3.0,
    weights: Floats | None = None,
    own_fold: float = 0.1,
    samples: int = 100,
    level: float = 100.0,
    dispersion: float = 0.04,
    depth_spread: float = 0.35,
    responding_above: float = 30.0,
) -> CountScreen:
    """Perturb `perturbed` genes, each of which moves to `own_fold` times its level.

    Without `weights`, each perturbation moves `responses` other genes up or down `fold`-fold,
    and the steady state is co-expressed but says nothing of them. `weights`, a regulators x
    targets matrix on the log2 scale, replaces `genes`, `responses` and `fold`: shifts then
    spread through that network, in the screen and in the steady state.

    `level` is the median gene's mean count, `dispersion` that of a typical abundant gene, and
    `depth_spread` the standard deviation of the log library sizes. Perturbed genes and planted
    targets have a level of at least `responding_above`.

    >>> made = count_screen(np.random.default_rng(0), genes=100, perturbed=4, responses=5)
    >>> made.screen.shape, len(made.truth)
    ((100, 18), 20)
    """
    genes = genes if weights is None else len(weights)
    if perturbed > genes or (weights is None and responses >= genes):
        raise InputError(f"`perturbed` or `responses` is too large for {genes} genes. Lower it.")
    mean = level * np.exp(_LEVEL_SPREAD * rng.standard_normal(genes))
    hit = np.sort(rng.choice(genes, perturbed, replace=False))
    mean[hit] = np.maximum(mean[hit], responding_above)
    scatter = np.exp(_DISPERSION_SPREAD * rng.standard_normal(genes))
    spread = dispersion * (1 + _NOISY_BELOW / (1 + mean)) * scatter
    own = np.log2(own_fold)
    varied = _co_expressed(samples, genes, rng)
    if weights is None:
        enough = max(responses + 1, int((mean >= responding_above).sum()))
        direct = _planted(hit, np.argsort(-mean)[:enough], genes, responses, rng)
        shift = direct * np.sign(own) * np.log2(fold)
    else:
        reach, direct = total_effects(weights), np.sign(weights[hit])
        shift = np.clip(own, -_SATURATION, _SATURATION) * reach[hit] / reach[hit, hit][:, None]
        varied = varied / 2 + _VARIATION * rng.standard_normal((samples, genes)) @ reach
    shift[np.arange(perturbed), hit] = own
    direct[np.arange(perturbed), hit] = 0
    names = np.array(gene_names(genes))

    def sequence(shifts: Floats, columns: list[str]) -> pd.DataFrame:
        depth = np.exp(depth_spread * rng.standard_normal((len(shifts), 1)))
        counts = rng.poisson(rng.gamma(1 / spread, spread * depth * mean * 2**shifts))
        return pd.DataFrame(counts.T, names, columns)

    targets = ["control"] * controls + np.repeat(names[hit], replicates).tolist()
    wells = [f"well_{number + 1}" for number in range(len(targets))]
    shifts = np.vstack([np.zeros((controls, genes)), np.repeat(shift, replicates, axis=0)])
    row, column = np.nonzero(direct)
    sign = direct[row, column].astype(int)
    return CountScreen(
        sequence(varied, [f"culture_{number + 1}" for number in range(samples)]),
        sequence(shifts, wells),
        pd.DataFrame({"sample": wells, "target": targets}),
        pd.DataFrame({"regulator": names[hit[row]], "target": names[column], "sign": sign}),
    )
