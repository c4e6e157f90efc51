"""Counts that describe the screens and their perturbations."""

from typing import Any

import numpy as np

from ripe_grn.analysis.evidence import screen_names
from ripe_grn.analysis.power import Power
from ripe_grn.analysis.result import Result

MOST_LISTED = 200


def screens(result: Result) -> list[dict[str, Any]]:
    """Each screen's name, test and size, and how many of its genes it raises."""
    effects = result.influence.effects
    return [
        {
            "name": name,
            "test": screen.test,
            "perturbed": int(screen.perturbed.sum()),
            "raised": int((screen.direction[screen.perturbed] > 0).sum()),
            "samples": None if screen.samples is None else int(screen.samples.sum()),
        }
        for name, screen in zip(screen_names(effects), effects, strict=True)
    ]


def tally(power: Power | None) -> dict[str, Any]:
    """How many perturbations could be asked each question and passed, and the rows that fail."""
    if power is None:
        return dict.fromkeys(("tested", "counted", "guides", "failed"), 0)
    samples, failed = power.samples[np.isfinite(power.samples)], np.flatnonzero(power.failed)
    return {
        "tested": int(np.isfinite(power.moved).sum()),
        "moved": int(np.nansum(power.moved)),
        "counted": len(samples),
        "enough": int(np.nansum(power.enough)),
        "median": float(np.median(samples)) if len(samples) else 0,
        "cells": bool(power.cells.any()),
        "guides": int(np.nansum(power.guides)),
        "failed": len(failed),
        "listed": failed[:MOST_LISTED].tolist(),
    }
