"""The workflow through a real sbatch, undisturbed and with faults, against a local run."""

import os
import signal
import subprocess
import time
from collections import Counter
from typing import NamedTuple

import pytest

from ripe_grn.jobs.header import read_header
from support.workflow import BIN, Run, call, checkout, results, snakemake

EVERYTHING = (
    *("network.tsv", "ranking.tsv", "network.graphml", "orderings.tsv", "influence.tsv"),
    *("metrics.json", "run.json", "report.html"),
)
GATHERED = "results/example/work/gathered.npz"
QUICK_POLLS = ("--slurm-init-seconds-before-status-checks", "1")


class Job(NamedTuple):
    id: str
    state: str
    memory: str
    minutes: str
    cpus: str
    partition: str
    comment: str


@pytest.fixture(scope="module")
def local(tmp_path_factory):
    folder = checkout(tmp_path_factory.mktemp("local"))
    call([BIN / "snakemake", "--profile", "profiles/local"], folder)
    return folder


class Cluster:
    """One working folder on the cluster."""

    def __init__(self, folder, variables):
        self.folder, self.variables = folder, variables

    def command(self, *words):
        return call(words, self.folder, **self.variables)

    def jobs(self, rule=""):
        rows = self.command("squeue", "-h", "-t", "all", "-o", "%Z|%i|%T|%m|%l|%C|%P|%k").output
        cells = (row.split("|") for row in rows.splitlines())
        ours = (Job(*row[1:]) for row in cells if row[0] == str(self.folder))
        return sorted((j for j in ours if f"rule_{rule}" in j.comment), key=lambda j: int(j.id))

    def start(self, *arguments):
        with open(self.folder / "snakemake.out", "w") as output:
            return subprocess.Popen(
                [BIN / "snakemake", *arguments, "--profile", "slurm", *QUICK_POLLS],
                cwd=self.folder,
                env=os.environ | self.variables,
                stdout=output,
                stderr=subprocess.STDOUT,
            )

    def finish(self, process):
        status, output = process.wait(600), (self.folder / "snakemake.out").read_text()
        assert status == 0, output[-6000:]
        return Run(status, output)

    def running(self, rule, at_least=1):
        deadline = time.monotonic() + 300
        while len(found := [j for j in self.jobs(rule) if j.state == "RUNNING"]) < at_least:
            assert time.monotonic() < deadline, f"no {rule} job started"
            time.sleep(0.1)
        return found

    def conclude_locally(self):
        call([BIN / "snakemake", "--cores", "2"], self.folder)
        return results(self.folder, files=EVERYTHING)


@pytest.fixture
def cluster(slurm, tmp_path):
    return Cluster(checkout(tmp_path), slurm)


@pytest.fixture
def planned(cluster):
    """The steps before the fits are done, so that a fault's test waits for fewer jobs."""
    assert "4 to fit" in call([BIN / "snakemake", "plan", "-c", "2"], cluster.folder).output
    return cluster


def test_the_profile_gives_the_local_result(cluster, local):
    run = cluster.command(BIN / "snakemake", "--profile", "slurm")
    assert results(cluster.folder, files=EVERYTHING) == results(local, files=EVERYTHING)
    jobs = cluster.jobs()
    assert {(job.state, job.cpus) for job in jobs} == {("COMPLETED", "1")}
    submitted = Counter(job.comment.removeprefix("rule_").split("_wildcards")[0] for job in jobs)
    assert submitted["fit_chunk"] == 4
    assert set(run.jobs - submitted) == {"all", "plan_jobs", "gather_scores", "publish_result"}


def test_a_cancelled_chunk_is_retried_with_more_resources(planned, local):
    process = planned.start(GATHERED)
    victim = planned.running("fit_chunk")[0]
    planned.command("scancel", victim.id)
    planned.finish(process)
    first, second = (job for job in planned.jobs() if job.comment == victim.comment)
    assert (first.state, second.state) == ("CANCELLED", "COMPLETED")
    assert int(second.memory.rstrip("M")) == 2 * int(first.memory.rstrip("M"))
    assert int(second.minutes.split(":")[0]) == 2 * int(first.minutes.split(":")[0])
    assert planned.conclude_locally() == results(local, files=EVERYTHING)


def test_a_chunk_killed_for_memory_succeeds_on_its_larger_retry(planned, local):
    # The first chunk's job takes more memory than its first request, but less than its second.
    hog = planned.folder / "hog"
    hog.mkdir()
    (hog / "sitecustomize.py").write_text(
        "import sys, time\n"
        "script = sys.orig_argv[-1]\n"
        "if script.endswith('run_step.py') and 'sampled-0-250' in open(script).read():\n"
        "    ballast = b'x' * 900 * 2**20\n"
        "    time.sleep(4)\n"
    )
    planned.variables = planned.variables | {"PYTHONPATH": str(hog)}
    planned.finish(planned.start(GATHERED))
    attempts = [job.state for job in planned.jobs("fit_chunk") if job.comment.endswith("_0_250")]
    assert len(attempts) == 2
    assert attempts[1] == "COMPLETED"
    logs = planned.folder.glob(".snakemake/slurm_logs/**/*.log")
    assert any("exceeded memory limit" in log.read_text().lower() for log in logs)
    assert planned.conclude_locally() == results(local, files=EVERYTHING)


def test_a_killed_snakemake_is_rerun_while_its_old_jobs_live(planned, local):
    process = planned.start(GATHERED)
    old = planned.running("fit_chunk", at_least=2)[:2]
    # Held still, the old jobs are sure to be alive when the new ones write the same files.
    for job in old:
        planned.command("scontrol", "suspend", job.id)
    process.send_signal(signal.SIGKILL)
    process.wait()
    planned.command(BIN / "snakemake", "--unlock")
    before = len(planned.jobs())
    process = planned.start(GATHERED)
    while len(planned.jobs()) < before + 2:
        assert process.poll() is None
        time.sleep(0.1)
    for job in old:
        planned.command("scontrol", "resume", job.id)
    planned.finish(process)
    while any(job.state in ("RUNNING", "PENDING", "COMPLETING") for job in planned.jobs()):
        time.sleep(0.2)
    twins = [job for job in planned.jobs() if job.comment == old[0].comment]
    assert len(twins) >= 2
    assert planned.conclude_locally() == results(local, files=EVERYTHING)


def test_ripe_run_uses_the_partition_in_the_projects_own_profile(slurm, tmp_path, local):
    project = Cluster(tmp_path, slurm)
    project.command("scontrol", "create", "PartitionName=other", "Nodes=ALL")
    project.command(BIN / "ripe", "init")
    profile = tmp_path / "slurm" / "profile.yaml"
    text = profile.read_text().replace("# default-resources:", "default-resources:")
    profile.write_text(
        text.replace("#   slurm_partition: my_partition", "  slurm_partition: other")
    )
    model = "results/example/work/model.npz"
    snakemake(tmp_path, "results/example/work/influence.npz")
    project.command(BIN / "ripe", "run", model, "--profile", "slurm", *QUICK_POLLS)
    assert [(job.partition, job.state) for job in project.jobs()] == [("other", "COMPLETED")]
    assert read_header(tmp_path / model).digest == read_header(local / model).digest
