"""Show notes in a job's log."""

import logging
from collections.abc import Iterable

from ripe_grn.base.data import Note

log = logging.getLogger(__name__)
_SHOWN = 5


def log_notes(notes: Iterable[Note]) -> None:
    """Log each note; anything dropped or doubtful is a warning, which also reaches the console."""
    for note in notes:
        more = len(note.items) - _SHOWN
        items = ", ".join(note.items[:_SHOWN]) + (
            f" and {more} more in run.json" if more > 0 else ""
        )
        level = logging.INFO if note.kind == "info" else logging.WARNING
        log.log(level, "%s: %s%s", note.source, note.message, f" [{items}]" if items else "")
