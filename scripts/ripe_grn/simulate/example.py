"""The bundled example: 36 genes with hubs and feedback loops, as the files that users give."""

from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np

from ripe_grn.base.data import CONTROL, Floats
from ripe_grn.base.files import PathLike, write_text
from ripe_grn.simulate.dataset import gene_names
from ripe_grn.simulate.graphs import hub_graph
from ripe_grn.simulate.linear import random_weights, simulate_screen, steady_state

GENES, EDGES, FEEDBACK = 36, 48, 7
SAMPLES, REPLICATES, CONTROLS = 100, 4, 12


def _write(path: Path, header: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    write_text(path, "".join("\t".join(row) + "\n" for row in [header, *rows]))


def _write_matrix(path: Path, genes: list[str], samples: list[str], values: Floats) -> None:
    rows = zip(genes, values.T, strict=True)
    _write(path, ["gene", *samples], ([gene, *(f"{v:.3f}" for v in row)] for gene, row in rows))


def write_example(folder: PathLike, seed: int = 0) -> None:
    """Write steady.tsv, screen.tsv, samples.tsv and known.tsv, on a log-expression scale."""
    folder, rng, genes = Path(folder), np.random.default_rng(seed), gene_names(GENES)
    graph = hub_graph(GENES, EDGES, rng, hubs=4, feedback=FEEDBACK, hub_odds=5)
    weights = random_weights(graph, rng, low=0.5, high=0.9, repressing=0.3)
    baseline = rng.uniform(7, 11, GENES)
    steady = baseline + 0.3 * steady_state(weights, SAMPLES, rng)
    screen = simulate_screen(weights, rng, replicates=REPLICATES, controls=CONTROLS)

    targets = ["control" if gene == CONTROL else genes[gene] for gene in screen.perturbed]
    names = [f"{target}_{targets[: s + 1].count(target)}" for s, target in enumerate(targets)]
    cultures = [f"culture_{number + 1}" for number in range(SAMPLES)]
    _write_matrix(folder / "steady.tsv", genes, cultures, steady)
    _write_matrix(folder / "screen.tsv", genes, names, baseline + 0.3 * screen.values)
    _write(folder / "samples.tsv", ["sample", "target"], zip(names, targets, strict=True))
    known = ([genes[i], genes[j]] for i, j in np.argwhere(graph))
    _write(folder / "known.tsv", ["regulator", "target"], known)
