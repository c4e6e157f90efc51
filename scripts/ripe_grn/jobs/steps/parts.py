"""Load the results of fanned-out jobs, refusing any that is damaged or belongs to another run."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from ripe_grn.base.errors import RipeError
from ripe_grn.jobs import store
from ripe_grn.jobs.header import DamagedFileError, read_header


def stamp(path: str, sources: list[str], settings: Any) -> dict[str, Any]:
    """What the part at `path` is made from. Its name holds the range of work that it covers."""
    digests = [read_header(source).digest for source in sources]
    return {"part": Path(path).name, "sources": digests, "settings": settings}


def load_parts(paths: list[str], sources: list[str], settings: Any) -> Iterator[Any]:
    """Yield each part in turn.

    Bad parts are all renamed to `*.rejected` and named in one error, so that the next run
    recomputes just those.
    """
    expected, problems = stamp("", sources, settings), []
    for path in paths:
        try:
            if read_header(path).stamp != expected | {"part": Path(path).name}:
                raise DamagedFileError(path, "the file was made from other inputs or settings")
            part = store.load(path, mapped=False)
        except DamagedFileError as error:
            Path(path).replace(f"{path}.rejected")
            problems.append(f"{path}: {error.problem}.")
        else:
            yield part
    if problems:
        advice = "Nothing was averaged. Run the same command again to recompute only these."
        raise RipeError("\n".join([*problems, advice]))
