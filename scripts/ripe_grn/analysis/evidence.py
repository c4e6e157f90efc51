"""Why each edge of a network is there, and how many of them may be false."""

from dataclasses import dataclass

import numpy as np

from ripe_grn.analysis.paths import indirect_paths
from ripe_grn.base.data import Floats, Ints
from ripe_grn.influence.lookup import PairEvidence, pair_evidence, strongest
from ripe_grn.influence.types import Effects, Influence
from ripe_grn.methods.estimate import Estimate
from ripe_grn.methods.registry import Method

_VALUES_AT_ONCE = 2**16


@dataclass(frozen=True)
class Evidence:
    """One value per edge of the network, best first; NaN stands for unknown.

    `screen` comes from the screen with the best evidence for the edge, whose index is in
    `best_screen`. `screens` holds every screen by name. `between` gives the genes on an
    indirect path, and `support` the log odds that each source adds.
    """

    fdr: Floats
    screen: PairEvidence
    best_screen: Ints
    screens: dict[str, PairEvidence]
    between: list[tuple[int, ...]]
    support: dict[str, Floats]


def correlations(steady: Floats, regulator: Ints, target: Ints) -> Floats:
    """Pearson's correlation of each pair; NaN without samples, or for a constant gene."""
    found = np.full(len(regulator), np.nan)
    if len(steady) < 2:
        return found
    genes, row = np.unique(np.concatenate([regulator, target]), return_inverse=True)
    values = np.ascontiguousarray(steady.T[genes], float)
    values -= values.mean(axis=1, keepdims=True)
    length = np.sqrt(np.einsum("ij,ij->i", values, values))
    values /= np.where(length > 0, length, np.nan)[:, None]
    ends, step = row.reshape(2, -1), max(_VALUES_AT_ONCE // len(steady), 1)
    for start in range(0, len(found), step):
        pairs = slice(start, start + step)
        found[pairs] = np.einsum("ij,ij->i", *values[ends[:, pairs]])
    return np.clip(found, -1, 1)


def screen_names(effects: list[Effects]) -> list[str]:
    """A distinct name for each screen, which gives its time if it has one."""
    names: list[str] = []
    for screen in effects:
        time = "" if screen.time is None else f"{screen.time:g}"
        name = screen.name if screen.name.endswith(time) else f"{screen.name} at {time}"
        names.append(f"{name} ({len(names) + 1})" if name in names else name)
    return names


def running_share(chance: Floats) -> Floats:
    """The expected share of false rows down to each row, given each one's chance to be false.

    >>> running_share(np.array([0, 0.5, np.nan, 0])).tolist()
    [0.0, 0.25, nan, nan]
    """
    return np.cumsum(chance) / np.arange(1, len(chance) + 1)


def explain(method: Method, influence: Influence, estimate: Estimate, rows: Ints) -> Evidence:
    """The evidence for the candidates `rows`, which are the network, best first."""
    regulator, target = estimate.edges.regulator[rows], estimate.edges.target[rows]
    unknown, effects = np.full(len(rows), np.nan), influence.effects
    if effects:
        screen, best = strongest(effects, regulator, target)
    else:
        screen, best = PairEvidence(unknown, unknown, unknown, unknown), np.zeros(len(rows), int)
    each = [pair_evidence(x, regulator, target) for x in effects] if effects[1:] else [screen]
    if method.posterior:
        false = 1 - estimate.confidence[rows]
    else:
        # A method that chooses by the steady state alone has errors that the screen cannot count.
        false = screen.local_fdr if "graph" in method.uses else unknown
    return Evidence(
        running_share(false),
        screen,
        best,
        dict(zip(screen_names(effects), each, strict=False)),
        indirect_paths(regulator, target, estimate.sign[rows]),
        {source: odds[rows] for source, odds in estimate.support.items()},
    )
