"""Build the Snakemake command line that runs the packaged workflow from any folder."""

import argparse
import hashlib
import json
import os
import sys
from pathlib import Path

import yaml

from ripe_grn.base.files import write_text
from ripe_grn.config.locations import WORKFLOW
from ripe_grn.config.startup import DEFAULT_CONFIG
from ripe_grn.config.yaml_file import load_config

USER_CONFIG = Path("config.yaml")


def _readable(path: Path, folder: Path) -> str:
    """`path`, or a plain copy of it if Snakemake could not parse it (UTF-16, say, or tabs)."""
    content = load_config(path)
    try:
        if isinstance(yaml.safe_load(path.read_text(encoding="utf-8")), dict):
            return str(path)
    except (UnicodeError, yaml.YAMLError):
        pass
    text = json.dumps(content, indent=2)
    copy = folder / ".snakemake" / hashlib.sha256(text.encode()).hexdigest()[:8] / path.name
    write_text(copy, text)
    return str(copy)


def _profile(name: str, folder: Path) -> str:
    """The user's own profile of this name, else the packaged one, else Snakemake's to find."""
    from platformdirs import site_config_path, user_config_path

    places = [Path(), folder, user_config_path("snakemake"), site_config_path("snakemake")]
    candidates = (place / name for place in [*places, WORKFLOW / "profiles"])
    return str(next((path.absolute() for path in candidates if path.exists()), name))


def snakemake_arguments(arguments: list[str], targets: list[str]) -> list[str]:
    """Add the Snakefile to `arguments`, and config.yaml and all cores unless they say otherwise."""
    parser = argparse.ArgumentParser(prog="ripe run", add_help=False, allow_abbrev=False)
    parser.add_argument("--configfile", "--configfiles", nargs="+", action="extend", type=Path)
    parser.add_argument("--profile", action="append", default=[])
    parser.add_argument("--directory", "-d", type=Path)
    known, rest = parser.parse_known_args(arguments)

    folder = known.directory or Path()
    configs = known.configfile or [path for path in [folder / USER_CONFIG] if path.is_file()]
    command = list(targets)
    if configs:
        command += ["--configfile", *(_readable(path, folder) for path in configs)]
    elif not (folder / DEFAULT_CONFIG).is_file():
        print("No config.yaml here; `ripe init` writes one. Using the defaults.", file=sys.stderr)
    for name in known.profile:
        command += ["--profile", _profile(name, folder)]
    if known.directory:
        command += ["--directory", str(known.directory)]
    sized = any(word.startswith(("--cores", "--jobs", "-c", "-j")) for word in rest)
    if not (sized or known.profile or os.environ.get("SNAKEMAKE_PROFILE")):
        command += ["--cores", "all"]
    return [*command, "--snakefile", str(WORKFLOW / "Snakefile"), *rest]
