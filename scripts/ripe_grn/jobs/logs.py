"""The lines of a job's log that other processes read: its progress, warnings and errors."""

import re
from pathlib import Path

from ripe_grn.base.files import PathLike

FORMAT = "%(asctime)s %(levelname)s %(message)s"
PROGRESS = "%d of %d %s done, about %s left"
OUT_OF_MEMORY = "ran out of memory. Raise its rule's `mem_mb` with --set-resources."
BUG = "failed unexpectedly. This is a bug in RIPE; please report it."

_RECORD = re.compile(r"^\d{4}-\d\d-\d\d [\d:,]+ ([A-Z]+) ", re.MULTILINE)
_DONE = re.compile(r"(\d+) of (\d+) [\w ]+ done, about ")


def messages(path: PathLike, level: str) -> list[str]:
    """The messages of one level, without tracebacks. A missing log has none."""
    try:
        parts = _RECORD.split(Path(path).read_text(encoding="utf-8", errors="replace"))
    except OSError:
        return []
    records = zip(parts[1::2], parts[2::2], strict=True)
    return [text.split("\nTraceback (")[0].strip() for kind, text in records if kind == level]


def share_done(path: PathLike) -> float:
    """How much of its work a job last said it had done, from 0 to 1."""
    counts = [found for text in messages(path, "INFO") if (found := _DONE.match(text))]
    return int(counts[-1][1]) / max(int(counts[-1][2]), 1) if counts else 0.0


def needs_the_user(path: PathLike) -> bool:
    """Whether a job failed in a way that no retry can mend, such as on bad input."""
    return any(not text.endswith((OUT_OF_MEMORY, BUG)) for text in messages(path, "ERROR"))
