"""The model that all chains share, and its translation into the sampler's terms.

docs/ripe-plus.md writes the model as equations, whose symbols are the names used here.
"""

from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np

from ripe_grn.base.data import Floats, Ints
from ripe_grn.methods.plus import clues
from ripe_grn.methods.plus.evidence import Evidence
from ripe_grn.methods.plus.sampler.screen_factor import ScreenTerms
from ripe_grn.methods.plus.sampler.state import Chain, Coupling, Pairs, empty_chain
from ripe_grn.methods.plus.sampler.steady_factor import SteadyTerms

MAX_LINKS = 10
# A regulator passes on at most this many times the shift that its own perturbation gives it.
_SATURATION = 1.5
# The degrees of freedom of the t prior on log effects.
_EFFECT_DEGREES = 4
# The share of links whose prior vanishes at no correlation.
_AWAY = 0.8
# The effects, in z-scores, that cannot be told from noise at all, and that can.
_FAINT = (1.25, 2.25)
# A response this strong may take over any of its gene's edges, however well it is explained.
_RIVAL = 3.0

Terms = TypeVar("Terms")


@dataclass(frozen=True, kw_only=True)
class Parameters:
    """What is learned from the data. An array has a value for each screen.

    The network: `density` is the share of pairs with an edge, and a small `hub` gives a few
    regulators most of them.

    Screens of z-scores: log effects have `effect_centre` and `effect_width`. A screen shows an
    effect times its `gain`, with the relative variance `slack` where another shows it too. An
    edge passes on the share `transmission` of an indirect shift, with the relative variance
    `looseness`. The noise has `noise_degrees` degrees of freedom.

    Screens of hits: the odds of a hit are `gain` for an edge, `transmission` for a path, and
    `background` for neither.

    The steady state: see `SteadyTerms` for `link_strength`, and `Coupling` for the four after it.
    """

    density: float
    hub: float
    effect_centre: float
    effect_width: float
    noise_degrees: int
    gain: Floats
    slack: Floats
    transmission: Floats
    looseness: Floats
    background: Floats
    link_strength: float
    shown: float
    along: float
    agrees: float
    stray: float
    trust: list[clues.Trust]


@dataclass(frozen=True)
class Model:
    """The evidence, the parameters, and the sweeps between visits to each candidate."""

    evidence: Evidence
    parameters: Parameters
    period: Ints


def frozen(kind: type[Terms], **fields: Any) -> Terms:
    """`kind` with read-only views, as of a memory-mapped model, so one compilation serves both."""
    for name, value in fields.items():
        if isinstance(value, np.ndarray):
            fields[name] = np.ascontiguousarray(value).view()
            fields[name].flags.writeable = False
    return kind(**fields)


def _relative_depths(evidence: Evidence) -> tuple[Floats, Floats]:
    """Half the log depth of each entry's regulator in its screen, and each regulator's mean."""
    rows = evidence.rows
    depth, regulator = np.log(rows.depth), rows.regulator
    depth = (depth - np.median(depth, axis=1, keepdims=True)) / 2
    each = depth[evidence.perturbations.screen[rows.row], regulator]
    total, count = (np.bincount(regulator, w, depth.shape[1]) for w in (each * rows.own, rows.own))
    return each, total / np.maximum(count, 1)


def depth_offset(evidence: Evidence) -> Floats:
    """How much larger a regulator's log effects are expected to be for its perturbation's depth."""
    return _relative_depths(evidence)[1]


def _effect_prior(evidence: Evidence, given: Parameters, effects: Floats) -> Floats:
    distance = np.log(np.abs(effects)) - given.effect_centre - depth_offset(evidence)[:, None]
    prior = 1 + (distance / given.effect_width) ** 2 / _EFFECT_DEGREES
    prior **= -(_EFFECT_DEGREES + 1) / 2
    return prior / prior.sum(axis=1, keepdims=True)


def _passed_on(evidence: Evidence, given: Parameters) -> tuple[Floats, Floats]:
    """The mean and the variance that an effect of 1 gives its target, in each of the rows."""
    rows, screen = evidence.rows, evidence.perturbations.screen[evidence.rows.row]
    regulator, signed = rows.regulator, (np.array(evidence.kinds) == "signed")[screen]
    shift = rows.shift / np.hypot(1, rows.shift / _SATURATION)
    mean = given.transmission[screen] * shift * signed
    spread = given.looseness[screen] * shift**2 + rows.doubt
    several = (np.bincount(regulator, rows.own) > 1)[regulator]
    # An effect lies anywhere within its step of the grid.
    step = np.log(evidence.sizes[1] / evidence.sizes[0]) ** 2 / 12
    # Without a sign of its own, a response can only take that of the effect where it is alone.
    blurred = several & ~signed if signed.any() else np.zeros(len(signed), bool)
    if not signed.any():
        mean = np.where(rows.own, -1.0, mean)
    else:
        mean = np.where(rows.own, rows.shift * ~blurred, mean)
    own = rows.shift**2 * (step + several * given.slack[screen] + blurred)
    spread = np.where(rows.own, own, spread)
    each, usual = _relative_depths(evidence)
    gain = given.gain[screen] * np.exp(each - usual[regulator])
    return gain * mean, gain**2 * spread


def screen_terms(evidence: Evidence, given: Parameters) -> ScreenTerms:
    """The screens' likelihood under these parameters."""
    rows, every, hits = evidence.rows, evidence.perturbations, evidence.hits
    if hits:
        screen = every.screen[rows.row]
        effects, mean = evidence.sizes, np.zeros(len(rows.row))
        prior = np.ones((len(evidence.possible), 1))
        spread = np.where(rows.own, given.gain[screen], given.transmission[screen] * rows.shift**2)
    else:
        effects = np.concatenate([-evidence.sizes, evidence.sizes])
        prior, (mean, spread) = _effect_prior(evidence, given, effects), _passed_on(evidence, given)
    return frozen(
        ScreenTerms,
        hits_only=hits is not None,
        signed="signed" in evidence.kinds,
        value=every.value,
        absent_variance=every.absent_variance,
        perturbs=every.perturbs,
        screen=every.screen,
        degrees=given.noise_degrees,
        start=rows.start,
        row=rows.row,
        mean=mean,
        spread=spread,
        effects=effects,
        faint=np.interp(np.abs(effects), _FAINT, (1, 0)) * (hits is None),
        effect_prior=prior,
        row_background=given.background[every.screen] * (hits.row_rate if hits else 1),
        target_background=hits.target_rate if hits else np.ones(len(every.value)),
    )


def steady_terms(evidence: Evidence, given: Parameters) -> SteadyTerms:
    """The steady state's likelihood under these parameters."""
    return frozen(
        SteadyTerms,
        correlation=evidence.correlation,
        degrees=max(evidence.samples - 1.0, 0.0),
        strength=given.link_strength,
        away=_AWAY,
    )


def clue_odds(evidence: Evidence, given: Parameters) -> list[Floats]:
    """Each clue's factor on the candidates' odds."""
    return list(map(clues.odds, evidence.clues, given.trust))


def coupling(evidence: Evidence, given: Parameters) -> Coupling:
    """The prior under these parameters."""
    edges, hits = evidence.edges, evidence.hits
    # An edge whose link could not show is not held against it.
    absent = (1 - _AWAY) / np.sqrt(1 + given.link_strength) if evidence.samples else 0.0
    odds = np.where(evidence.linkable, 1.0, 1 / (1 - given.shown * (1 - absent)))
    for factor in clue_odds(evidence, given):
        odds *= factor
    rate = hits.regulator_rate if hits else np.ones(len(evidence.possible))
    if hits:
        # Edges follow the chance of a hit, not its odds, which have no bound.
        target_rate = hits.target_rate[edges.target]
        chance = 1 + given.background.mean() * rate[edges.regulator] * target_rate
        odds *= target_rate * hits.module_odds / chance
    return frozen(
        Coupling,
        hub=given.hub * rate,
        rest=given.hub * (1 / given.density - 1) + evidence.possible,
        odds=odds,
        shown=given.shown,
        along=given.along,
        agrees=given.agrees,
        stray=given.stray,
    )


def pairs(evidence: Evidence, period: Ints) -> Pairs:
    """The candidate edges as the sampler visits them."""
    edges, reverse, order = evidence.edges, evidence.reverse, evidence.order
    place = np.empty_like(order)
    place[order] = np.arange(len(order))
    rivals = np.flatnonzero((period == 1) | (evidence.strength > _RIVAL))
    rivals = rivals[np.argsort(edges.target[rivals], kind="stable")]
    return frozen(
        Pairs,
        regulator=edges.regulator,
        target=edges.target,
        reverse=reverse,
        period=period,
        visit=order[(reverse[order] < 0) | (place[order] < place[reverse[order]])],
        rival_start=np.searchsorted(edges.target[rivals], np.arange(len(evidence.correlation) + 1)),
        rivals=rivals,
    )


def new_chain(evidence: Evidence) -> Chain:
    """A chain at the empty network."""
    genes, regulators = evidence.correlation.shape
    return empty_chain(
        genes=genes,
        regulators=regulators,
        rows=len(evidence.perturbations.screen),
        effects=len(evidence.sizes) * (1 if evidence.hits else 2),
        max_links=min(MAX_LINKS, evidence.samples // 4),
    )
