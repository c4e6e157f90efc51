"""Show a run's stages: live bars on a terminal, a few plain lines anywhere else."""

import os
import time
from datetime import timedelta
from typing import Any, Protocol, TextIO

from ripe_grn.cli.stages import Stage

_SECONDS_BEFORE_FIRST_UPDATE = 30


def clock(seconds: float) -> str:
    """Seconds as hours, minutes and seconds.

    >>> clock(3725.4)
    '1:02:05'
    """
    return str(timedelta(seconds=round(seconds)))


def _status(stage: Stage) -> str:
    jobs = f"{stage.finished:,} of {stage.total:,} job{'s' * (stage.total != 1)}"
    left = stage.seconds_left
    return jobs if left is None else f"{jobs}, about {clock(left)} left"


class Display(Protocol):
    """Where progress goes."""

    def show(self, stages: list[Stage]) -> None:
        """Bring the display up to date."""

    def say(self, text: str) -> None:
        """Print a line that stays."""

    def close(self) -> None:
        """Give the stream back."""


class Lines:
    """A line when a stage begins, and one on its progress whenever its age has doubled."""

    def __init__(self, stream: TextIO) -> None:
        self._stream, self._began = stream, time.monotonic()
        self._due: dict[str, float] = {}

    def show(self, stages: list[Stage]) -> None:
        """Print what is due."""
        for stage in stages:
            if stage.began is None:
                continue
            age = time.monotonic() - stage.began
            if stage.title not in self._due:
                self.say(stage.title)
            elif age >= self._due[stage.title] and stage.running:
                self.say(f"{stage.title}: {_status(stage)}")
            else:
                continue
            self._due[stage.title] = max(2 * age, _SECONDS_BEFORE_FIRST_UPDATE)

    def say(self, text: str) -> None:
        """Print `text` after the run's age."""
        print(f"{clock(time.monotonic() - self._began)}  {text}", file=self._stream, flush=True)

    def close(self) -> None:
        """Nothing is held."""


class Bars:
    """A bar for each stage, with its jobs and the time left."""

    def __init__(self, stream: TextIO) -> None:
        from rich import console, progress

        self._bars = progress.Progress(
            progress.SpinnerColumn(finished_text="[green]✓" if _is_utf8(stream) else " "),
            progress.TextColumn("{task.description}"),
            progress.BarColumn(24),
            progress.TimeElapsedColumn(),
            progress.TextColumn("{task.fields[status]}"),
            console=console.Console(file=stream, width=_width(stream)),
            auto_refresh=False,
            redirect_stdout=False,
            redirect_stderr=False,
        )
        self._tasks: dict[str, Any] = {}
        self._bars.start()

    def show(self, stages: list[Stage]) -> None:
        """Redraw the bars of the stages that have begun."""
        for stage in stages:
            if stage.began is None:
                continue
            if stage.title not in self._tasks:
                self._tasks[stage.title] = self._bars.add_task(stage.title, status="")
            # A job that has done its items still has its file to write.
            done = stage.finished + 0.99 * stage.partial
            task = self._tasks[stage.title]
            self._bars.update(task, total=stage.total, completed=done, status=_status(stage))
        self._bars.refresh()

    def say(self, text: str) -> None:
        """Print `text` above the bars."""
        self._bars.console.out(text, highlight=False)

    def close(self) -> None:
        """Leave the bars as they stand, and show the cursor again."""
        self._bars.stop()


def _is_utf8(stream: TextIO) -> bool:
    return stream.encoding.lower().startswith("utf")


def _width(stream: TextIO) -> int | None:
    # rich would ask the standard streams, which lead to the log while Snakemake runs.
    return os.get_terminal_size(stream.fileno()).columns or None


def open_display(stream: TextIO) -> Display:
    """The display that suits `stream`."""
    live = stream.isatty() and os.environ.get("TERM") not in ("dumb", "unknown")
    return Bars(stream) if live else Lines(stream)
