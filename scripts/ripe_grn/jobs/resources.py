"""Memory and run time to request for a job, estimated from the sizes in its inputs' headers.

The estimates are upper bounds, set from the measurements in docs/performance.md. Each retry
doubles them. This runs while Snakemake builds its job graph, so it imports nothing heavy.
"""

import contextlib
import math
import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from ripe_grn.jobs.header import DamagedFileError, read_header

# The interpreter, the libraries, a first compilation, and Snakemake itself on the node.
BASE_MB = 800
BASE_MINUTES = 10
# Nodes may be this much slower than the machine on which costs were measured.
_SLOW_NODE = 4
_COMPRESSED = (".gz", ".xlsx", ".h5ad")
_MB = 2**20


@dataclass(frozen=True)
class Need:
    """What a job needs on top of the base."""

    megabytes: float
    seconds: float

    def mem_mb(self, attempt: int = 1) -> int:
        """The memory to request."""
        return math.ceil(BASE_MB + self.megabytes) * 2 ** (attempt - 1)

    def runtime(self, attempt: int = 1) -> int:
        """The minutes to request."""
        return math.ceil(BASE_MINUTES + _SLOW_NODE * self.seconds / 60) * 2 ** (attempt - 1)


def facts_of(paths: Iterable[str]) -> dict[str, Any]:
    """The sizes in the headers of `paths`, and the bytes in intermediate and in raw files."""
    facts: dict[str, Any] = {"bytes": 0, "raw_bytes": 0}
    for path in paths:
        size = os.path.getsize(path)
        if path.endswith(".npz"):
            facts["bytes"] += size
            with contextlib.suppress(DamagedFileError):  # The job itself will say so.
                facts |= read_header(path).facts
        else:
            facts["raw_bytes"] += size * (4 if path.lower().endswith(_COMPRESSED) else 1)
    return facts


def _by_bytes(megabytes: float) -> Need:
    """A stage that passes over its data a few times."""
    return Need(megabytes, megabytes / 20)


def need(stage: str, facts: Mapping[str, Any], items: int = 0, count: int = 0) -> Need:
    """The needs of a job of `stage` that handles `items` draws or resamples of `count` draws."""
    p, k, n = (facts.get(key, 0) for key in ("genes", "regulators", "samples"))
    edges = max(facts.get("influence_edges", 0), facts.get("candidates", 0))
    stored, pairs = facts["bytes"] / _MB, 8 * k * p / _MB
    per_draw = facts.get("seconds_per_draw", 0.0)
    match stage:
        case "read":
            return _by_bytes(10 * facts["raw_bytes"] / _MB)
        case "influence":
            return _by_bytes(6 * stored + (6 * pairs if facts.get("screen_samples") else 0))
        case "prepare":
            # ripe-plus also weighs pairs that missed the cut-off, so it holds more such matrices.
            copies = 2 if facts["method"] == "ripe" else 10
            memory = 3 * stored + copies * pairs + 150 * edges / _MB
            return Need(memory, memory / 10 + n * k * p * 2e-10)
        case "fit":
            return Need(1.2 * facts.get("megabytes", 0), items * per_draw)
        case "estimate":
            # The comparison methods hold genes x genes matrices, and stop at budgets of their own.
            return Need(3 * stored + 10 * 8 * p * p / _MB, 600 + 1e-4 * p * p)
        case "bootstrap":
            whole = "prepare" if "seconds_per_draw" in facts else "estimate"
            parts = [need(part, facts, count) for part in ("influence", whole, "fit")]
            return Need(sum(x.megabytes for x in parts), items * sum(x.seconds for x in parts))
        case "gather":
            return _by_bytes(200 * count / _MB)
        case "write":
            return _by_bytes((600 * edges + 500 * facts.get("draws", 0)) / _MB)
    raise ValueError(f"unknown stage {stage!r}")
