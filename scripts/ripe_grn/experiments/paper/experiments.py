"""The experiments on synthetic networks. Each runs some of its draws and records the results."""

from itertools import product

import numpy as np

from ripe_grn.base.data import Bools
from ripe_grn.experiments.paper import synthetic
from ripe_grn.experiments.paper.bench import METHODS, Bench, Case
from ripe_grn.simulate.influence import add_noise, exact_influence

ALL = 10_000
TABLE4_COUNTS = (100, 200, 1000, 2000)
ORDERING_COUNTS = (1, 3, 10, 30, 100, 300, 1000, 3000, 10_000)
QUANTILES = (0.05, 0.1, 0.3, 0.5, 0.7, 0.9, 1.0)
THRESHOLDS = (0.05, 0.15, 0.25, 0.35, 0.5, 0.6, 0.8, 1.0)
REVERSED_PERCENT, ADDED_PERCENT = (0, 5, 10, 20, 30), (0, 25, 100)
ALPHAS = (0.01, 0.05, 0.1, 0.3, 0.5)
SCALES = (0.2, 0.4, 0.6, 0.8, 1.0, 1.2)
# Listing no component's orderings makes MC-DFS sample them all.
_MC_DFS = {"enumerate_up_to": 1}
_SMALL = [name for name in METHODS if not name.startswith("ARACNE")]
_LARGE = ("PC", "FFLDR", "RIPE", "Screen alone")


def _record_graph(bench: Bench, name: str, graph: Bools) -> None:
    for regulator, target in np.argwhere(graph) + 1:
        bench.record("graphs", graph=name, regulator=regulator, target=target, confidence=1.0)


def _cyclic_example(bench: Bench) -> None:
    setting = synthetic.loops()
    _record_graph(bench, "loops", setting.graph)
    case = setting.draw(bench.rng("loops"))["exact"]
    for quantile in (0.1, 1.0):
        if found := bench.estimate(case, "RIPE", consensus={"quantile": quantile}):
            for at in np.flatnonzero(found.confidence >= bench.settings["consensus"]["threshold"]):
                bench.record(
                    "graphs",
                    graph=f"RIPE, q = {quantile:g}",
                    regulator=found.edges.regulator[at] + 1,
                    target=found.edges.target[at] + 1,
                    confidence=found.confidence[at],
                )


def small(bench: Bench, draws: range) -> None:
    """Tables 3 and 4, and the graphs that the figures show."""
    setting = synthetic.small(bench.rng("small"))
    if 0 in draws:
        for name, case in setting.draw(bench.rng("small", 0)).items():
            count = synthetic.count_orderings(setting.influences[name])
            bench.record_influence("inputs", case, table="table3", case=name, orderings=count)
        _cyclic_example(bench)
        for name, graph in {"small": setting.graph, **setting.influences}.items():
            _record_graph(bench, name, graph)
    for draw in draws:
        cases = setting.draw(bench.rng("small", draw))
        bench.compare("table3", cases, _SMALL, draw, ALL)
        noisy = cases["P3"]
        for count in TABLE4_COUNTS:
            found = bench.estimate(noisy, "RIPE", draw, orderings=_MC_DFS | {"count": count})
            bench.score("table4", str(count), "RIPE", draw, noisy, found)
        found = bench.estimate(noisy, "RIPE", draw, orderings={"count": ALL})
        bench.score("table4", "all", "RIPE", draw, noisy, found)


def _errors(
    bench: Bench, table: str, setting: synthetic.Setting, draw: int, *variants: str
) -> None:
    cases = setting.draw(bench.rng(table, draw))
    for name, case in cases.items():
        bench.record_influence("inputs", case, table=table, case=name)
    bench.compare(table, cases, (*_LARGE, *variants), draw, 1000)


def dag(bench: Bench, draws: range) -> None:
    """Table 5. Each draw has a new steady state and new errors."""
    graph = synthetic.dag_graph(bench.rng("dag"))
    for draw in draws:
        setting = synthetic.dag(graph, bench.rng("dag", draw))
        _errors(bench, "table5", setting, draw, "RIPE, factor 0.4")


def cyclic(bench: Bench, draws: range) -> None:
    """Table 6. Each draw has a new steady state and new errors."""
    graph = synthetic.cyclic_graph(bench.rng("cyclic"), bench.preset.cyclic_genes)
    for draw in draws:
        _errors(bench, "table6", synthetic.cyclic(graph, bench.rng("cyclic", draw)), draw)


def other_graphs(bench: Bench, draws: range) -> None:
    """How much Tables 3 and 5 owe to one graph. Each draw has new ones, with the same counts."""
    for draw in draws:
        rng = bench.rng("other graphs", draw)
        large = synthetic.dag(synthetic.dag_graph(rng), rng).draw(rng, "no errors", "FP 75")
        for cases in (synthetic.small(rng).draw(rng), large):
            bench.compare("other_graphs", cases, ("PC", "FFLDR", "RIPE"), draw, ALL)


def noise(bench: Bench, draws: range) -> None:
    """How Table 3 depends on the amount of noise. Each draw has a new graph."""
    for draw in draws:
        rng = bench.rng("noise", draw)
        graph = synthetic.hubs(rng)
        exact = exact_influence(graph)
        for reverse, add in product(REVERSED_PERCENT, ADDED_PERCENT):
            reversals, added = (round(percent * exact.sum() / 100) for percent in (reverse, add))
            noisy = add_noise(exact, rng, reversals=reversals, false_positives=added)
            case = synthetic.Setting(graph, 50, {"noisy": noisy}).draw(rng)["noisy"]
            for method in ("FFLDR", "RIPE"):
                accuracy = bench.accuracy(case, bench.estimate(case, method, draw))
                bench.record("noise", reversed=reverse, added=add, method=method, **accuracy)


def _vary_settings(bench: Bench, name: str, case: Case, draw: int) -> None:
    for quantile in QUANTILES:
        found = bench.estimate(case, "RIPE", draw, consensus={"quantile": quantile})
        for threshold in THRESHOLDS:
            accuracy = bench.accuracy(case, found, threshold)
            bench.record("consensus", case=name, quantile=quantile, threshold=threshold, **accuracy)
    for alpha, scale in product(ALPHAS, SCALES):
        found = bench.estimate(case, "RIPE", draw, lasso={"alpha": alpha, "scale": scale})
        bench.record("penalty", case=name, alpha=alpha, scale=scale, **bench.accuracy(case, found))


def tuning(bench: Bench, draws: range) -> None:
    """Sensitivity to q, tau, alpha, the penalty's factor and the number of orderings."""
    hubs, graph = synthetic.small(bench.rng("small")), synthetic.dag_graph(bench.rng("dag"))
    for draw in draws:
        noisy = hubs.draw(bench.rng("small", draw), "P3")["P3"]
        _vary_settings(bench, "20 genes, P3", noisy, draw)
        large = synthetic.dag(graph, bench.rng("dag", draw))
        cases = large.draw(bench.rng("table5", draw), "FP 75", "FP 37 + FN 30")
        for name, case in cases.items():
            _vary_settings(bench, f"100 genes, {name}", case, draw)
        for count in (n for n in ORDERING_COUNTS if n <= bench.preset.most_orderings):
            found = bench.estimate(cases["FP 75"], "RIPE", draw, count, orderings=_MC_DFS)
            bench.record("orderings", orderings=count, **bench.accuracy(cases["FP 75"], found))
