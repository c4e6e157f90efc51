"""The paper's synthetic settings, rebuilt from the counts that its text gives.

Each graph is the first one drawn that has those counts. No method's result is consulted.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, partial

import numpy as np
from numpy.random import Generator

from ripe_grn import config
from ripe_grn.base.data import Bools, Edges
from ripe_grn.experiments.paper.bench import Case
from ripe_grn.methods.ripe.orderings import ordering_space
from ripe_grn.simulate import graphs
from ripe_grn.simulate.dataset import to_dataset
from ripe_grn.simulate.influence import add_noise, exact_influence
from ripe_grn.simulate.linear import constant_weights, steady_state

_ATTEMPTS = 1000
_LARGEST_LISTED = 12
_LISTED = 10_000
_screen_defaults = cache(partial(config.screen_settings, cutoff="scan"))


@dataclass(frozen=True)
class Setting:
    """A true graph, the size of its steady state, and its influence graphs by name."""

    graph: Bools
    samples: int
    influences: dict[str, Bools]

    def draw(self, rng: Generator, *names: str) -> dict[str, Case]:
        """One steady state, beside each of the named influence graphs, or all of them."""
        steady = steady_state(constant_weights(self.graph), self.samples, rng)
        return {
            name: Case.of(to_dataset(self.graph, steady, self.influences[name]), _screen_defaults())
            for name in names or self.influences
        }


def count_orderings(influence: Bools) -> int | None:
    """The number of causal orderings, or None if there are too many to list."""
    return ordering_space(Edges.from_matrix(influence), len(influence), _LISTED).universe


def _first(draw: Callable[[], Bools], orderings: range) -> Bools | None:
    for _ in range(_ATTEMPTS):
        influence = draw()
        sizes = graphs.component_sizes(influence)
        # Listing is slow, and a component has at least as many orderings as genes.
        if (
            sizes.prod() < orderings.stop
            and sizes.max() <= _LARGEST_LISTED
            and ((count_orderings(influence) or 0) in orderings)
        ):
            return influence
    return None


def hubs(rng: Generator) -> Bools:
    """An acyclic graph of 20 genes, with three hubs and two roots.

    The paper does not count its edges, but each recall of a fixed network is a multiple of 1/18.
    """
    return graphs.hub_graph(20, 18, rng)


def small(rng: Generator) -> Setting:
    """A graph from `hubs`. P1 reverses 5% of its influence edges, P2 adds 25%, and P3 does both.

    As in the paper, P1 has one ordering, P2 two and P3 some thousands. A graph for which no such
    errors turn up is replaced.
    """
    while True:
        graph = hubs(rng)
        influences = {"P0": (exact := exact_influence(graph))}
        reverse, add = round(0.05 * exact.sum()), round(0.25 * exact.sum())
        for name, reversals, added, orderings in (
            ("P1", reverse, 0, range(1, 2)),
            ("P2", 0, add, range(2, 3)),
            ("P3", reverse, add, range(2500, 6000)),
        ):
            noise = partial(add_noise, exact, rng, reversals=reversals, false_positives=added)
            if (found := _first(noise, orderings)) is None:
                break
            influences[name] = found
        else:
            return Setting(graph, 50, influences)


def _with_errors(
    graph: Bools, samples: int, errors: list[tuple[int, int]], rng: Generator
) -> Setting:
    exact = exact_influence(graph)
    influences = {"no errors": exact}
    for added, lost in errors:
        name = " + ".join(f"{kind} {n}" for kind, n in (("FP", added), ("FN", lost)) if n)
        influences[name] = add_noise(exact, rng, false_positives=added, false_negatives=lost)
    return Setting(graph, samples, influences)


def dag_graph(rng: Generator) -> Bools:
    """100 genes, 100 edges and 198 influence edges."""
    return graphs.with_influence_edges(lambda: graphs.random_dag(100, 100, rng), 198)


def dag(graph: Bools, rng: Generator) -> Setting:
    """The errors of Table 5, then those that another reading of the paper gives.

    Its text counts about 25, 50 and 75 errors, but its rows lose 10, 20 and 30% of 198 edges. They
    add 0.5, 1 and 1.5%, which is 25, 50 and 75 of the unordered pairs, or twice that if ordered.
    """
    errors = [(25, 0), (50, 0), (75, 0), (0, 20), (0, 40), (0, 59), (12, 10), (25, 20), (37, 30)]
    return _with_errors(graph, 100, [*errors, (100, 0), (150, 0), (0, 25), (0, 50), (0, 75)], rng)


def cyclic_graph(rng: Generator, genes: int = 1000) -> Bools:
    """Modules with short loops: 1,984 edges and 10,000 influence edges per 1,000 genes."""
    shape = {"module_size": 77, "feedback": genes // 20, "longest_loop": 4}
    draw = partial(graphs.modular_graph, genes, round(1.984 * genes), rng, **shape)
    return graphs.with_influence_edges(draw, 10 * genes, tolerance=0.02)


def cyclic(graph: Bools, rng: Generator) -> Setting:
    """The errors of Table 6: 200, 400 and 600 per 1,000 genes."""
    levels = [len(graph) * step // 5 for step in (1, 2, 3)]
    errors = [(n, 0) for n in levels] + [(0, n) for n in levels]
    return _with_errors(graph, len(graph) // 2, errors + [(n // 2, n // 2) for n in levels], rng)


def loops() -> Setting:
    """The seven genes of the paper's Figure 1B, with a loop of two and a loop of three."""
    graph = np.zeros((7, 7), bool)
    for regulator, target in [(1, 5), (5, 6), (6, 5), (6, 2), (2, 3), (3, 4), (4, 2), (4, 7)]:
        graph[regulator - 1, target - 1] = True
    return Setting(graph, 100, {"exact": exact_influence(graph)})
