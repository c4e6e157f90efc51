"""Read every dataset of a config, and say what was understood."""

from collections.abc import Iterable, Mapping
from typing import Any

from ripe_grn import config as configuration
from ripe_grn.base.data import Note
from ripe_grn.base.errors import InputError
from ripe_grn.influence.graph import build_influence
from ripe_grn.inputs.dataset import read_dataset
from ripe_grn.inputs.pairs.reference import read_reference
from ripe_grn.inputs.source import counted, examples
from ripe_grn.methods.registry import METHODS

_LABELS = {"info": "", "warning": "Warning: ", "dropped": "Dropped: "}


def _by_file(notes: Iterable[Note]) -> list[str]:
    grouped: dict[str, list[str]] = {}
    for note in notes:
        items = f" ({len(note.items):,}: {examples(note.items, 5)})" if note.items else ""
        line = f"    {_LABELS[note.kind]}{note.message}{items}"
        grouped.setdefault(note.source, []).append(line)
    return [line for source, lines in grouped.items() for line in (f"  {source}", *lines)]


def _describe_dataset(dataset: Mapping[str, Any]) -> list[str]:
    spec = configuration.input_spec(dataset)
    data = read_dataset(spec, METHODS[dataset["method"]].takes)
    notes = list(data.notes)
    if "reference" in spec:
        notes += read_reference(spec["reference"], data, spec)[1]
    influence = build_influence(data, configuration.screen_spec(dataset))
    test = "" if influence.test == "given" else f", by the {influence.test} test"
    cut = "" if influence.cutoff is None else f", at {influence.measure} {influence.cutoff:.3g}"
    edges = counted(len(influence.edges), "edge")
    return [
        *_by_file(notes),
        f"  Analysis: {counted(len(data.genes), 'gene')}, {data.n_regulators:,} of them perturbed; "
        f"{counted(len(data.steady), 'steady-state sample')}; method {dataset['method']}.",
        f"  Influence graph: {edges}{test}{cut}. {influence.reason}",
    ]


def describe(config: Mapping[str, Any]) -> str:
    """What the files of a resolved config hold. Raises one error for all datasets that fail."""
    blocks, problems = [], []
    for name, dataset in config["datasets"].items():
        try:
            blocks.append("\n".join([f"Dataset {name}", *_describe_dataset(dataset)]))
        except InputError as error:
            problems.append(f"dataset {name}: {error}")
    if problems:
        raise InputError("\n".join(problems))
    if not blocks:
        raise InputError("The config has no `datasets`. Add one; `ripe init` writes an example.")
    return "\n\n".join([*blocks, f"{counted(len(blocks), 'dataset')} checked, no errors."])
