"""What the executor makes of each state, with stand-ins for SLURM's commands and the scheduler."""

import asyncio
import os
import time
from pathlib import Path
from unittest.mock import MagicMock

import pytest
import snakemake_executor_plugin_slurm as plugin
from snakemake_interface_executor_plugins.executors.base import SubmittedJobInfo

from ripe_grn.jobs.slurm import Executor

CAP, RETRIES = 4000, 3


class Watched:
    """An executor with one job in its first attempt."""

    def __init__(self):
        self.job = job = MagicMock(jobid=1, attempt=1, restart_times=RETRIES, log=["job.log"])
        job.resources, job.rule.name = {"mem_mb": 1000, "runtime": 10}, "fit_chunk"
        job.is_group.return_value = False
        self.info = SubmittedJobInfo(job, "77", {"slurm_logfile": Path("slurm.log")})
        self.workflow, self.logger = MagicMock(), MagicMock()
        self.workflow.executor_settings.init_seconds_before_status_checks = 0
        self.workflow.execution_settings.latency_wait = 0
        self.workflow.global_resources.get("mem_mb").value = CAP
        self.executor = Executor(self.workflow, self.logger)

    def look(self, answer):
        """What becomes of the job if `squeue` runs the shell command `answer`."""
        Path("squeue").write_text(f"#!/bin/sh\n{answer}\n")
        self.executor._last_query = 0

        async def alive():
            return [info async for info in self.executor.check_active_jobs([self.info])]

        if asyncio.run(alive()):
            return "waits"
        if self.workflow.scheduler.finish_callback.called:
            return "done"
        return "given up" if self.job.attempt > RETRIES else "retried"

    def listed(self, state, reason="None"):
        return self.look(f"echo '77|{state}|{reason}|node1'")

    @property
    def message(self):
        return self.logger.error.call_args.args[0]


@pytest.fixture
def watched(tmp_path, monkeypatch):
    def without_slurm(self, workflow, logger):
        self.workflow, self.logger, self.run_uuid = workflow, logger, "run"
        self.executor_settings = workflow.executor_settings
        self._submitted_job_clusters, self._failed_nodes = set(), set()

    monkeypatch.setattr(plugin.Executor, "__init__", without_slurm)
    monkeypatch.setattr(plugin.Executor, "tmpdir", tmp_path)
    monkeypatch.setenv("PATH", f"{tmp_path}:{os.environ['PATH']}")
    Path("scancel").write_text("#!/bin/sh\necho $1 > cancelled\n")
    for name in ("squeue", "scancel"):
        Path(name).touch()
        Path(name).chmod(0o755)
    return Watched()


@pytest.mark.parametrize(
    ("state", "reason", "outcome"),
    [
        ("RUNNING", "None", "waits"),
        ("PENDING", "Priority", "waits"),
        ("PENDING", "QOSMaxJobsPerUserLimit", "waits"),
        ("PENDING", "JobHeldUser", "waits"),
        ("REQUEUED", "None", "waits"),
        ("COMPLETED", "None", "done"),
        ("TIMEOUT", "TimeLimit", "retried"),
        ("NODE_FAIL", "None", "retried"),
        ("PENDING", "launch failed requeued held", "retried"),
        ("PENDING", "QOSMaxMemoryPerJob", "given up"),
        ("PENDING", "PartitionTimeLimit", "given up"),
    ],
)
def test_each_state(watched, state, reason, outcome):
    assert watched.listed(state, reason) == outcome
    assert Path("cancelled").exists() == (state == "PENDING" and outcome != "waits")


def test_a_vague_reason_is_left_until_slurm_names_the_limit(watched):
    assert watched.listed("PENDING", "PartitionConfig") == "waits"
    assert watched.listed("PENDING", "PartitionConfig") == "waits"
    assert not Path("cancelled").exists()
    assert watched.listed("PENDING", "PartitionTimeLimit") == "given up"
    assert "can never start (PartitionTimeLimit)" in watched.message


def test_a_reason_that_stays_vague_ends_the_run(watched, monkeypatch):
    assert watched.listed("PENDING", "PartitionConfig") == "waits"
    later = time.monotonic() + 121
    monkeypatch.setattr("ripe_grn.jobs.slurm.time", MagicMock(monotonic=lambda: later))
    assert watched.listed("PENDING", "PartitionConfig") == "given up"
    assert "can never start (PartitionConfig)" in watched.message


def test_a_preempted_job_keeps_its_attempt(watched):
    assert watched.listed("PREEMPTED") == "retried"
    assert watched.job.attempt == 0  # Snakemake adds one.


def test_a_forgotten_job_has_failed_unless_its_mark_arrives(watched):
    watched.workflow.execution_settings.latency_wait = 30
    assert watched.look("true") == "waits"
    watched.workflow.execution_settings.latency_wait = 0
    assert watched.look("true") == "retried"
    assert os.system(watched.executor.get_job_exec_suffix(watched.job)) == 0
    assert watched.look("true") == "done"


def test_a_silent_slurm_fails_no_job_and_is_asked_again(watched):
    assert watched.look("exit 1") == "waits"
    assert watched.listed("COMPLETED") == "done"


@pytest.mark.parametrize(("request_mb", "outcome"), [(CAP // 2, "retried"), (CAP, "given up")])
def test_memory_is_doubled_up_to_the_cap(watched, request_mb, outcome):
    watched.job.resources["mem_mb"] = request_mb
    Path("slurm.log").write_text("slurmstepd: error: Detected 1 oom-kill event(s)")
    assert watched.listed("FAILED") == outcome
    assert (f"does not fit in the profile's {CAP} MB" in watched.message) == (request_mb == CAP)


def test_bad_input_is_not_retried(watched):
    Path("job.log").write_text("2024-01-01 10:00:00,000 ERROR a.tsv: the file is empty.\n")
    assert watched.listed("FAILED") == "given up"


@pytest.mark.parametrize(
    ("refusal", "attempt"),
    [("Invalid account or account/partition combination", RETRIES + 1), ("Socket timed out", 1)],
)
def test_only_a_lasting_refusal_ends_the_retries(watched, refusal, attempt):
    watched.executor.report_job_error(SubmittedJobInfo(watched.job), f"sbatch: error: {refusal}")
    assert watched.job.attempt == attempt
    assert refusal in watched.message


def test_no_account_is_guessed(watched):
    assert list(watched.executor.get_account_arg(watched.job)) == [""]
