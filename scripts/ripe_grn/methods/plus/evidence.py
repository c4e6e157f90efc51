"""All that the sampler reads of a dataset."""

from dataclasses import dataclass, replace

import numpy as np

from ripe_grn.base.data import Edges, Floats, Ints, Matrix
from ripe_grn.base.dataset import Dataset
from ripe_grn.base.screens import ScreenTable
from ripe_grn.influence.types import Effects
from ripe_grn.methods.plus import candidates
from ripe_grn.methods.plus.modules import module_odds
from ripe_grn.methods.plus.responses import Responses, read_responses
from ripe_grn.methods.plus.rows import Rows, find_rows, transitivity

# The grid of effect sizes, in z-scores: its length, its start, and the least that it reaches.
_SIZES, _SMALLEST, _REACH = 12, 0.6, 20.0


@dataclass(frozen=True)
class Evidence:
    """Both sources on the sampler's scales, and the candidate edges.

    `order` is the order in which candidates are visited, `possible` counts each regulator's
    allowed targets, and `sizes` is the grid of effects. A table of hits also gives each
    regulator's and each target's relative number of hits, its `transitivity` and its
    `module_odds`. `moved` is the direction in which a candidate's target moved, where only a
    table says so.
    """

    responses: Responses
    rows: Rows
    correlation: Matrix
    samples: int
    edges: Edges
    reverse: Ints
    order: Ints
    possible: Floats
    sizes: Floats
    row_rate: Floats
    target_rate: Floats
    module_odds: Matrix
    transitivity: float
    moved: Ints

    @property
    def hits_only(self) -> bool:
        """Whether the screen gives hits and no z-scores."""
        return self.responses.kind == "hits"


def _rates(count: Ints) -> Floats:
    """Poisson rates relative to their mean, shrunk by as much as chance explains their spread."""
    mean = count.mean() + 1e-9
    shape = max(mean**2 / max(count.var() - mean, 1e-3 * mean**2), 1.0)
    return (count + shape) / (mean + shape)


def _table_signs(data: Dataset, edges: Edges) -> Ints:
    signs, table = np.zeros(len(edges), np.int8), data.screen
    if isinstance(table, ScreenTable):
        listed = Edges(table.regulator, table.target).keys(len(data.genes))
        _, ours, theirs = np.intersect1d(edges.keys(len(data.genes)), listed, True, True)
        signs[ours] = table.sign[theirs]
    return signs


def collect_evidence(data: Dataset, effects: Effects, per_gene: int) -> Evidence:
    """Standardise both sources and choose the candidate edges."""
    if data.n_regulators == 0:
        none = np.zeros(0, np.int32)
        table = ScreenTable("graph", none, none, np.zeros(0), none)
        data = replace(data, n_regulators=1, screen=table, prior=Edges(none, none))
        effects = replace(effects, pairs=table, z=None, perturbed=np.ones(1, bool))
    genes, regulators = len(data.genes), data.n_regulators
    responses, correlation = read_responses(effects, genes), candidates.correlations(data)
    edges = candidates.choose(data, responses, correlation, per_gene)
    strength = np.abs(responses.value[edges.target, edges.regulator])
    rows = find_rows(responses)
    possible = np.full(regulators, genes - 1.0)
    if data.prior is not None:
        possible = np.bincount(data.prior.regulator, minlength=regulators)[:regulators] * 1.0
    row_rate, target_rate, odds, sizes = np.ones(regulators), np.ones(genes), 0.0, np.ones(1)
    modules = np.ones((0, 0), np.float32)
    if responses.kind == "hits":
        modules = module_odds(candidates.standardised(data), responses.value)
        row_rate, target_rate = (_rates(np.count_nonzero(responses.value, axis)) for axis in (0, 1))
        odds = transitivity(responses.value, rows, row_rate, target_rate)
    else:
        sizes = np.geomspace(_SMALLEST, float(strength.max(initial=_REACH)), _SIZES)
    return Evidence(
        responses=responses,
        rows=rows,
        correlation=correlation,
        samples=len(data.steady),
        edges=edges,
        reverse=candidates.reverses(edges, genes),
        # Strong responses come first, so that a new chain starts from the direct explanations.
        order=np.lexsort((-strength, np.maximum(edges.target, regulators - 1))),
        possible=possible,
        sizes=sizes,
        row_rate=row_rate,
        target_rate=target_rate,
        module_odds=modules,
        transitivity=odds,
        moved=_table_signs(data, edges),
    )
