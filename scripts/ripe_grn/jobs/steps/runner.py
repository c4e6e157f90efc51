"""Run one step as a job: logging, progress, and errors without a traceback."""

import gc
import logging
import os
import resource
import sys
import time
from collections.abc import Mapping
from contextlib import suppress
from datetime import timedelta
from importlib import import_module
from pathlib import Path
from typing import Any

from ripe_grn.base.errors import RipeError
from ripe_grn.jobs import logs
from ripe_grn.methods.registry import Progress

log = logging.getLogger("ripe_grn")

_THREAD_VARIABLES = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
    "NUMBA_NUM_THREADS",
)
_SECONDS_BETWEEN_REPORTS = 3


def progress(what: str) -> Progress:
    """A callback that logs how many of `what` are done, and the time left."""
    began = time.monotonic()
    reported = -float("inf")

    def report(done: int, total: int) -> None:
        nonlocal reported
        now = time.monotonic()
        if done == total or (done and now - reported >= _SECONDS_BETWEEN_REPORTS):
            reported = now
            left = timedelta(seconds=round((now - began) * (total - done) / max(done, 1)))
            log.info(logs.PROGRESS, done, total, what, left)

    return report


def _start_logging(path: str) -> None:
    to_file = logging.FileHandler(path, "w", encoding="utf-8")
    to_file.setFormatter(logging.Formatter(logs.FORMAT))
    to_console = logging.StreamHandler()
    to_console.setLevel(logging.WARNING)
    to_console.setFormatter(logging.Formatter("%(levelname)s: %(message)s"))
    logging.basicConfig(handlers=[to_file, to_console], force=True)
    logging.captureWarnings(True)
    # A full disk must not bury the error that explains it under failures to log.
    logging.raiseExceptions = False
    log.setLevel(logging.INFO)


def set_up_process() -> None:
    """Hold the libraries to one thread. They read this when they are imported."""
    os.environ.update(dict.fromkeys(_THREAD_VARIABLES, "1"))
    # Imports make many objects and no garbage; the default would search them again and again.
    gc.set_threshold(100_000)


def _peak_megabytes() -> float:
    # On Linux, getrusage would give the peak of the process that started this one, if higher.
    with suppress(OSError, IndexError):
        return int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]) / 2**10
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak / (2**20 if sys.platform == "darwin" else 2**10)


def run(function: str, arguments: Mapping[str, Any], log_path: str) -> int:
    """Call `module:name` with `arguments`, on one thread, and return the job's exit status."""
    set_up_process()
    _start_logging(log_path)
    module, name = function.split(":")
    began = time.monotonic()
    try:
        getattr(import_module(module), name)(**arguments)
    except RipeError as error:
        log.error("%s", error)
        return 1
    except MemoryError:
        log.error("%s %s", name, logs.OUT_OF_MEMORY)
        return 1
    except Exception:
        log.exception("%s %s", name, logs.BUG)
        return 1
    # The rule's benchmark file only samples memory, and misses the peaks of short jobs.
    log.info("%s took %.2f s and %.0f MiB", name, time.monotonic() - began, _peak_megabytes())
    return 0
