"""Atomic writes: a file is either whole or as it was before."""

import json
import os
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeAlias

from ripe_grn.base.errors import RipeError

PathLike: TypeAlias = str | os.PathLike[str]


@contextmanager
def atomic(path: PathLike) -> Iterator[Path]:
    """Yield a unique temporary path, and rename it to `path` once it is safely on disk.

    Two jobs may write the same file, as when Snakemake is killed and its old jobs live on.
    """
    final = Path(path)
    temporary = final.with_name(f".{uuid.uuid4().hex}.{final.name}")
    try:
        final.parent.mkdir(parents=True, exist_ok=True)
        yield temporary
        with open(temporary, "rb") as written:
            os.fsync(written.fileno())
        temporary.replace(final)
    except OSError as error:
        raise RipeError(
            f"{final}: could not be written ({error.strerror or error}). Free some space or fix "
            "the folder's permissions, then run the same command again."
        ) from error
    finally:
        if temporary.exists():
            temporary.unlink()


def write_text(path: PathLike, text: str) -> None:
    """Write UTF-8 text atomically."""
    with atomic(path) as temporary:
        temporary.write_text(text, encoding="utf-8", newline="\n")


def write_json(path: PathLike, value: Any) -> None:
    """Write indented, strictly valid JSON atomically."""
    write_text(path, json.dumps(value, indent=2, ensure_ascii=False, allow_nan=False) + "\n")


def read_json(path: PathLike) -> Any:
    """Read a JSON file."""
    return json.loads(Path(path).read_text(encoding="utf-8"))
