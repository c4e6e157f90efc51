"""Take one edge out of a chain, weigh it, and put it back: the parts of every move."""

import numpy as np

from ripe_grn.base.jit import leaf_kernel
from ripe_grn.base.streams import State, uniform
from ripe_grn.methods.plus.sampler import screen_factor, steady_factor
from ripe_grn.methods.plus.sampler.screen_factor import ScreenTerms
from ripe_grn.methods.plus.sampler.state import MAX_PARENTS, Chain, Coupling
from ripe_grn.methods.plus.sampler.steady_factor import SteadyTerms

# The columns of `Chain.sides`: the odds of the edge on the screen and the prior alone, the
# screen's log Bayes factor, its belief in the correlation's sign and in a faint effect, and the
# link's log Bayes factor and partial correlation.
ODDS, SCREEN, AGREEING, FAINT, LINK, PARTIAL = range(6)
LARGEST = 200.0


@leaf_kernel
def drop_edge(chain: Chain, regulator: int, target: int) -> None:
    """Remove the edge if the chain has it."""
    parents = chain.parents
    last = parents.size[target] - 1
    for slot in range(last + 1):
        if parents.gene[target, slot] == regulator:
            parents.gene[target, slot] = parents.gene[target, last]
            parents.effect[target, slot] = parents.effect[target, last]
            parents.size[target] = last
            chain.out_degree[regulator] -= 1
            return


@leaf_kernel
def weigh_side(
    screen: ScreenTerms,
    steady: SteadyTerms,
    prior: Coupling,
    chain: Chain,
    side: int,
    edge: int,
    regulator: int,
    target: int,
) -> None:
    """Fill one row of `chain.sides`, and of `chain.weight`."""
    weight, found = chain.weight[side], chain.sides[side]
    found[PARTIAL], found[LINK] = 0.0, steady_factor.IMPOSSIBLE
    if chain.links.size[target] < chain.links.gene.shape[1]:
        found[PARTIAL] = steady_factor.try_link(steady, chain.links, regulator, target)
        found[LINK] = steady_factor.log_factor(steady, found[PARTIAL])
    found[SCREEN] = screen_factor.log_factor(
        screen, chain.parents, regulator, target, chain.predicted, weight, chain.weight[2]
    )
    targets = chain.out_degree[regulator]
    odds = (prior.hub[regulator] + targets) / (prior.rest[regulator] - targets)
    odds *= prior.odds[edge] if chain.parents.size[target] < MAX_PARENTS else 0.0
    found[ODDS] = odds * np.exp(min(max(found[SCREEN], -LARGEST), LARGEST))
    agreeing = faint = 0.0
    for g in range(len(weight)):
        faint += weight[g] * screen.faint[g]
        if (screen.effects[g] > 0) == (steady.correlation[target, regulator] >= 0):
            agreeing += weight[g]
    found[AGREEING], found[FAINT] = agreeing if screen.signed else 0.5, faint


@leaf_kernel
def sign_factor(prior: Coupling, agreeing: float) -> float:
    """How much likelier a link's sign is with this edge than by chance."""
    return 2 * (prior.agrees * agreeing + (1 - prior.agrees) * (1 - agreeing))


@leaf_kernel
def add_edge(
    screen: ScreenTerms,
    chain: Chain,
    side: int,
    regulator: int,
    target: int,
    positive: float,
    random: State,
) -> None:
    """Add a weighed edge and draw its effect, which its link makes `positive` this often."""
    weight, total = chain.weight[side], 0.0
    for g in range(len(weight)):
        weight[g] *= positive if screen.effects[g] > 0 else 1 - positive
        total += weight[g]
    left, chosen = uniform(random) * total - weight[0], 0
    while left >= 0 and chosen < len(weight) - 1:
        chosen += 1
        left -= weight[chosen]
    slot = chain.parents.size[target]
    chain.parents.gene[target, slot], chain.parents.effect[target, slot] = regulator, chosen
    chain.parents.size[target] += 1
    chain.out_degree[regulator] += 1


@leaf_kernel
def positive_share(
    screen: ScreenTerms, steady: SteadyTerms, prior: Coupling, regulator: int, target: int
) -> float:
    """The prior probability that a linked edge activates."""
    if not screen.signed:
        return 0.5
    return prior.agrees if steady.correlation[target, regulator] >= 0 else 1 - prior.agrees
