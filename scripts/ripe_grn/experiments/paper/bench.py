"""Run methods on cases, through the code that users run, and keep the records."""

import logging
import zlib
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.random import Generator

from ripe_grn import config
from ripe_grn.analysis.evaluate import precision_recall_f1
from ripe_grn.analysis.pipeline import estimate_network
from ripe_grn.base.components import strong_components
from ripe_grn.base.data import Edges, Settings
from ripe_grn.base.dataset import Dataset
from ripe_grn.experiments.paper.design import Preset
from ripe_grn.influence.graph import build_influence
from ripe_grn.influence.types import Influence
from ripe_grn.methods.compare.shared import BudgetError
from ripe_grn.methods.estimate import Estimate
from ripe_grn.methods.registry import STEADY_ONLY

log = logging.getLogger(__name__)

METHODS: dict[str, dict[str, Any]] = {
    "ARACNE": {"method": "aracne"},
    "PC": {"method": "pc"},
    "NEM": {"method": "nem"},
    "FFLDR": {"method": "ffldr", "ffldr": {"graph": "zscores"}},
    "RIPE": {"method": "ripe"},
    "Screen alone": {"method": "screen"},
    # Variants that trace where our numbers part from the paper's. None stands in for its method.
    "ARACNE, unpruned": {"method": "aracne", "aracne": {"tolerance": 1}},
    "NEM, silent genes counted": {"method": "nem", "nem": {"silent_genes": "count"}},
    "FFLDR, no z-scores": {"method": "ffldr", "ffldr": {"graph": "influence"}},
    "RIPE, factor 0.4": {"method": "ripe", "lasso": {"scale": 0.4}},
}


@dataclass(frozen=True)
class Case:
    """A dataset, its influence graph and its true or reference edges."""

    data: Dataset
    influence: Influence
    truth: Edges

    @classmethod
    def of(cls, known: tuple[Dataset, Edges], screen: Settings) -> "Case":
        """Build the influence graph with the settings `screen`."""
        return cls(known[0], build_influence(known[0], screen), known[1])


@dataclass
class Bench:
    """One job's settings, and the records that it has made, by the name of their table."""

    preset: Preset
    settings: Settings
    folder: str = ""
    records: dict[str, list[dict[str, Any]]] = field(default_factory=lambda: defaultdict(list))

    def rng(self, *purpose: str | int) -> Generator:
        """A generator that depends only on the seed and its purpose, never on the job."""
        words = [zlib.crc32(str(part).encode()) for part in purpose]
        return np.random.default_rng([self.settings["seed"], *words])

    def record(self, table: str, /, **row: Any) -> None:
        """Add a row to a table."""
        plain = {key: v.item() if isinstance(v, np.generic) else v for key, v in row.items()}
        self.records[table].append(plain)

    def record_influence(self, table: str, case: Case, /, **labels: Any) -> None:
        """Keep the size of a case's influence graph, and how many true edges it holds."""
        edges, genes = case.influence.edges, len(case.data.genes)
        components = strong_components(edges.regulator, edges.target, genes)
        self.record(
            table,
            **labels,
            true_edges=len(case.truth),
            influence_edges=len(edges),
            true_edges_held=np.isin(case.truth.keys(genes), edges.keys(genes)).sum(),
            strong_components=components.max() + 1,
            largest_component=np.bincount(components).max(),
        )

    def record_scan(self, influence: Influence, name: str) -> None:
        """Keep an influence graph's cut-off scan."""
        if scan := influence.scan:
            for cutoff, edges, size in zip(
                scan.cutoff, scan.edges, scan.largest_component, strict=True
            ):
                point = {"cutoff": cutoff, "edges": edges, "largest_component": size}
                self.record("scans", case=name, **point, chosen=influence.cutoff)

    def estimate(
        self, case: Case, method: str, draw: int = 0, count: int = 1000, **changes: Any
    ) -> Estimate | None:
        """Run a method of `METHODS` with `count` orderings; None if it is past its budget."""
        own = {
            "seed": int(self.rng("method", draw).integers(2**32)),
            "orderings": {"count": min(count, self.preset.most_orderings)},
        }
        if most := self.preset.most_pc_tests:
            own["pc"] = {"max_tests": min(most, self.settings["pc"]["max_tests"])}
        settings = config.merge(self.settings, config.merge(METHODS[method] | own, changes))
        try:
            return estimate_network(case.data, case.influence, settings)
        except BudgetError as error:
            log.warning("%s", error)
            return None

    def network(self, estimate: Estimate, threshold: float | None = None) -> Edges:
        """The edges whose confidence reaches the threshold."""
        called = estimate.confidence >= (threshold or self.settings["consensus"]["threshold"])
        return Edges(estimate.edges.regulator[called], estimate.edges.target[called])

    def accuracy(
        self, case: Case, estimate: Estimate | None, threshold: float | None = None
    ) -> dict[str, float | None]:
        """Precision, recall and F1 in percent; None for a method that did not finish."""
        names = ("precision", "recall", "f1")
        if estimate is None:
            return dict.fromkeys(names)
        network = self.network(estimate, threshold)
        shares = precision_recall_f1(network, case.truth, len(case.data.genes))
        return {name: 100 * share for name, share in zip(names, shares, strict=True)}

    def score(
        self, table: str, name: str, method: str, draw: int, case: Case, found: Estimate | None
    ) -> None:
        """Record one cell of one of the paper's tables, for one draw."""
        cell = {"table": table, "case": name, "method": method, "draw": draw}
        self.record("scores", **cell, **self.accuracy(case, found))

    def compare(
        self, table: str, cases: Mapping[str, Case], methods: Iterable[str], draw: int, count: int
    ) -> None:
        """Score `methods` on cases that share a steady state and differ in their screens."""
        for method in methods:
            found = None
            for number, (name, case) in enumerate(cases.items()):
                if number == 0 or METHODS[method]["method"] not in STEADY_ONLY:
                    found = self.estimate(case, method, draw, count)
                self.score(table, name, method, draw, case, found)
        log.info("%s: draw %d is done", table, draw + 1)
