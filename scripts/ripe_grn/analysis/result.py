"""The outcome of an analysis, as tables and as a graph."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from ripe_grn.analysis.evaluate import Evaluation
from ripe_grn.base.data import Floats, Ints, Note, Settings
from ripe_grn.base.dataset import Dataset
from ripe_grn.influence.types import Influence
from ripe_grn.methods.estimate import Estimate

if TYPE_CHECKING:
    import networkx as nx
    import pandas as pd

Columns = dict[str, Any]


def run_notes(influence: Influence, estimate: Estimate) -> list[Note]:
    """Warnings about the inference itself."""
    notes = []
    if len(influence.edges) == 0:
        message = "The influence graph has no edges. Check the screen, or loosen its cut-off."
        notes.append(Note("influence graph", message, kind="warning"))
    if failures := estimate.summary.get("fits_not_converged"):
        message = f"{failures} lasso fits did not converge, so their coefficients are approximate."
        notes.append(Note("lasso", message, kind="warning"))
    return notes


@dataclass(frozen=True)
class Result:
    """An inferred network, with what led to it.

    `stability`, after a bootstrap, has one value per candidate edge of `estimate`.
    """

    genes: list[str]
    n_regulators: int
    n_samples: int
    notes: list[Note]
    settings: dict[str, Any]
    influence: Influence
    estimate: Estimate
    stability: Floats | None = None
    evaluation: Evaluation | None = None

    def ranked(self) -> Ints:
        """The candidates' indices, best first; ties go by regulator, then target."""
        return np.argsort(-self.estimate.score, kind="stable")

    def called(self) -> Ints:
        """The indices of the network's edges, best first."""
        order = self.ranked()
        return order[self.estimate.confidence[order] >= self.settings["consensus"]["threshold"]]

    def _columns(self, rows: Ints, fields: tuple[str, ...]) -> Columns:
        names, edges = np.array(self.genes, object), self.estimate.edges
        columns = {"regulator": names[edges.regulator[rows]], "target": names[edges.target[rows]]}
        columns |= {field: getattr(self.estimate, field)[rows] for field in fields}
        return columns if self.stability is None else columns | {"stability": self.stability[rows]}

    def network_columns(self) -> Columns:
        """The columns of network.tsv."""
        return self._columns(self.called(), ("confidence", "sign", "magnitude"))

    def ranking_columns(self) -> Columns:
        """The columns of ranking.tsv."""
        return self._columns(self.ranked(), ("score",))

    @property
    def edges(self) -> pd.DataFrame:
        """The network: `regulator`, `target`, `confidence`, `sign`, `magnitude`."""
        import pandas as pd

        return pd.DataFrame(self.network_columns())

    @property
    def ranking(self) -> pd.DataFrame:
        """Every candidate edge, best first: `regulator`, `target`, `score`."""
        import pandas as pd

        return pd.DataFrame(self.ranking_columns())

    @property
    def metrics(self) -> dict[str, Any] | None:
        """The comparison with the reference, if there was one."""
        return self.evaluation.metrics if self.evaluation else None

    def to_networkx(self) -> nx.DiGraph:
        """All genes, each marked `perturbed` or not, and the edges with their columns."""
        import networkx as nx

        graph = nx.DiGraph()
        for index, gene in enumerate(self.genes):
            graph.add_node(gene, name=gene, perturbed=index < self.n_regulators)
        columns = {name: values.tolist() for name, values in self.network_columns().items()}
        for row in zip(*columns.values(), strict=True):
            graph.add_edge(row[0], row[1], **dict(list(zip(columns, row, strict=True))[2:]))
        return graph

    def __repr__(self) -> str:
        method, edges = self.settings["method"], len(self.called())
        return f"<Result of {method}: {edges} edges among {len(self.genes)} genes>"


def build_result(
    data: Dataset,
    settings: Settings,
    influence: Influence,
    estimate: Estimate,
    stability: Floats | None,
    evaluation: Evaluation | None,
) -> Result:
    """Put the stages' outcomes together, leaving the bulky data behind."""
    return Result(
        data.genes,
        data.n_regulators,
        len(data.steady),
        data.notes + run_notes(influence, estimate),
        dict(settings),
        influence,
        estimate,
        stability,
        evaluation,
    )
