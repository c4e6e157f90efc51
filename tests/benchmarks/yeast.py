"""The whole workflow on yeast, against a plain loop that calls glmnet for every gene."""

import os
import time
from concurrent.futures import ProcessPoolExecutor
from unittest import mock

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks.kernel import GLMNET_DEFAULT_TOLERANCE
from benchmarks.measure import step_rows, timed
from ripe_grn.jobs import store
from ripe_grn.methods.ripe.lasso import reference
from ripe_grn.methods.ripe.lasso.problem import standardise
from ripe_grn.methods.ripe.orderings import draw
from support.public import yeast_dataset
from support.workflow import write_config

ORDERINGS, TIMED_PER_CORE = 1000, 3


def plain_loop(work, first):
    """Seconds per ordering on one core. Reading, imports and the consensus are not counted."""
    model, values = (
        store.load(work / "model.npz"),
        standardise(store.load(work / "dataset.npz").steady),
    )
    problem = model.problem
    positions, _ = draw(model.space, 0, np.arange(first, first + TIMED_PER_CORE), False)
    reference.solve(values[:2].T, values[2], 0.1)
    with threadpool_limits(1):
        began = time.perf_counter()
        for position in positions.T:
            for gene in range(len(values)):
                place = position[gene] if gene < len(position) else len(position)
                parents = problem.parents[problem.indptr[gene] : problem.indptr[gene + 1]]
                if len(parents := parents[position[parents] < place]):
                    case = values[parents].T, values[gene], problem.penalty[place]
                    reference.solve(*case, GLMNET_DEFAULT_TOLERANCE)
        return (time.perf_counter() - began) / TIMED_PER_CORE


def first_and_usual(folder, config):
    """A run that compiles the kernels, and the median of three later ones, each from nothing."""
    first, *later = (timed(write_config(folder / str(number), **config)) for number in range(4))
    return first, sorted(later, key=lambda timing: timing.wall)[1]


def run(findings, scratch, data):
    if not (data / "yeast").is_dir():
        print(f"\nSkipped yeast: {data / 'yeast'} is absent. Name the data folder with --data.")
        return
    config = {"datasets": {"yeast": yeast_dataset(data)}, "orderings": {"count": ORDERINGS}}
    with mock.patch.dict(os.environ, RIPE_CACHE_DIR=str(scratch / "cache")):
        cold, warm = first_and_usual(scratch / "ripe", config)
        plus_cold, plus = first_and_usual(scratch / "plus", config | {"method": "ripe-plus"})
    work = scratch / "ripe" / "0" / "results" / "yeast" / "work"
    with ProcessPoolExecutor(2) as pool:
        seconds = list(pool.map(plain_loop, [work] * 2, [0, TIMED_PER_CORE]))
    plain = np.mean(seconds) * ORDERINGS / 2
    walls = {
        f"plain glmnet loop ({2 * TIMED_PER_CORE} orderings, scaled)": plain,
        "`snakemake --cores 2`, report included": warm.wall,
        "the same, first ever run (compiles)": cold.wall,
        "`method: ripe-plus`": plus.wall,
        "`method: ripe-plus`, first ever run": plus_cold.wall,
    }
    findings.table(
        "Yeast, 1,000 orderings, two cores",
        ["run", "seconds", "speed-up"],
        [(name, f"{wall:.1f}", f"{plain / wall:.0f}x") for name, wall in walls.items()],
    )
    findings.table("Yeast, by step", ["step", "jobs", "seconds", "peak MiB"], step_rows(warm))
    findings.target("yeast speed-up", plain / warm.wall, at_least=50)
    findings.target("yeast, largest job in MiB", max(cold.peak, warm.peak), at_most=1024)
    findings.target("yeast, RIPE-plus's time over RIPE's", plus.wall / warm.wall, at_most=10)
    findings.target("yeast, RIPE-plus's largest job in MiB", plus_cold.peak, at_most=1024)
