"""All that the sampler reads of a dataset."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtr

from ripe_grn.base.data import Bools, Edges, Floats, Ints, Matrix
from ripe_grn.base.dataset import Dataset
from ripe_grn.base.screens import ScreenTable
from ripe_grn.influence.types import Effects
from ripe_grn.methods.plus import candidates
from ripe_grn.methods.plus.clues import Clue
from ripe_grn.methods.plus.sources.modules import module_odds
from ripe_grn.methods.plus.sources.responses import Responses, read_responses
from ripe_grn.methods.plus.sources.rows import Perturbations, Rows, find_rows, stack, transitivity
from ripe_grn.methods.plus.sources.scales import (
    Scales,
    compare_screens,
    passes_noise,
    silent_screens,
)
from ripe_grn.methods.plus.sources.steady_state import correlations, read_steady_state
from ripe_grn.methods.plus.sources.time_series import lagged_factors

# The grid of effect sizes, in z-scores: its length, its start, and the least that it reaches.
_SIZES, _SMALLEST, _REACH = 12, 0.6, 20.0
# The share of an edge's lagged effects that have its sign.
_LAG_AGREES = 0.9


@dataclass(frozen=True)
class Hits:
    """What only screens of hits give.

    The rates are each row's, regulator's and target's relative number of hits. `module_odds` is
    per candidate, `transitivity` per screen, and `most_real` bounds the hits that are real.
    """

    row_rate: Floats
    regulator_rate: Floats
    target_rate: Floats
    module_odds: Floats
    transitivity: Floats
    most_real: float


@dataclass(frozen=True)
class Evidence:
    """Every source on the sampler's scales, and the candidate edges.

    The steady state has `given_samples`, and is worth `samples`: 0 if it is set aside.
    The screens have `names` and `kinds`. If any `passes_noise`, the `silent` ones are set aside.
    `response[screen, edge]` is how a candidate's target responds to the perturbation of its
    regulator. `screen_lean` is the sign that this gives the edge, as a z-score, and `lean` the
    same with the time series. `linkable` candidates vary at both ends in the steady state, and
    `correlated` ones were chosen for that alone. `order` is the order in which candidates are
    visited. `possible` counts each regulator's allowed targets, `perturbed` marks the regulators
    that a screen perturbs, and `sizes` is the grid of effects.
    """

    names: list[str]
    kinds: list[str]
    silent: list[bool]
    passes_noise: bool
    perturbations: Perturbations
    rows: Rows
    correlation: Matrix
    given_samples: int
    samples: int
    shared_samples: int
    edges: Edges
    response: Matrix
    screen_lean: Floats
    lean: Floats
    linkable: Bools
    correlated: Bools
    reverse: Ints
    order: Ints
    possible: Floats
    perturbed: Bools
    sizes: Floats
    scales: Scales
    hits: Hits | None
    clues: list[Clue]

    @property
    def strength(self) -> Matrix:
        """The size of each candidate's largest response."""
        return np.abs(self.response).max(axis=0)


def _rates(count: Ints) -> Floats:
    """Poisson rates relative to their mean, shrunk by as much as chance explains their spread."""
    mean = count.sum() / max(len(count), 1) + 1e-9
    variance = ((count - mean) ** 2).sum() / max(len(count), 1)
    shape = max(mean**2 / max(variance - mean, 1e-3 * mean**2), 1.0)
    return (count + shape) / (mean + shape)


def _own_rows(rows: Rows, every: Perturbations, screens: int) -> Ints:
    """Screens x regulators: the first row that perturbs each, or -1."""
    found, own = np.full((screens, len(rows.start) - 1), -1), np.flatnonzero(rows.own)[::-1]
    found[every.screen[rows.row[own]], rows.regulator[own]] = rows.row[own]
    return found


def _responses(every: Perturbations, target: Ints, row: Ints) -> Matrix:
    if not every.value.size:
        return np.zeros(np.broadcast(target, row).shape, np.float32)
    return every.value[target, row] * (row >= 0)


def _read_hits(
    every: Perturbations, rows: Rows, own: Ints, edges: Edges, unit: Floats, found: list[Responses]
) -> Hits:
    count = np.count_nonzero(every.value, axis=0)
    row_rate = np.concatenate([_rates(count[every.screen == at]) for at in range(len(found))])
    target_rate = _rates(np.count_nonzero(every.value, axis=1))
    modules = np.ones(len(edges))
    if len(unit) and len(count):
        odds, row = module_odds(unit, every.value, every.perturbs[:, 0]), own[:, edges.regulator]
        modules = np.where(row >= 0, odds[edges.target, row], 1.0).prod(axis=0)
    rates = np.r_[row_rate, 0.0][own].sum(axis=0) / np.maximum((own >= 0).sum(axis=0), 1)
    return Hits(
        row_rate=row_rate,
        regulator_rate=np.where(rates > 0, rates, 1.0),
        target_rate=target_rate,
        module_odds=modules,
        transitivity=np.array(
            [transitivity(every, rows, at, row_rate, target_rate) for at in range(len(found))]
        ),
        most_real=min(sum(one.most_real for one in found), float(count.sum())),
    )


def _screen_lean(
    screens: list[Effects], kinds: list[str], response: Matrix, edges: Edges
) -> Floats:
    """A z-score for each edge's activating: its target moves as its regulator was moved."""
    lean, genes = np.zeros(len(edges)), int(edges.target.max(initial=0)) + 1
    for screen, kind, moved in zip(screens, kinds, response, strict=True):
        if kind != "signed":
            table, moved = screen.pairs, np.zeros(len(edges), np.float32)
            inside = np.flatnonzero(table.target < genes)
            listed = Edges(table.regulator[inside], table.target[inside]).keys(genes)
            _, ours, theirs = np.intersect1d(edges.keys(genes), listed, True, True)
            moved[ours] = 3 * table.sign[inside[theirs]]
        direction = np.r_[screen.direction, 0][np.minimum(edges.regulator, len(screen.direction))]
        lean += direction * moved * np.abs(moved)
    return np.sign(lean) * np.sqrt(np.abs(lean))


def _lag_clue(factor: Floats, lean: Floats) -> Clue:
    same = ndtr(lean * np.sign(factor))
    agreeing = 2 * (_LAG_AGREES * same + (1 - _LAG_AGREES) * (1 - same))
    marked = np.where(factor == 0, 1.0, np.abs(factor))
    return Clue("time series", marked, agreeing)


def _prior_clue(listed: Matrix, edges: Edges) -> Clue:
    """A listed pair counts by how seldom a shuffled prior, of the same degrees, would list it."""
    into, out_of = (_rates(np.count_nonzero(listed, axis=axis)) for axis in (1, 0))
    chance = (into[edges.target] * out_of[edges.regulator] * listed.mean(dtype=float)).clip(
        1e-12, 1
    )
    marked = listed[edges.target, edges.regulator] / chance
    return Clue("prior", marked, np.ones(len(edges)), miss=0.0)


def _one_idle_regulator(screen: Effects) -> Effects:
    """A screen without perturbations, in a shape that the sampler can hold."""
    none = np.zeros(0, np.int32)
    table = ScreenTable.of_graph(Edges(none, none))
    idle = np.zeros(1, bool)
    return replace(screen, pairs=table, z=None, perturbed=idle, direction=np.full(1, -1, np.int8))


def _set_aside(screen: Effects) -> Effects:
    return replace(screen, perturbed=np.zeros_like(screen.perturbed), doubles=None)


def collect_evidence(data: Dataset, screens: list[Effects], per_gene: int) -> Evidence:
    """Standardise every source and choose the candidate edges."""
    genes, regulators = len(data.genes), max(data.n_regulators + data.n_unperturbed, 1)
    screens = screens if data.n_regulators else list(map(_one_idle_regulator, screens))
    found = read_responses(screens, genes)
    kinds: list[str] = [one.kind for one in found]
    steady = read_steady_state(data, found)
    correlation, varies = correlations(steady.unit, regulators), np.asarray(steady.unit.any(axis=0))
    passing = list(map(passes_noise, screens, found))
    silent = silent_screens(found, passing)
    screens = [_set_aside(one) if off else one for one, off in zip(screens, silent, strict=True)]
    every = stack(screens, found)
    rows = find_rows(every, screens, regulators, kinds[0] == "hits")
    own = _own_rows(rows, every, len(screens))
    hints = {}
    if data.time_series is not None:
        hints["lag"] = lagged_factors(data.time_series, genes, regulators)
    if (soft := data.soft_prior) is not None:
        hints["prior"], inside = np.zeros_like(correlation), soft.regulator < regulators
        hints["prior"][soft.target[inside], soft.regulator[inside]] = 1
    perturbed = np.asarray((own >= 0).any(axis=0))
    regulates = perturbed.copy()
    regulates[data.n_regulators : data.n_regulators + data.n_unperturbed] = True
    responds = np.ones(genes, bool)
    responds[data.unmeasured] = every.value[data.unmeasured].any(axis=1)

    def largest(targets: Ints) -> Floats:
        return np.abs(_responses(every, targets[:, None, None], own)).max(axis=1).astype(float)

    edges, correlated = candidates.choose(
        largest, correlation, list(hints.values()), regulates, responds, data.prior, per_gene
    )
    possible = regulates * max(responds.sum() - 1.0, 1.0)
    if data.prior is not None:
        possible = (
            regulates * np.bincount(data.prior.regulator, None, regulators)[:regulators] * 1.0
        )
    response = _responses(every, edges.target, own[:, edges.regulator])
    strength, lean = np.abs(response).max(axis=0), _screen_lean(screens, kinds, response, edges)
    screen_lean = lean
    clues = [_prior_clue(hints["prior"], edges)] if "prior" in hints else []
    if "lag" in hints:
        lag = hints["lag"][edges.target, edges.regulator].astype(float)
        clues.insert(0, _lag_clue(lag, lean))
        lean = lean + np.sign(lag) * np.sqrt(2 * np.log(np.maximum(np.abs(lag), 1)))
    hits, sizes = None, np.geomspace(_SMALLEST, float(strength.max(initial=_REACH)), _SIZES)
    if kinds[0] == "hits":
        hits, sizes = _read_hits(every, rows, own, edges, steady.unit, found), np.ones(1)
    return Evidence(
        names=[screen.name for screen in screens],
        kinds=kinds,
        silent=silent,
        passes_noise=any(passing),
        perturbations=every,
        rows=rows,
        correlation=correlation,
        given_samples=len(data.steady),
        samples=len(steady.unit),
        shared_samples=steady.shared,
        edges=edges,
        response=response,
        screen_lean=screen_lean,
        lean=lean,
        linkable=varies[edges.regulator] & varies[edges.target],
        correlated=correlated,
        reverse=candidates.reverses(edges, genes),
        # Strong responses come first, so that a new chain starts from the direct explanations.
        order=np.lexsort((-strength, np.maximum(edges.target, regulators - 1))),
        possible=possible,
        perturbed=perturbed,
        sizes=sizes,
        scales=compare_screens(response, every, [screen.time for screen in screens]),
        hits=hits,
        clues=clues,
    )
