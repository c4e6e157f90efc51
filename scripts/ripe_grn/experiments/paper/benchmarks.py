"""The experiments on the public DREAM4 and yeast data."""

from dataclasses import replace

import numpy as np

from ripe_grn import config
from ripe_grn.analysis.evaluate import evaluate
from ripe_grn.experiments.paper import public
from ripe_grn.experiments.paper.bench import METHODS, Bench, Case
from ripe_grn.experiments.paper.design import KINDS, NETWORKS

ORDERINGS = 10_000
# Genes in the largest strong component of the paper's influence graph among the yeast factors.
YEAST_COMPONENT = 113
_DREAM4_METHODS = [name for name in METHODS if not name.startswith("FFLDR, ")]
_YEAST_METHODS = ("RIPE", "FFLDR", "PC", "ARACNE", "NEM", "Screen alone")


def _dream4_network(bench: Bench, network: int, draws: range) -> None:
    cases, by_default = {}, {}
    for kind, short in KINDS.items():
        name, known = f"Net{network} {short}", public.load_dream4(bench.folder, network, kind)
        # The paper gives no knockdown cut-offs, only the rule that `scan` applies.
        cutoff = public.KNOCKOUT_CUTOFFS[network] if kind == "knockouts" else "scan"
        cases[name] = Case.of(known, config.screen_settings(test="student", cutoff=cutoff))
        by_default[name] = Case.of(known, config.screen_settings(test="moderated", cutoff="scan"))

    def compare(table: str, steady: np.ndarray, draw: int) -> None:
        def beside(case: Case) -> Case:
            return replace(case, data=replace(case.data, steady=steady))

        paired = {name: beside(case) for name, case in cases.items()}
        bench.compare(table, paired, _DREAM4_METHODS, draw, ORDERINGS)
        for name, case in by_default.items():
            found = bench.estimate(beside(case), "RIPE", draw)
            bench.score(table, name, "RIPE, default settings", draw, case, found)

    first = next(iter(cases.values()))
    if 0 in draws:
        compare("table2", first.data.steady, 0)
        for name, case in cases.items():
            bench.record_scan(case.influence, name)
            bench.record_influence("cutoffs", case, case=name, cutoff=case.influence.cutoff)
    for draw in draws:
        rng = bench.rng("dream4", network, draw)
        compare("table1", public.simulate_steady(first.data, first.truth, rng).steady, draw)


def dream4(bench: Bench, draws: range) -> None:
    """Tables 1 and 2, and Figure 2. Each draw has new weights and a new steady state."""
    for network in NETWORKS:
        _dream4_network(bench, network, draws)


def _against_chance(bench: Bench, scope: str, case: Case, null: str, count: int) -> None:
    found = {method: bench.estimate(case, method, count=count) for method in _YEAST_METHODS}
    genes, ripe = len(case.data.genes), found["RIPE"]
    assert ripe is not None
    for method, estimate in found.items():
        which = {"network": scope, "method": method}
        if estimate is None:
            bench.record("yeast", **which, edges=None)
            continue
        metrics = evaluate(case.data, estimate, case.truth, bench.settings).metrics
        test = metrics["random_graph_test"][null]
        shared = np.isin(bench.network(estimate).keys(genes), bench.network(ripe).keys(genes)).sum()
        outcome = {key: test[key] for key in ("true_positives", "expected", "p_value", "p_exact")}
        bench.record("yeast", **which, edges=metrics["edges"], shared_with_ripe=shared, **outcome)
        histogram = test["histogram"]
        for overlap, graphs in zip(histogram["true_positives"], histogram["graphs"], strict=True):
            bench.record("random_graphs", **which, overlap=overlap, graphs=graphs)


def yeast(bench: Bench, draws: range) -> None:
    """Figure 4, among the factors, and the genome-wide test of the two-layer network.

    The screen holds ranks, so the paper's p-value cannot cut it. Among the factors it is cut
    where the largest strong component is nearest the paper's, and is also tried uncut;
    genome-wide it is not cut.
    """
    genome, whole = public.load_yeast(bench.folder), config.screen_settings(cutoff="scan")
    factors = public.perturbed_only(*genome)
    uncut = Case.of(factors, whole)
    scan = uncut.influence.scan
    assert scan is not None
    threshold = scan.cutoff[np.argmin(np.abs(scan.largest_component - YEAST_COMPONENT))]
    case = Case.of(factors, config.screen_settings(cutoff="scan", threshold=threshold))
    bench.record_scan(case.influence, "Yeast factors")
    _against_chance(bench, "factors", case, "plain", ORDERINGS)
    _against_chance(bench, "factors, uncut", uncut, "plain", ORDERINGS)
    _against_chance(bench, "genome", Case.of(genome, whole), "two_layer", 1000)
