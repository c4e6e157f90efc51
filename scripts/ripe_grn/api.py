"""Infer a network with one call, from DataFrames, AnnData or files."""

import logging
import os
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from ripe_grn import config
from ripe_grn.analysis.pipeline import analyse
from ripe_grn.analysis.result import Result
from ripe_grn.base.data import Note
from ripe_grn.base.errors import InputError
from ripe_grn.config import schema
from ripe_grn.inputs.dataset import read_dataset
from ripe_grn.inputs.pairs.reference import read_reference
from ripe_grn.inputs.source import InMemory, examples
from ripe_grn.methods.registry import METHODS

log = logging.getLogger("ripe_grn")

# Arguments that the config keeps under `perturbation`, apart from the files.
_SCREEN_OPTIONS = (*config.SCREEN_KEYS, "target_column", "guide_column", "control", "multiple")


def _with_names(value: Any, name: str, objects: dict[str, InMemory]) -> Any:
    """Copy an argument, with a stand-in path for each object, so that the schema can check it."""
    if isinstance(value, Mapping):
        inner = {"data": ("path", name), "path": ("path", name)}
        keys = {key: inner.get(key, (key, f"{name}[{key!r}]")) for key in value}
        if name == "tables":  # its keys are genes
            keys = {key: (key, f"{name}[{key!r}]") for key in value}
        return {new: _with_names(value[key], at, objects) for key, (new, at) in keys.items()}
    if isinstance(value, list | tuple):
        return [_with_names(item, f"{name}[{at}]", objects) for at, item in enumerate(value)]
    if getattr(value, "ndim", 0) == 1 and not hasattr(value, "iloc"):  # an Index or array of names
        return list(value.tolist())
    if getattr(value, "shape", ()):
        objects[f"<{name}>"] = InMemory(f"<{name}>", value)
        return f"<{name}>"
    return value


def _as_table(value: Any, left: str, right: str) -> Any:
    """A Series, or a dict that is not a block of options, as a table of two columns."""
    is_dict = isinstance(value, Mapping) and value.keys().isdisjoint(("data", "path"))
    if not is_dict and not (hasattr(value, "iloc") and value.ndim == 1):
        return value
    import pandas as pd

    return pd.DataFrame(list(value.items()), columns=[left, right])


def _log(notes: list[Note]) -> None:
    for note in notes:
        items = f" ({len(note.items):,}: {examples(note.items)})" if note.items else ""
        level = logging.INFO if note.kind == "info" else logging.WARNING
        log.log(level, "%s: %s%s", note.source, note.message, items)


def infer(
    expression: Any,
    *,
    screen: Any = None,
    samples: Any = None,
    results: Any = None,
    influence: Any = None,
    tables: Mapping[str, Any] | None = None,
    dream: Any = None,
    wildtype: Any = None,
    perturbed: Any = None,
    reference: Any = None,
    prior: Any = None,
    id_map: Any = None,
    **settings: Any,
) -> Result:
    """Infer a regulatory network, with the same code and numbers as the workflow.

    Each input is a DataFrame, an AnnData (for a matrix) or a file path, or a dict that holds one
    under `data` beside the options of docs/inputs.md. No input is changed.

    Args:
        expression: The steady state, genes x samples or the transpose. `{"from": "controls"}`
            uses the screen's unperturbed samples.
        screen: The screen's own samples. Give exactly one of `screen`, `results`, `influence`,
            `tables` and `dream`.
        samples: For `screen`, a table of `sample` and `target`, or a Series or dict from sample
            to target. AnnData can hold the targets in `obs` instead.
        results: Tests already run: `regulator`, `target`, `pvalue`, or a matrix.
        influence: The influence graph: `regulator`, `target` and an optional score, or a matrix.
        tables: For each perturbed gene, its table of differential expression.
        dream: Matrices in which row i perturbs gene i, one per replicate.
        wildtype: The unperturbed samples that go with `dream`.
        perturbed: Perturbed genes that may have no hit, or "all".
        reference: A known network, for `Result.metrics`.
        prior: A network outside which no influence edge is kept.
        id_map: Two columns of ids, or a Series or dict from old id to new.
        **settings: Any setting of the config, such as `method`, `seed` or
            `orderings={"count": 100}`, and the keys of its `perturbation` block, such as `test`,
            `cutoff`, `threshold` or `control`.

    Raises:
        InputError: An input or a setting is wrong; the message says how to mend it.
    """
    if sum(form is not None for form in (screen, results, influence, tables, dream)) != 1:
        raise InputError(
            "infer: give exactly one of `screen`, `results`, `influence`, `tables` and `dream`."
        )
    if perturbed is not None and not isinstance(perturbed, str | Mapping):
        perturbed = [str(gene) for gene in perturbed]
    id_map = _as_table(id_map, "from", "to")
    samples = _as_table(samples, "sample", "target")
    objects: dict[str, InMemory] = {}

    def named(**arguments: Any) -> dict[str, Any]:
        return {key: _with_names(value, key, objects) for key, value in arguments.items()}

    block = named(results=results, influence=influence, tables=tables, perturbed=perturbed)
    block |= named(samples=samples, dream=dream, wildtype=wildtype)
    block["expression"] = named(screen=screen)["screen"]
    block |= {key: settings.pop(key) for key in _SCREEN_OPTIONS if key in settings}
    entry = named(expression=expression, reference=reference, prior=prior, id_map=id_map)
    entry |= {"perturbation": block, "match_ids": settings.pop("match_ids", None)}
    checked = config.settings(**settings)
    shape = schema.load("inputs.schema.yaml#/dataset")
    entry = schema.apply(entry, shape, "infer")

    def located(_: str, path: str) -> Any:
        return objects.get(path) or os.path.expanduser(path)

    spec = config.map_files(config.input_spec(entry), located)

    data = read_dataset(spec, METHODS[checked["method"]].takes)
    edges, notes = None, list(data.notes)
    if "reference" in spec:
        edges, more = read_reference(spec["reference"], data, spec)
        notes += more
    _log(notes)
    return analyse(replace(data, notes=notes), config.screen_spec(entry), checked, edges)
