"""The model that all chains share, and its translation into the sampler's terms."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ripe_grn.base.data import Floats, Ints
from ripe_grn.methods.plus.evidence import Evidence
from ripe_grn.methods.plus.screen_factor import ScreenTerms
from ripe_grn.methods.plus.state import Chain, Coupling, Pairs, empty_chain
from ripe_grn.methods.plus.steady_factor import SteadyTerms

MAX_LINKS = 10
# A regulator passes on at most this many times the shift that its own perturbation gives it.
_SATURATION = 1.5
# The degrees of freedom of the t prior on log effects.
_EFFECT_DEGREES = 4
# The share of links whose prior vanishes at no correlation.
_AWAY = 0.8
# A response this strong may take over any of its gene's edges, however well it is explained.
_RIVAL = 3.0


@dataclass(frozen=True)
class Parameters:
    """What is learned from the data.

    The network: `density` is the share of pairs with an edge, and a small `hub` gives a few
    regulators most of them.

    A screen of z-scores: log effects have `effect_centre` and `effect_width`. An edge passes on
    the share `transmission` of an indirect shift, with the relative variance `looseness`. The
    noise has `noise_degrees` degrees of freedom.

    A screen of hits: the odds of a hit are exp(`effect_centre`) for an edge, `transmission` for
    a path, and `background` for neither.

    The steady state: see `SteadyTerms` for `link_strength`, and `Coupling` for the rest.
    """

    density: float
    hub: float
    effect_centre: float
    effect_width: float
    transmission: float
    looseness: float
    noise_degrees: int
    background: float
    link_strength: float
    shown: float
    along: float
    agrees: float
    stray: float


@dataclass(frozen=True)
class Model:
    """The evidence, the parameters, and the sweeps between visits to each candidate."""

    evidence: Evidence
    parameters: Parameters
    period: Ints


def _frozen(*values: Any) -> list[Any]:
    """Read-only views, as of a memory-mapped model, so that one compilation serves both."""
    views = [np.asarray(v).view() if isinstance(v, np.ndarray) else v for v in values]
    for view in views:
        if isinstance(view, np.ndarray):
            view.flags.writeable = False
    return views


def depth_offset(evidence: Evidence) -> Floats:
    """How much larger a regulator's log effects are expected to be for its perturbation's depth."""
    depth = np.log(evidence.rows.depth)
    return (depth - np.median(depth)) / 2


def screen_terms(evidence: Evidence, given: Parameters) -> ScreenTerms:
    """The screen's likelihood under these parameters."""
    rows, responses, sizes = evidence.rows, evidence.responses, evidence.sizes
    own, signed = rows.start[:-1], responses.kind == "signed"
    if evidence.hits_only:
        effects, prior = sizes, np.ones((len(own), 1))
        mean, spread = np.zeros(len(rows.row)), given.transmission * rows.shift**2
        spread[own] = np.exp(given.effect_centre)
    else:
        effects = np.concatenate([-sizes, sizes])
        distance = np.log(np.abs(effects)) - given.effect_centre - depth_offset(evidence)[:, None]
        prior = 1 + (distance / given.effect_width) ** 2 / _EFFECT_DEGREES
        prior **= -(_EFFECT_DEGREES + 1) / 2
        prior /= prior.sum(axis=1, keepdims=True)
        shift = rows.shift / np.hypot(1, rows.shift / _SATURATION)
        mean, spread = given.transmission * shift * signed, given.looseness * shift**2 + rows.doubt
        # An effect lies anywhere within its step of the grid.
        mean[own], spread[own] = rows.shift[own], np.log(sizes[1] / sizes[0]) ** 2 / 12
    return ScreenTerms(
        *_frozen(evidence.hits_only, signed, responses.value, responses.absent_variance),
        *_frozen(given.noise_degrees, rows.start, rows.row, mean, spread, effects, prior),
        *_frozen(given.background * evidence.row_rate, evidence.target_rate),
    )


def steady_terms(evidence: Evidence, given: Parameters) -> SteadyTerms:
    """The steady state's likelihood under these parameters."""
    degrees = evidence.samples - 1.0
    return SteadyTerms(*_frozen(evidence.correlation, degrees, given.link_strength, _AWAY))


def coupling(evidence: Evidence, given: Parameters) -> Coupling:
    """The prior under these parameters."""
    rest = given.hub * (1 / given.density - 1) + evidence.possible
    links = given.shown, given.along, given.agrees, given.stray
    odds = evidence.target_rate, evidence.module_odds
    return Coupling(*_frozen(given.hub * evidence.row_rate, rest, *odds, *links))


def pairs(evidence: Evidence, period: Ints) -> Pairs:
    """The candidate edges as the sampler visits them."""
    edges, reverse, order = evidence.edges, evidence.reverse, evidence.order
    place = np.empty_like(order)
    place[order] = np.arange(len(order))
    visit = order[(reverse[order] < 0) | (place[order] < place[reverse[order]])]
    strength = np.abs(evidence.responses.value[edges.target, edges.regulator])
    rivals = np.flatnonzero((period == 1) | (strength > _RIVAL))
    rivals = rivals[np.argsort(edges.target[rivals], kind="stable")]
    start = np.searchsorted(edges.target[rivals], np.arange(len(evidence.correlation) + 1))
    return Pairs(*_frozen(edges.regulator, edges.target, reverse, period, visit, start, rivals))


def new_chain(evidence: Evidence) -> Chain:
    """A chain at the empty network."""
    genes, regulators = evidence.correlation.shape
    effects = len(evidence.sizes) * (1 if evidence.hits_only else 2)
    return empty_chain(genes, regulators, effects, min(MAX_LINKS, max(evidence.samples // 4, 1)))
