"""Fit the Snakemake process to this workflow, once the Snakefile has read the config."""

import os
from dataclasses import dataclass
from importlib.metadata import version
from typing import Any

from ripe_grn.config import Config


@dataclass(frozen=True)
class Session:
    """Snakemake's workflow object, and the config that it runs."""

    workflow: Any
    config: Config


# `ripe run` runs Snakemake in its own process, and reads the run's jobs and datasets here.
current: Session | None = None


def begin(workflow: Any, config: Config) -> None:
    """Record the run, and put our SLURM executor in the plugin's place."""
    global current
    current = Session(workflow, config)
    if "conda" in map(str, workflow.deployment_settings.deployment_method):
        # Tells jobs that they have an environment of their own, and which Snakemake starts them.
        os.environ["RIPE_CONDA"] = version("snakemake")
    if workflow.is_main_process:
        from ripe_grn.jobs import slurm

        slurm.install()
    else:
        from snakemake.scheduling import job_scheduler

        # A node runs Snakemake twice over, and the limiter's timer would hold each for a second.
        # No option switches it off there, and no handler runs.
        job_scheduler.JobRateLimiter = lambda limit: None


def start_jobs() -> None:
    """Spare a local run the waits that only a cluster needs, and offer its jobs a worker."""
    assert current
    workflow = current.workflow
    if not workflow.local_exec or workflow.touch:
        return
    # The limiter's timer would keep the process alive for a second after the last job.
    workflow.scheduler.job_rate_limiter = None
    # Under conda or in a container, jobs have other libraries than this process.
    if not workflow.deployment_settings.deployment_method:
        from ripe_grn.jobs import worker

        worker.offer({dataset["method"] for dataset in current.config["datasets"].values()})
