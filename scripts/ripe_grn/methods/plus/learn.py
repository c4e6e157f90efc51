"""Learn the model's parameters from the data, by stochastic expectation-maximisation.

A pilot chain makes one sweep, the parameters are fitted to where it stands, and so on. Counts
are padded a little, so that a tiny dataset keeps parameters near their starting values.
"""

from dataclasses import replace
from typing import Any

import numpy as np
from scipy.special import betaln

from ripe_grn.base.data import Floats, Ints
from ripe_grn.base.streams import stream
from ripe_grn.methods.plus import state as tallied
from ripe_grn.methods.plus.chain import sweep
from ripe_grn.methods.plus.evidence import Evidence
from ripe_grn.methods.plus.model import (
    Model,
    Parameters,
    coupling,
    depth_offset,
    new_chain,
    pairs,
    screen_terms,
    steady_terms,
)
from ripe_grn.methods.plus.screen_factor import explained_hits, log_likelihood
from ripe_grn.methods.plus.state import Chain

# No chain has this number.
_PILOT_STREAM = 2**40
_HUBS = np.geomspace(0.1, 20, 24)
# In a table of hits a hub cannot be told from a regulator with many false hits. There, a
# regulator's share of the edges is held to its share of the hits.
_NO_HUBS = 1000.0
# Nor need such a table show how many of its hits are direct: at least this share is.
_LEAST_DIRECT = 0.05
# Past this many regulators per gene, it is the noise that has heavier tails than was thought.
_CROWDED = 5
# Effects are first taken to have this z-score, or in a faint screen this share of a gene's own.
_TYPICAL_EFFECT, _TYPICAL_SHARE = 4.0, 0.7
# A faint screen cannot tell a link with an edge from one without. Stray links are discounted, so
# that they are then taken for edges, unless there are more per gene than a sparse network gives.
_STRAY_DISCOUNT, _SPARSE_LINKS = 0.7, 3.0
_STEPS = np.array([1, 0.8, 1.25])
PERIODS = (1, 3, 9)


def _weakest_links(evidence: Evidence) -> float:
    """The least `link_strength`: weaker links could not be told from none."""
    return float(np.clip(0.06 * evidence.samples, 3, 20))


def _typical_effect(evidence: Evidence) -> float:
    own = np.inf if evidence.hits_only else float(np.median(evidence.rows.depth))
    return float(np.log(min(_TYPICAL_EFFECT, _TYPICAL_SHARE * own)))


def starting_parameters(evidence: Evidence) -> Parameters:
    """A sparse network that shows in the steady state half of the time."""
    genes, regulators = evidence.correlation.shape
    value, total = evidence.responses.value, max(evidence.possible.sum(), 1.0)
    density, background = min(1.5 * min(genes, 20 * regulators) / total, 0.25), 0.0
    if evidence.hits_only:
        half = np.count_nonzero(value) / 2 + 1
        density, background = min(density, half / (total + 4)), half / value.size
    return Parameters(
        density=float(density),
        hub=_NO_HUBS if evidence.hits_only else 1.0,
        effect_centre=_typical_effect(evidence),
        effect_width=1.0,
        transmission=min(evidence.transitivity, 50.0) if evidence.hits_only else 1.0,
        looseness=0.5,
        noise_degrees=31,
        background=float(background),
        link_strength=_weakest_links(evidence),
        shown=0.5,
        along=0.7,
        agrees=0.5,
        stray=float(0.3 * density),
    )


def _climb(
    evidence: Evidence, given: Parameters, chain: Chain, name: str, options: Floats
) -> Parameters:
    """The parameters with `name` at whichever of `options` fits the screen best."""
    tried = [
        Parameters(**vars(given) | {name: option}) for option in dict.fromkeys(options.tolist())
    ]
    if len(tried) == 1:
        return tried[0]
    fit = [log_likelihood(screen_terms(evidence, t), chain.parents, chain.predicted) for t in tried]
    return tried[int(np.argmax(fit))]


def _density(evidence: Evidence, edges: float) -> float:
    return float(min((edges + 1) / (evidence.possible.sum() + 2), 0.5))


def _fit_hits(evidence: Evidence, given: Parameters, chain: Chain) -> Parameters:
    value, edges = evidence.responses.value, evidence.edges
    explained = explained_hits(screen_terms(evidence, given), chain.parents, chain.predicted)
    least = _LEAST_DIRECT * np.count_nonzero(value[edges.target, edges.regulator])
    given = replace(
        given,
        density=_density(evidence, max(chain.out_degree.sum(), least)),
        background=float((np.count_nonzero(value) - explained + 1) / value.size),
    )
    # Left free, paths would also explain the hits that genes share for responding to one stress.
    options = np.minimum(given.transmission * _STEPS**2, min(6 * evidence.transitivity, 50))
    given = _climb(evidence, given, chain, "transmission", options)
    options = (given.effect_centre + 2 * np.log(_STEPS)).clip(0, 4)
    return _climb(evidence, given, chain, "effect_centre", options)


def _hub(evidence: Evidence, density: float, degree: Ints) -> float:
    """The beta-binomial shape that fits the out-degrees best."""
    hub = _HUBS[:, None]
    rest = hub * (1 / density - 1)
    fit = (betaln(hub + degree, rest + evidence.possible - degree) - betaln(hub, rest)).sum(axis=1)
    return float(_HUBS[np.argmax(fit - np.log(_HUBS) ** 2 / 2)])


def _fit_responses(evidence: Evidence, given: Parameters, chain: Chain) -> Parameters:
    parents = chain.parents
    used = np.arange(parents.gene.shape[1]) < parents.size[:, None]
    size = np.log(evidence.sizes)[parents.effect[used] % len(evidence.sizes)]
    size -= depth_offset(evidence)[parents.gene[used]]
    centre = (size.sum() + 5 * _typical_effect(evidence)) / (len(size) + 5)
    width = np.sqrt((((size - centre) ** 2).sum() + 10) / (len(size) + 10))
    density, crowded = _density(evidence, len(size)), parents.size.mean() > _CROWDED
    given = replace(
        given,
        density=density,
        hub=_hub(evidence, density, chain.out_degree),
        effect_centre=float(centre),
        effect_width=float(min(width, 1.3)),
        noise_degrees=max(given.noise_degrees // 2, 3) if crowded else given.noise_degrees,
    )
    # False shortcuts absorb the loosest responses, so the fit alone would make this too small.
    given = _climb(evidence, given, chain, "looseness", (given.looseness * _STEPS).clip(0.4, 4))
    if evidence.responses.kind == "unsigned":
        return given
    options = (given.transmission * _STEPS**0.4).clip(0.2, 1.5)
    return _climb(evidence, given, chain, "transmission", options)


def _link_strength(evidence: Evidence, latest: Floats) -> float:
    """From the links' mean t, which is about 1.5 prior standard deviations."""
    likely = latest[latest[:, tallied.ALONG] > 0.01]
    partial = np.minimum(likely[:, tallied.PARTIAL] / likely[:, tallied.EDGE], 0.99)
    t = np.sqrt(-(evidence.samples - 1) * np.log1p(-(partial**2)))
    typical = (t * likely[:, tallied.ALONG]).sum() / (likely[:, tallied.ALONG].sum() + 1)
    return max(float(typical / 1.5) ** 2 - 1, _weakest_links(evidence))


def _fit_links(evidence: Evidence, given: Parameters, latest: Floats) -> Parameters:
    alone, agrees, strays = (
        latest[:, c].sum() for c in (tallied.ALONE, tallied.AGREES, tallied.STRAY)
    )
    directions = latest[:, tallied.ALONG : tallied.AGAINST + 1]
    linked, (along, against) = directions.sum(), (evidence.reverse >= 0) @ directions
    # Links can only join candidates, so that is what their rate is taken over.
    stray = min((strays + 0.5) / (len(latest) + 1), 0.4)
    sparse = linked + strays < _SPARSE_LINKS * len(evidence.correlation)
    return replace(
        given,
        link_strength=_link_strength(evidence, latest),
        shown=float(np.clip((linked + 0.5) / (linked + alone + 1), stray, 0.99)),
        along=float(np.clip((along + 2) / (along + against + 3), 0.5, 0.98)),
        agrees=float(np.clip((agrees + 2) / (linked + 4), 0.05, 0.98)),
        stray=float(stray * (_STRAY_DISCOUNT if sparse else 1)),
    )


def _periods(evidence: Evidence, given: Parameters, edge: Floats, stray: Floats) -> Ints:
    """Visit a pair less often the less likely it is to hold an edge, or a link that matters."""
    busy = edge + stray * (given.shown > 4 * given.stray)
    busy = busy + np.where(evidence.reverse >= 0, busy[evidence.reverse], 0)
    return np.select([busy > 0.1, busy > 0.01], PERIODS[:2], PERIODS[2]).astype(np.int32)


def learn(evidence: Evidence, rounds: int, seed: int) -> Model:
    """The model, with the mean of the parameters over the last third of the rounds."""
    given, chain = starting_parameters(evidence), new_chain(evidence)
    random = stream(seed, _PILOT_STREAM)
    fit_screen = _fit_hits if evidence.hits_only else _fit_responses
    period: Ints = np.ones(len(evidence.edges), np.int32)
    latest, recent = np.zeros((len(period), tallied.COLUMNS)), np.zeros((len(period), 2))
    history = []
    for number in range(rounds + 1):
        tally = np.zeros(latest.shape)
        terms = screen_terms(evidence, given), steady_terms(evidence, given)
        prior, schedule = coupling(evidence, given), pairs(evidence, period)
        sweep(*terms, prior, schedule, chain, number if number > 1 else 0, random, tally)
        visited = np.flatnonzero(tally[:, tallied.VISITS])
        latest[visited] = tally[visited]
        change = tally[visited[:, None], [tallied.EDGE, tallied.STRAY]] - recent[visited]
        recent[visited] += change * max(0.25, 1 / (number + 1))
        period = _periods(evidence, given, *recent.T)
        if number:
            chain.predicted[:] = 0
            given = _fit_links(evidence, fit_screen(evidence, given, chain), latest)
            history.append(vars(given))
    last = history[len(history) * 2 // 3 :]
    mean: dict[str, Any] = {name: float(np.mean([v[name] for v in last])) for name in last[0]}
    return Model(evidence, replace(Parameters(**mean), noise_degrees=given.noise_degrees), period)
