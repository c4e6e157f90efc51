"""The public DREAM4 and yeast data, read as a user's dataset would be."""

from pathlib import Path
from typing import Any

import numpy as np
from numpy.random import Generator

from ripe_grn import config
from ripe_grn.base.data import Edges
from ripe_grn.base.dataset import Dataset
from ripe_grn.base.files import PathLike
from ripe_grn.base.screens import ScreenTable
from ripe_grn.experiments.paper.design import REPLICATES, YEAST_FILES, dream4_file
from ripe_grn.inputs.assemble import assemble
from ripe_grn.inputs.dataset import read_dataset
from ripe_grn.inputs.pairs.reference import read_reference
from ripe_grn.methods.compare.shared import as_matrix
from ripe_grn.simulate.linear import random_weights, steady_state

# The p-values at which the paper cuts Student's t-test of each network's knockouts.
KNOCKOUT_CUTOFFS = {1: 0.019, 3: 0.003, 5: 0.019}
DREAM4_SAMPLES = 100


def read(entry: dict[str, Any]) -> tuple[Dataset, Edges]:
    """The data and the reference of `entry`, a dataset as the config gives one."""
    spec = config.input_spec(config.resolve({"datasets": {"public": entry}})["datasets"]["public"])
    data = read_dataset(spec)
    return data, read_reference(spec["reference"], data, spec)[0]


def simulate_steady(data: Dataset, truth: Edges, rng: Generator) -> Dataset:
    """`data` with a steady state from new random weights on the true network."""
    weights = random_weights(as_matrix(data, truth), rng)
    return assemble(data.genes, steady_state(weights, DREAM4_SAMPLES, rng), data.screen)


def load_dream4(
    folder: PathLike, network: int, kind: str = "knockouts", seed: int | None = None
) -> tuple[Dataset, Edges]:
    """Five replicates of a network's `knockouts` or `knockdowns`, and its true edges.

    The steady state is simulated from `seed`, or without one is the multifactorial data.
    """
    data, truth = read(
        {
            "expression": dream4_file(folder, network, "multifactorial"),
            "perturbation": {
                key: [dream4_file(folder, network, what, number) for number in REPLICATES]
                for key, what in (("dream", kind), ("wildtype", "wildtype"))
            },
            "reference": dream4_file(folder, network, "goldstandard_signed"),
        }
    )
    if seed is not None:
        data = simulate_steady(data, truth, np.random.default_rng([seed, network]))
    return data, truth


def load_yeast(folder: PathLike) -> tuple[Dataset, Edges]:
    """The deletion screen with the segregants' expression, and the binding edges."""
    files = {key: Path(folder, name) for key, name in YEAST_FILES.items()}
    return read(
        {
            "expression": files["steady"],
            "perturbation": {"influence": {"path": files["screen"], "values": "score"}},
            "reference": files["reference"],
        }
    )


def perturbed_only(data: Dataset, reference: Edges) -> tuple[Dataset, Edges]:
    """A dataset whose screen is a table, and its reference, cut down to the perturbed genes."""
    k, table = data.n_regulators, data.screen
    assert isinstance(table, ScreenTable)
    cut = table.take(table.target < k)
    among = (reference.regulator < k) & (reference.target < k)
    return (
        assemble(data.genes[:k], data.steady[:, :k], cut, perturbed=range(k)),
        Edges(reference.regulator[among], reference.target[among]),
    )
