"""Digests of the package's own code, so that edited code reruns jobs and recompiles kernels."""

import hashlib
import re
from functools import cache
from pathlib import Path

_ROOT = Path(__file__).resolve().parents[2]
_IMPORT = re.compile(
    r"^\s*(?:from (ripe_grn[\w.]*) import (\([^)]*\)|.*)|import (ripe_grn[\w.]*))", re.MULTILINE
)
_ASSET_SUFFIXES = {".html", ".css", ".js", ".tsv"}


def _file(module: str) -> Path | None:
    base = _ROOT.joinpath(*module.split("."))
    return next((p for p in (base / "__init__.py", base.with_suffix(".py")) if p.is_file()), None)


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
        for asset in (*folder.iterdir(), *folder.glob("templates/*"), *folder.glob("static/*")):
            if asset.suffix in _ASSET_SUFFIXES:
                digests[asset] = hashlib.sha256(asset.read_bytes()).digest()
    return hashlib.sha256(b"".join(digests[path] for path in sorted(digests))).hexdigest()[:16]
