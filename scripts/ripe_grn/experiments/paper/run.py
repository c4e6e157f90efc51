"""The job that runs some draws of one experiment."""

from collections.abc import Sequence

from ripe_grn import config
from ripe_grn.base.data import Settings
from ripe_grn.base.files import write_json
from ripe_grn.experiments.paper import benchmarks, experiments
from ripe_grn.experiments.paper.bench import Bench
from ripe_grn.experiments.paper.design import PRESETS
from ripe_grn.methods.compare import aracne, ffldr, nem, pc, screen
from ripe_grn.methods.ripe import method

# Methods are loaded by name. Importing them here puts their code in this job's digest.
METHOD_MODULES = (aracne, ffldr, nem, pc, screen, method)
EXPERIMENTS = {
    "small": experiments.small,
    "dag": experiments.dag,
    "cyclic": experiments.cyclic,
    "tuning": experiments.tuning,
    "other_graphs": experiments.other_graphs,
    "noise": experiments.noise,
    "dream4": benchmarks.dream4,
    "yeast": benchmarks.yeast,
}


def run_experiment(
    records: str,
    experiment: str,
    first: int,
    preset: str,
    settings: Settings,
    folder: str,
    data: Sequence[str] = (),
) -> None:
    """Run one batch of draws and write its records. `data` lists what it reads in `folder`."""
    total, size = PRESETS[preset].draws[experiment]
    bench = Bench(PRESETS[preset], config.settings(**settings), folder)
    EXPERIMENTS[experiment](bench, range(first, min(first + size, total)))
    write_json(records, bench.records)
