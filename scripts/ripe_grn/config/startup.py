"""Turn what a user gave into the configuration that the workflow runs."""

import os
import re
from collections.abc import Mapping, Sequence
from functools import reduce
from pathlib import Path
from typing import Any

from ripe_grn import config
from ripe_grn.base.errors import InputError
from ripe_grn.config.locations import WORKFLOW
from ripe_grn.config.yaml_file import load_config

DEFAULT_CONFIG = Path("config") / "config.yaml"
# A matrix may come as a folder, as Cell Ranger writes it.
_MAY_BE_FOLDER = re.compile(r"(perturbation\.(expression|guides))(\.path)?")


def _require_files(datasets: Mapping[str, Any], source: str) -> None:
    missing = [
        f"{source}: `datasets.{name}.{key}` names {path}, which "
        + ("is a folder." if os.path.isdir(path) else "does not exist.")
        for name, dataset in datasets.items()
        for key, path in config.input_files(dataset)
        if not os.path.isfile(path) and not (_MAY_BE_FOLDER.fullmatch(key) and os.path.isdir(path))
    ]
    if missing:
        advice = f"Correct the path. A relative one starts from the working folder, {Path.cwd()}."
        raise InputError("\n".join([*missing, advice]))


def read_workflow_config(
    paths: Sequence[Path], overrides: Mapping[str, Any], require_files: bool = True
) -> config.Config:
    """Resolve the config files `paths`, with `overrides` laid over them.

    Only if none of these names any datasets does config/config.yaml lie beneath them.
    """
    layers = [*map(load_config, paths), overrides]
    own = any("datasets" in layer for layer in layers)
    if not own:
        default = DEFAULT_CONFIG if DEFAULT_CONFIG.is_file() else WORKFLOW / DEFAULT_CONFIG
        layers.insert(0, load_config(default))
        paths = [DEFAULT_CONFIG, *paths]

    def locate(_: str, path: str) -> str:
        # The default config names files of the workflow, which may run from any folder.
        path = os.path.expanduser(path)
        bundled = not own and not os.path.exists(path) and (WORKFLOW / path).exists()
        return str(WORKFLOW / path) if bundled else path

    source = ", ".join([*map(str, paths), *["--config"] * bool(paths and overrides)]) or "config"
    resolved = config.resolve(reduce(config.merge, layers, config.Config()), source)
    datasets = {name: config.map_files(one, locate) for name, one in resolved["datasets"].items()}
    if require_files:
        _require_files(datasets, source)
    return resolved | {"datasets": datasets}
