"""Find the tables of a screen, one per perturbed gene, from a pattern. Nothing heavy is used."""

import glob
import os
import re
from collections.abc import Mapping
from typing import Any

from ripe_grn.base.errors import InputError

_HOLE = re.compile(r"\{gene\}|\*")
_TABLE = re.compile(
    r"\.(tsv|csv|txt|tab|tabular|xlsx?|ods|parquet)(\.(gz|bz2|xz|zip))?$", flags=re.IGNORECASE
)


def _in_folder(folder: str) -> list[tuple[str, str]]:
    """A folder's tables, each under the part of its name that not all of them have."""
    names = sorted(name for name in os.listdir(folder) if _TABLE.search(name) and name[0] != ".")
    stems = [_TABLE.sub("", name) for name in names]
    if len(set(stems)) > 1:
        parts = [re.split(r"(?<=[_ .])|(?=[_ .])", stem) for stem in stems]
        for end in 0, -1:
            while min(map(len, parts)) > 1 and len({part[end] for part in parts}) == 1:
                for part in parts:
                    part.pop(end)
        stems = ["".join(part) for part in parts]
    return [(stem, os.path.join(folder, name)) for stem, name in zip(stems, names, strict=True)]


def _matching(pattern: str) -> list[tuple[str, str]]:
    """The files that fit, each under what stands for `{gene}`, or else for the first `*`."""
    fixed, holes = _HOLE.split(pattern), _HOLE.findall(pattern)
    gene = holes.index("{gene}") if "{gene}" in holes else 0
    shape = re.compile("([^/]*)".join(map(re.escape, fixed)))
    paths = sorted(glob.glob("*".join(map(glob.escape, fixed))))
    found = (shape.fullmatch(path) for path in paths if os.path.isfile(path))
    return [(match[gene + 1], match[0]) for match in found if match]


def expand_tables(entry: Any) -> Any:
    """`perturbation.tables` as a file or block for each gene, if it is a pattern or a folder."""
    options = dict(entry) if isinstance(entry, Mapping) else {}
    given = options.pop("path", None) if isinstance(entry, Mapping) else entry
    if not isinstance(given, str | os.PathLike):
        return entry
    pattern = os.path.expanduser(given)
    if os.path.isdir(pattern):
        found = _in_folder(pattern)
    elif _HOLE.search(pattern):
        found = _matching(re.sub("/+", "/", pattern))
    elif isinstance(entry, Mapping):
        return entry  # a gene can be named `path`
    else:
        raise InputError(
            f"`perturbation.tables`: {pattern} is neither a folder nor a pattern such as "
            "de/*.csv, where * is the perturbed gene. One file with the results of all "
            "perturbations goes under `results`."
        )
    if not found:
        raise InputError(
            f"`perturbation.tables`: no table fits {pattern}. Check the path; a relative one "
            f"starts at {os.getcwd()}."
        )
    tables: dict[str, str] = {}
    for gene, path in found:
        if tables.setdefault(gene, path) != path:
            raise InputError(
                f"`perturbation.tables`: both {tables[gene]} and {path} stand for {gene}. Give a "
                "pattern that fits one file a gene, with {gene} in the place of its name."
            )
    return {gene: {**options, "path": path} if options else path for gene, path in tables.items()}
