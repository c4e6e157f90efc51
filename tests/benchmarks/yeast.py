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


def runs(folder, data, count, ripe=True, **settings):
    """Timings of `count` runs, each in a new folder."""
    config = {"datasets": {"yeast": yeast_dataset(data)}, "orderings": {"count": ORDERINGS}}
    folders = (write_config(folder / str(at), **config, **settings) for at in range(count))
    return [timed(one, ripe=ripe) for one in folders]


def median(timings):
    return sorted(timings, key=lambda timing: timing.wall)[len(timings) // 2]


def has_yeast(data):
    if not (found := (data / "yeast").is_dir()):
        print(f"\nSkipped yeast: {data / 'yeast'} is absent. Name the data folder with --data.")
    return found


def run(findings, scratch, data):
    if not has_yeast(data):
        return
    with mock.patch.dict(os.environ, RIPE_CACHE_DIR=str(scratch / "cache")):
        cold, *later = runs(scratch / "ripe", data, 4)
        warm, direct = median(later), median(runs(scratch / "snakemake", data, 3, ripe=False))
    work = scratch / "ripe" / "0" / "results" / "yeast" / "work"
    with ProcessPoolExecutor(2) as pool:
        seconds = list(pool.map(plain_loop, [work] * 2, [0, TIMED_PER_CORE]))
    plain = np.mean(seconds) * ORDERINGS / 2
    walls = {
        f"plain glmnet loop ({2 * TIMED_PER_CORE} orderings, scaled)": plain,
        "`ripe run`, median of three": warm.wall,
        "the same, first ever run (compiles)": cold.wall,
        "`snakemake --cores 2`, median of three": direct.wall,
    }
    findings.table(
        "Yeast, 1,000 orderings, two cores",
        ["run", "seconds", "speed-up"],
        [(name, f"{wall:.1f}", f"{plain / wall:.0f}x") for name, wall in walls.items()],
    )
    findings.table("Yeast, by step", ["step", "jobs", "seconds", "peak MiB"], step_rows(warm))
    findings.target("yeast speed-up", plain / warm.wall, at_least=150)
    findings.target("yeast speed-up, first run", plain / cold.wall, at_least=80)
    findings.target("yeast, largest job in MiB", max(cold.peak, warm.peak), at_most=1024)


def plus(findings, scratch, data):
    if not has_yeast(data):
        return
    with mock.patch.dict(os.environ, RIPE_CACHE_DIR=str(scratch / "cache")):
        cold, warm = runs(scratch / "plus", data, 2, method="ripe-plus")
        _, published = runs(scratch / "ripe", data, 2)
    timings = {"ripe": published, "ripe-plus": warm, "ripe-plus, first ever run": cold}
    findings.table(
        "Yeast with RIPE-plus, two cores",
        ["method", "seconds", "largest job MiB"],
        [(name, f"{timing.wall:.1f}", timing.peak) for name, timing in timings.items()],
    )
    findings.target("yeast, RIPE-plus's time over RIPE's", warm.wall / published.wall, at_most=10)
    findings.target("yeast, RIPE-plus's largest job in MiB", cold.peak, at_most=1024)
