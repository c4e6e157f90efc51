"""Snakemake's SLURM executor, made to see the end of every job.

The plugin waits for ever on a job that `squeue` has forgotten, that was preempted, or that can
never start, and after one failed query; none of its options changes that. So each job also leaves
a mark when it succeeds, and a job that is neither marked nor alive in `squeue` has failed.
"""

import asyncio
import os
import re
import shlex
import subprocess
import time
from collections.abc import AsyncIterator, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import snakemake_executor_plugin_slurm as plugin
from snakemake_interface_executor_plugins.registry import ExecutorPluginRegistry

from ripe_grn.jobs import logs

_SECONDS_BETWEEN_LOOKS = 0.25
_MOST_SECONDS_BETWEEN_QUERIES = 60
_ENDED = {
    "BOOT_FAIL": "was lost with its node",
    "CANCELLED": "was cancelled",
    "DEADLINE": "missed its deadline",
    "FAILED": "failed",
    "NODE_FAIL": "was lost with its node",
    "OUT_OF_MEMORY": "ran out of memory",
    "PREEMPTED": "was preempted",
    "TIMEOUT": "ran out of time",
}
# Why SLURM keeps a job that it accepted waiting for ever.
_NEVER_STARTS = re.compile(
    r"Partition(Time|Node)Limit|PartitionConfig|BadConstraints|MaxMemPerLimit"
    r"|(QOS|Assoc)Max\w+Per(Job|Node)(Limit)?"
)
# A job beyond a limit of its partition is listed so until the scheduler, which by default comes
# round every minute, names the limit.
_VAGUE = "PartitionConfig"
_MOST_SECONDS_VAGUE = 120
# SLURM holds a job that it could not start, or has put back too often, until someone releases it.
_HELD_BY_SLURM = re.compile(r".*requeued.(in.)?held.*|JobHoldMaxRequeue")
_REFUSED_FOR_GOOD = re.compile(
    r"Memory specification can ?not be satisfied|Requested node configuration is not available"
    r"|Requested time limit is invalid|Invalid (account|partition|qos)[\w /]*",
    re.IGNORECASE,
)
_KILLED_FOR_MEMORY = re.compile(r"exceeded memory limit|oom[-_]kill|out of memory", re.IGNORECASE)
_SMALLER = (
    "In the profile, check the account and partition, and set `resources: mem_mb` to what its "
    "nodes have; --set-resources RULE:runtime=MINUTES asks for less time."
)


class Listed(NamedTuple):
    """A job as `squeue` shows it."""

    state: str
    reason: str
    node: str


def _members(job: Any) -> list[Any]:
    return list(job) if job.is_group() else [job]


def _name(job: Any) -> str:
    return f"The job `{job.groupid if job.is_group() else job.rule.name}`"


def _request(job: Any) -> str:
    return f"{job.resources.get('mem_mb')} MB for {job.resources.get('runtime')} minutes"


def _logs(job: Any) -> list[Path]:
    return [Path(path) for member in _members(job) for path in member.log]


def _mentions_memory(paths: list[Path]) -> bool:
    texts = (path.read_text(errors="replace") for path in paths if path.is_file())
    return any(map(_KILLED_FOR_MEMORY.search, texts))


class Executor(plugin.Executor):
    """Submits as the plugin does, and watches the jobs itself. Job arrays stay the plugin's."""

    def __init__(self, workflow: Any, logger: Any) -> None:
        self._last_query = self._last_end = time.monotonic()
        self._first_seen: dict[tuple[str, Listed | None], float] = {}
        self.array_jobs: set[str] = set()
        super().__init__(workflow, logger)
        self._marks = Path(self.tmpdir)

    def _mark(self, job: Any) -> Path:
        return self._marks / f"{job.jobid}.done"

    def get_job_exec_suffix(self, job: Any) -> str:
        """What a job runs once it has succeeded."""
        return "" if self.array_jobs else f"touch {shlex.quote(str(self._mark(job)))}"

    def get_account_arg(self, job: Any) -> Iterator[str]:
        """The profile's account, else the user's default: the plugin's guess does not work."""
        return super().get_account_arg(job) if job.resources.get("slurm_account") else iter([""])

    def run_job(self, job: Any) -> None:
        """Submit a job, without the logs of earlier runs, which would be taken for its own."""
        for path in _logs(job):
            path.unlink(missing_ok=True)
        super().run_job(job)

    async def sleep(self) -> None:
        """Pause between two looks at the marks."""
        await (super().sleep() if self.array_jobs else asyncio.sleep(_SECONDS_BETWEEN_LOOKS))

    def _query(self) -> dict[str, Listed] | None:
        """This run's jobs in `squeue`, or None if it is too soon to ask, or SLURM is silent."""
        now, least = time.monotonic(), self.executor_settings.init_seconds_before_status_checks
        pause = max(least, min((now - self._last_end) / 10, _MOST_SECONDS_BETWEEN_QUERIES))
        if now - self._last_query < pause:
            return None
        self._last_query = now
        command = ["squeue", "--all", "--noheader", "--states=all", "--format=%i|%T|%r|%N"]
        if self._submitted_job_clusters:
            command.append("--clusters=" + ",".join(self._submitted_job_clusters))
        # A user's SQUEUE_PARTITION and the like would hide jobs.
        variables = {k: v for k, v in os.environ.items() if not k.startswith("SQUEUE_")}
        try:
            command.append(f"--name={self.run_uuid}")
            text = subprocess.check_output(command, env=variables, text=True, timeout=60)
        except (OSError, subprocess.SubprocessError):
            return None
        rows = (line.split("|") for line in text.splitlines())
        return {row[0]: Listed(*row[1:]) for row in rows if len(row) == 4}

    async def check_active_jobs(self, active_jobs: list[Any]) -> AsyncIterator[Any]:
        """Report the jobs that have ended, and yield the others."""
        if self.array_jobs:
            async for info in super().check_active_jobs(active_jobs):
                yield info
        elif active_jobs:
            # The queue first: a job that ends between the two looks is then found marked.
            queue, marks = self._query(), set(os.listdir(self._marks))
            for info in active_jobs:
                if self._mark(info.job).name in marks:
                    self._succeed(info)
                elif queue is None or not self._settle(info, queue.get(info.external_jobid)):
                    yield info

    def _succeed(self, info: Any) -> None:
        self._last_end = time.monotonic()
        self._mark(info.job).unlink(missing_ok=True)
        if not self.executor_settings.keep_successful_logs:
            with suppress(OSError):
                info.aux["slurm_logfile"].unlink()
        self.report_job_success(info)

    def _seconds_as(self, number: str, listed: Listed | None) -> float:
        """How long ago a job was first found listed in this way, or missing."""
        now = time.monotonic()
        return now - self._first_seen.setdefault((number, listed), now)

    def _settle(self, info: Any, listed: Listed | None) -> bool:
        """Report a job without a mark if it has ended, and say whether it has."""
        name, number = _name(info.job), info.external_jobid
        if listed is None:
            # Its mark may still be on its way through a network file system.
            if self._seconds_as(number, listed) < self.workflow.execution_settings.latency_wait:
                return False
            self._fail(info, "ended unfinished, and SLURM has forgotten why")
        elif listed.state == "COMPLETED":
            self._succeed(info)
        elif listed.state == "PENDING" and _NEVER_STARTS.fullmatch(listed.reason):
            if listed.reason == _VAGUE and self._seconds_as(number, listed) < _MOST_SECONDS_VAGUE:
                return False
            subprocess.run(["scancel", number], check=False)
            problem = f"{name} asks for {_request(info.job)} and can never start ({listed.reason})."
            self._give_up(info, f"{problem} {_SMALLER}")
        elif _HELD_BY_SLURM.fullmatch(listed.reason):
            subprocess.run(["scancel", number], check=False)
            self._fail(info, f"was put on hold by SLURM ({listed.reason})")
        elif listed.state in _ENDED:
            if listed.state == "NODE_FAIL" and listed.node:
                self._failed_nodes.add(listed.node)
            self._fail(info, _ENDED[listed.state])
        else:
            return False
        return True

    def _fail(self, info: Any, how: str) -> None:
        job, self._last_end = info.job, time.monotonic()
        cap = self.workflow.global_resources.get("mem_mb").value
        if _mentions_memory([info.aux["slurm_logfile"], *_logs(job)]):
            how = _ENDED["OUT_OF_MEMORY"]
        if how == _ENDED["OUT_OF_MEMORY"] and cap and job.resources.get("mem_mb", 0) >= cap:
            advice = "Raise `resources: mem_mb` there, on a partition whose nodes have more."
            self._give_up(info, f"{_name(job)} does not fit in the profile's {cap} MB. {advice}")
        elif any(map(logs.needs_the_user, _logs(job))):
            self._give_up(info, f"{_name(job)} {how}, and its log says what to change.")
        else:
            if how == _ENDED["PREEMPTED"]:
                # No fault of the job's: it keeps its retries, and its request.
                job.attempt -= 1
            self.report_job_error(info, f"{_name(job)} {how}.")

    def _give_up(self, info: Any, message: str) -> None:
        info.job.attempt = info.job.restart_times + 1
        super().report_job_error(info, message)

    def report_job_error(self, job_info: Any, msg: str | None = None, **kwargs: Any) -> None:
        """Let Snakemake retry a job, unless `sbatch` refused what a retry would only ask again."""
        job = job_info.job
        if job_info.external_jobid is None and (found := _REFUSED_FOR_GOOD.search(msg or "")):
            problem = f"{_name(job)} asks for {_request(job)}, which SLURM refuses: {found[0]}."
            self._give_up(job_info, f"{problem} {_SMALLER}")
        else:
            super().report_job_error(job_info, msg, **kwargs)

    def print_job_error(self, job_info: Any, msg: str | None = None, **kwargs: Any) -> None:
        """Say why a job failed in a record of its own, since Snakemake's omits that for a group."""
        if slurm_log := (job_info.aux or {}).get("slurm_logfile"):
            kwargs.setdefault("aux_logs", [str(slurm_log)])
        super().print_job_error(job_info, **kwargs)
        numbers = [member.jobid for member in _members(job_info.job)]
        self.logger.error(msg, extra={"failed_jobs": numbers})


def install() -> None:
    """Make `--executor slurm` use this class. The plugin's options keep their names and meaning."""
    ExecutorPluginRegistry().get_plugin("slurm").executor = Executor
