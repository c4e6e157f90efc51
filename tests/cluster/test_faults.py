"""Jobs that are cancelled, killed, preempted or forgotten end in the undisturbed result."""

import signal
from pathlib import Path

import pytest

from support.cluster import until
from support.workflow import BIN


def megabytes(job):
    return int(job.memory.rstrip("M"))


def test_a_cancelled_chunk_is_retried_with_more_resources(unfinished):
    process = unfinished.lacking(1).start(unfinished.target)
    unfinished.command("scancel", unfinished.running("fit_chunk")[0].id)
    assert "`fit_chunk` was cancelled" in unfinished.finish(process).output
    first, second = unfinished.ended()
    assert (first.state, second.state) == ("CANCELLED", "COMPLETED")
    assert megabytes(second) == 2 * megabytes(first)
    assert int(second.minutes.split(":")[0]) == 2 * int(first.minutes.split(":")[0])
    assert unfinished.is_undisturbed()


def hog(cluster, size):
    """Make each job hold `size` MB, long enough for SLURM to see it."""
    (cluster.folder / "hog").mkdir()
    (cluster.folder / "hog" / "sitecustomize.py").write_text(
        "import os, sys, time\n"
        "if 'SLURM_JOB_ID' in os.environ and sys.orig_argv[-1].endswith('run_step.py'):\n"
        f"    ballast = b'x' * {size} * 2**20\n"
        "    time.sleep(3)\n"
    )
    cluster.variables = cluster.variables | {"PYTHONPATH": str(cluster.folder / "hog")}


def test_a_chunk_killed_for_memory_succeeds_on_its_larger_retry(unfinished):
    hog(unfinished, 900)
    run = unfinished.finish(unfinished.lacking(1).start(unfinished.target))
    assert "`fit_chunk` ran out of memory" in run.output
    assert [job.state == "COMPLETED" for job in unfinished.ended()] == [False, True]
    assert unfinished.is_undisturbed()


def test_the_doubling_stops_at_the_cap(unfinished):
    hog(unfinished, 1100)
    profile = unfinished.folder / "slurm" / "profile.yaml"
    profile.write_text(profile.read_text().replace("mem_mb: 64000", "mem_mb: 1000"))
    run = unfinished.finish(unfinished.lacking(1).start(unfinished.target), ok=False)
    assert run.output.count("does not fit in the profile's 1000 MB") == 1
    assert [megabytes(job) for job in unfinished.ended()] == [801, 1000]


@pytest.mark.parametrize("partition", ["main", "requeuing"])
def test_a_preempted_chunk_runs_again_and_uses_no_retry(unfinished, partition):
    settings = ["--retries", "0", "--default-resources", f"slurm_partition={partition}"]
    process = unfinished.lacking(1).start(unfinished.target, *settings)
    unfinished.running("fit_chunk")
    urgent = ["--partition=urgent", "--nodes=2", "--exclusive", "--chdir=/", "--output=/dev/null"]
    unfinished.command("sbatch", *urgent, "--wrap", "true")
    if partition == "requeuing":
        # SLURM would hold the job for two minutes.
        (job,) = until(lambda: [x for x in unfinished.jobs() if x.state == "PENDING"])
        unfinished.command("scontrol", "update", f"JobId={job.id}", "StartTime=now")
    unfinished.finish(process)
    jobs = unfinished.ended()
    assert [job.state for job in jobs] == ["PREEMPTED"] * (partition == "main") + ["COMPLETED"]
    assert len({job.memory for job in jobs}) == 1
    assert unfinished.is_undisturbed()


def test_a_killed_snakemake_is_rerun_while_its_old_jobs_live(unfinished):
    process = unfinished.lacking(1).start(unfinished.target)
    (old,) = unfinished.running("fit_chunk")
    # Held still, the old job is sure to be alive when the new one writes the same file.
    unfinished.command("scontrol", "suspend", old.id)
    process.kill()
    process.wait()
    unfinished.command(BIN / "snakemake", "--unlock")
    process = unfinished.start(unfinished.target)
    unfinished.running("fit_chunk")
    unfinished.command("scontrol", "resume", old.id)
    unfinished.finish(process)
    assert len(unfinished.ended("fit_chunk")) >= 2
    unfinished.command(
        BIN / "snakemake", unfinished.target, "--force", "--profile", "profiles/local"
    )
    assert unfinished.is_undisturbed()


@pytest.fixture
def forgetful(unfinished):
    """SLURM drops a job from `squeue` two seconds after its end."""
    settings = Path(unfinished.variables["SLURM_CONF"])
    before = settings.read_text()
    settings.write_text(before.replace("MinJobAge=300", "MinJobAge=2"))
    unfinished.command("scontrol", "reconfigure")
    yield unfinished
    settings.write_text(before)
    unfinished.command("scontrol", "reconfigure")


def test_forgotten_jobs_are_told_apart_and_only_the_failed_one_runs_again(forgetful):
    process = forgetful.lacking(2).start(forgetful.target, "--latency-wait", "1")
    victim = forgetful.running("fit_chunk", at_least=2)[0]
    until(lambda: (forgetful.folder / "snakemake.out").read_text().count("SLURM jobid") == 2)
    # As if Snakemake had backed off for longer than SLURM remembers.
    process.send_signal(signal.SIGSTOP)
    try:
        forgetful.command("scancel", victim.id)
        until(lambda: not forgetful.jobs())
    finally:
        process.send_signal(signal.SIGCONT)
    output = forgetful.finish(process).output
    assert output.count("SLURM has forgotten why") == 1
    assert output.count("SLURM jobid") == 3
    assert forgetful.is_undisturbed()
