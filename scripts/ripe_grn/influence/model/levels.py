"""Smooth functions of a gene's level of expression, fitted to bands of genes of similar level."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from ripe_grn.base.data import Floats, Ints
from ripe_grn.influence.statistics import inverse_trigamma

# Real variances have outliers, so their neighbours never count for more degrees of freedom.
_MOST_PRIOR_DEGREES = 30.0


@dataclass(frozen=True)
class Bands:
    """Each band's genes, and each gene's `place` on a scale on which band b is centred at b."""

    members: list[Ints]
    place: Floats

    @classmethod
    def of(cls, level: Floats, genes_each: int, most: int) -> "Bands":
        """At most so many bands of equal size, with at least `genes_each` genes if several."""
        order, count = np.argsort(level, kind="stable"), min(max(len(level) // genes_each, 1), most)
        place = np.empty(len(level))
        place[order] = (np.arange(len(level)) + 0.5) * count / len(level) - 0.5
        return cls(np.array_split(order, count), place)

    def at(self, values: Floats, genes: Ints | slice = slice(None)) -> Floats:
        """Interpolate `values`, whose last axis runs over the bands, at these genes."""
        place = np.clip(self.place[genes], 0, len(self.members) - 1)
        below = place.astype(int)
        above = np.minimum(below + 1, len(self.members) - 1)
        return values[..., below] + (values[..., above] - values[..., below]) * (place - below)

    def means(self, values: Floats, weights: Floats) -> Floats:
        """Each band's weighted mean; the overall one for a band without weight."""
        overall = (values * weights).sum() / weights.sum()
        sums = np.array([((values * weights)[m].sum(), weights[m].sum()) for m in self.members])
        return (sums[:, 0] + 1e-9 * overall) / (sums[:, 1] + 1e-9)


def moderate(
    variance: Floats, degrees: Floats | float, level: Floats | None
) -> tuple[Floats, Floats, Floats]:
    """Shrink variances towards a prior fitted to genes of similar `level`, or to all.

    This is limma's empirical Bayes with a trend (Smyth 2004; Law et al. 2014), except that the
    prior's weight follows the level too: rare genes' variances scatter less than others' do.
    Returns the posterior variances, their degrees of freedom, and the prior's variances.
    """
    degrees = np.broadcast_to(np.asarray(degrees, float), variance.shape)
    if not (variance > 0).any():
        return np.zeros(len(variance)), degrees + _MOST_PRIOR_DEGREES, np.zeros(len(variance))
    known = (variance > 1e-12 * np.median(variance[variance > 0])).astype(float)
    logs = np.log(np.where(known, variance, 1)) - special.digamma(degrees / 2) + np.log(degrees / 2)
    fine, coarse = (
        Bands.of(np.zeros(len(logs)), 1, 1) if level is None else Bands.of(level, *size)
        for size in ((40, 60), (250, 10))
    )
    centre = fine.at(fine.means(logs, known))
    scatter = (logs - centre) ** 2 * known.sum() / max(known.sum() - len(fine.members), 1)
    excess = coarse.means(scatter - special.polygamma(1, degrees / 2), known)
    least = special.polygamma(1, _MOST_PRIOR_DEGREES / 2)
    weight = coarse.at(np.array([2 * inverse_trigamma(max(each, least)) for each in excess]))
    # A few genes cannot make a prior that is surer than they are together.
    weight = np.minimum(weight, np.maximum(degrees * (known.sum() - 1), 1))
    prior = np.exp(centre + special.digamma(weight / 2) - np.log(weight / 2))
    return (weight * prior + degrees * variance) / (weight + degrees), weight + degrees, prior
