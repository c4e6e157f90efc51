"""Digests of the package's own code, so that edited code reruns jobs and recompiles kernels."""

import hashlib
import os
import re
from functools import cache
from pathlib import Path

_ROOT = Path(__file__).resolve().parents[2]
_IMPORT = re.compile(
    r"^ *(?:from (ripe_grn[\w.]*) import (\([^)]*\)|.*)|import (ripe_grn[\w.]*))", re.MULTILINE
)
_ASSET_SUFFIXES = {".html", ".css", ".js", ".tsv"}


@cache
def _file(module: str) -> Path | None:
    base = os.path.join(_ROOT, *module.split("."))
    return next((Path(p) for p in (f"{base}/__init__.py", f"{base}.py") if os.path.isfile(p)), None)


@cache
def _scan(path: Path) -> tuple[bytes, tuple[Path, ...]]:
    """A file's digest, and the package files that it imports, lazily or not."""
    source = path.read_bytes()
    modules = []
    for package, names, plain in _IMPORT.findall(source.decode()):
        modules += [package or plain, *(f"{package}.{n}" for n in re.findall(r"\w+", names))]
    # The top-level package only re-exports the API, which imports every stage.
    files = [_file(module) for module in modules if module != "ripe_grn"]
    return hashlib.sha256(source).digest(), tuple(file for file in files if file)


@cache
def _assets(folder: Path) -> dict[Path, bytes]:
    paths = (*folder.iterdir(), *folder.glob("templates/*"), *folder.glob("static/*"))
    assets = (path for path in paths if path.suffix in _ASSET_SUFFIXES)
    return {path: hashlib.sha256(path.read_bytes()).digest() for path in assets}


@cache
def code_digest(*modules: str) -> str:
    """Digest `modules`, all that they import from the package, and the assets beside those."""
    pending = [file for file in map(_file, modules) if file]
    digests: dict[Path, bytes] = {}
    while pending:
        path = pending.pop()
        if path not in digests:
            digests[path], imports = _scan(path)
            pending += imports
    for folder in {path.parent for path in digests}:
        digests |= _assets(folder)
    return hashlib.sha256(b"".join(digests[path] for path in sorted(digests))).hexdigest()[:16]
