"""The folder of public data that `paper` and `accuracy` read, and what they skip without it."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from ripe_grn.base.files import PathLike


def data_folder(given: PathLike) -> str:
    """The folder that the config names, with `~` written out."""
    return str(Path(given).expanduser())


def skipped(target: str, needs: Mapping[str, tuple[str, Sequence[Path]]]) -> dict[str, str]:
    """The parts of a target that lack a file, each with a message saying so.

    `needs` gives for each part what the message calls it, and the files that it reads.
    """
    return {
        part: f"Skipping the {title}: {absent[0]} is missing. Set `{target}.data` to a folder "
        "laid out as in docs/experiments.md."
        for part, (title, files) in needs.items()
        if (absent := [path for path in files if not path.is_file()])
    }
