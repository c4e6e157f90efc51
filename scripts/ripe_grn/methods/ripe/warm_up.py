"""Tiny calls that compile or load the kernels, with the types of a real run."""

import numpy as np

from ripe_grn.base.data import Edges
from ripe_grn.methods.ripe import orderings
from ripe_grn.methods.ripe.lasso import native
from ripe_grn.methods.ripe.lasso.problem import build_problem

_EDGE = Edges(np.zeros(1, np.int32), np.ones(1, np.int32))


def _fit() -> None:
    problem = build_problem(np.eye(3, 2), 2, _EDGE, np.ones(3), False)
    position, tally = np.arange(2, dtype=np.int32).reshape(2, 1), np.zeros((1, 3), np.int64)
    native.fit_block(problem, np.arange(2), position, np.ones(1, np.int64), tally)


def _draw() -> None:
    orderings.draw(orderings.ordering_space(_EDGE, 2, 1), 0, np.arange(1), False)


# Each kernel that Python calls, and a call of it. The slowest to compile comes first.
TASKS = ((native._fit_block, _fit), (orderings._draw, _draw))
