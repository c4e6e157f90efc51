import io
import os
import pty
import time

import pytest

from ripe_grn.cli.display import Bars, Lines, open_display
from ripe_grn.cli.stages import Job, Stage


def test_a_log_gets_a_line_at_the_start_and_ever_fewer_after(monkeypatch):
    now = [100.0]
    monkeypatch.setattr(time, "monotonic", lambda: now[0])
    stream = io.StringIO()
    lines = open_display(stream)
    fitting = Stage("Fitting", total=4, finished=1, began=100.0, running={1: Job("fit_chunk", [])})
    for second in range(3600):
        now[0] = 100.0 + second
        lines.show([fitting, Stage("Not begun", total=1)])
    printed = stream.getvalue().splitlines()
    assert printed[:2] == ["0:00:00  Fitting", "0:00:30  Fitting: 1 of 4 jobs, about 0:01:30 left"]
    assert len(printed) == 8


@pytest.mark.parametrize(("kind", "expected"), [("xterm", Bars), ("dumb", Lines)])
def test_a_terminal_gets_bars_if_it_can_draw_them(monkeypatch, kind, expected):
    monkeypatch.setenv("TERM", kind)
    ours, theirs = pty.openpty()
    with open(theirs, "w", encoding="utf-8") as stream:
        display = open_display(stream)
        display.show([Stage("Fitting", total=4, finished=2, began=time.monotonic() - 20)])
        display.say("a [bold] word")
        display.close()
        print("END", file=stream, flush=True)
        drawn = b""
        while b"END" not in drawn:
            drawn += os.read(ours, 2**16)
    drawn = drawn.decode()
    os.close(ours)
    assert type(display) is expected
    assert "a [bold] word" in drawn
    assert ("2 of 4 jobs, about 0:00:2" in drawn) == (expected is Bars)
    assert drawn.count("\x1b[?25l") == drawn.count("\x1b[?25h")  # the cursor is shown again
