"""The cut-off scan (the paper's Figure 2), and the cut-off that `auto` reads from it."""

import numpy as np

from ripe_grn.base.components import strong_components
from ripe_grn.base.data import Edges, Floats
from ripe_grn.influence.types import Scan

# Ten cut-offs a decade, from 1e-8 to 0.1, rounded so that a user can type one back in.
PVALUE_GRID = np.array([float(f"{10 ** (step / 10):.2g}") for step in range(-80, -9)])
# A drop counts if the component loses this share of its genes, and at least _MIN_GENES.
_MIN_SHARE = 0.1
_MIN_GENES = 3


def scan(edges: Edges, value: Floats, cutoffs: Floats, n_regulators: int, ascending: bool) -> Scan:
    """Scan `cutoffs`, strictest first. Small values are strong if `ascending`, else large ones."""
    flip = 1 if ascending else -1
    entry = np.searchsorted(flip * cutoffs, flip * value)
    counts = np.cumsum(np.bincount(entry, minlength=len(cutoffs) + 1))[:-1]
    inner = (edges.target < n_regulators) & (entry < len(cutoffs))
    regulator, target, entry = edges.regulator[inner], edges.target[inner], entry[inner]
    largest = np.zeros(len(cutoffs), np.int64)
    for step in range(len(cutoffs)):
        if step and (largest[step - 1] == n_regulators or counts[step] == counts[step - 1]):
            largest[step] = largest[step - 1]
        else:
            present = entry <= step
            labels = strong_components(regulator[present], target[present], n_regulators)
            largest[step] = np.bincount(labels).max(initial=0)
    return Scan(cutoffs, counts, largest)


def choose(curve: Scan, fallback: float) -> tuple[float, str]:
    """The p-value just below the sharpest drop in component size, and a sentence saying so.

    `fallback` is the cut-off for a 5% false discovery rate. Drops below it are passed over: a
    component that survives such a cut-off is held together by real edges, not by noise.
    """
    size = curve.largest_component
    drop = np.diff(size)
    counts = (drop >= np.maximum(_MIN_GENES, _MIN_SHARE * size[1:])) & (curve.cutoff[1:] > fallback)
    if not counts.any():
        return fallback, (
            "No sharp drop in the largest strong component was found, so the cut-off is the one "
            "for a 5% false discovery rate."
        )
    step = int(np.argmax(drop * counts))
    return float(curve.cutoff[step]), (
        f"The cut-off lies just below the sharpest drop in the largest strong component, from "
        f"{size[step + 1]} genes at {curve.cutoff[step + 1]:g} to {size[step]} at "
        f"{curve.cutoff[step]:g}."
    )
