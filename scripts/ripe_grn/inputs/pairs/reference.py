"""Read a known network: the reference to evaluate against, or a prior."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ripe_grn.base.data import Edges, Note
from ripe_grn.base.dataset import Dataset
from ripe_grn.inputs.assemble import distinct_edges
from ripe_grn.inputs.names import Genes, read_id_map
from ripe_grn.inputs.pairs.edges import read_pairs
from ripe_grn.inputs.source import Source


def read_network(source: Source, genes: Genes, regulators: Genes) -> Edges:
    """The network's edges between `genes`. Rows whose value is 0 are not edges."""
    pairs = read_pairs(source, "network", genes, regulators)
    if (threshold := source.get("threshold")) is not None:
        if pairs.kind == "graph":
            raise source.error("`threshold` needs scores, and there are none. Remove it.")
        pairs = pairs.take(pairs.value >= threshold)
    table = pairs.take(pairs.value != 0).align(genes, "Regulators")[0]
    own = np.unique(table.regulator[table.regulator == table.target])
    source.dropped("Self pairs were left out.", (genes.names[at] for at in own))
    regulator, target = table.regulator, table.target
    if source.get("directed") is False:
        regulator, target = np.append(regulator, target), np.append(target, regulator)
    edges = distinct_edges(regulator, target, len(genes.names))
    if not len(edges):
        raise source.error(
            "it holds no edge between two genes of the expression data. Add an `id_map` if it uses "
            "another kind of id, check any `threshold`, or remove the file from the config."
        )
    return edges


def read_reference(entry: Any, data: Dataset, spec: Mapping[str, Any]) -> tuple[Edges, list[Note]]:
    """Read the reference `entry` onto the genes of `data`, with the id map of its `spec`."""
    id_map = read_id_map(spec, [])  # the dataset's own notes describe it
    source = Source(entry, [])
    regulators = Genes(data.genes[: data.n_regulators], id_map)
    edges = read_network(source, Genes(data.genes, id_map), regulators)
    reachable = int((edges.regulator < data.n_regulators).sum())
    source.info(f"The reference has {len(edges):,} edges, {reachable:,} from a perturbed gene.")
    if data.n_regulators and not reachable:
        source.warn("No edge starts at a perturbed gene. Check that regulators come first.")
    return edges, source.notes
