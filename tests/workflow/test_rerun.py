"""What a change reruns, and recovery from damage. Each test works on a copy of one finished run."""

import shutil
import subprocess

import pytest
import yaml

from ripe_grn.config.resolution import merge
from support.workflow import (
    BIN,
    EXAMPLE,
    call,
    checkout,
    example_dataset,
    results,
    snakemake,
    write_config,
)

NETWORK = "results/example/network.tsv"
CHUNKS = "results/example/work/chunks"
AFTER_FITS = {"gather_scores", "refit_kept", "build_consensus"}
WRITING = {"write_network", "publish_result"}


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    """A run of a private copy of the workflow, whose code a test may edit."""
    base = tmp_path_factory.mktemp("rerun")
    root = checkout(base / "workflow")
    orderings = {"count": 200, "chunk_size": 100}
    folder = write_config(
        base / "run", datasets={"example": example_dataset()}, orderings=orderings
    )
    assert snakemake(folder, NETWORK, root=root).jobs["fit_chunk"] == 2
    return folder, root


class Project:
    def __init__(self, finished, folder):
        self.original, self.root = finished
        self.folder = shutil.copytree(self.original, folder, dirs_exist_ok=True)

    def change(self, **changes):
        config = yaml.safe_load((self.folder / "config.yaml").read_text())
        write_config(self.folder, **merge(config, changes))
        return self

    def run(self, *arguments, ok=True):
        return snakemake(self.folder, NETWORK, *arguments, ok=ok, root=self.root)

    def network(self):
        return (self.folder / NETWORK).read_bytes()

    def is_undisturbed(self):
        return self.network() == (self.original / NETWORK).read_bytes()


@pytest.fixture
def project(finished, tmp_path):
    return Project(finished, tmp_path / "run")


def test_a_new_threshold_refits_nothing(project):
    before = project.network()
    assert set(project.change(consensus={"threshold": 0.9}).run().jobs) == WRITING
    assert before.startswith(project.network())
    assert before != project.network()


def test_a_new_quantile_keeps_the_chunks(project):
    jobs = project.change(consensus={"quantile": 0.5}).run().jobs
    assert set(jobs) == {"plan_jobs", "check_calibration"} | AFTER_FITS | WRITING


def test_a_new_reference_refits_nothing(project):
    lines = (EXAMPLE / "known.tsv").read_text().splitlines(keepends=True)
    (project.folder / "other.tsv").write_text("".join(lines[:20]))
    jobs = project.change(datasets={"example": {"reference": "other.tsv"}}).run().jobs
    assert set(jobs) == {"read_reference"} | WRITING


def test_a_new_penalty_refits_but_does_not_read_again(project):
    jobs = project.change(lasso={"scale": 1}).run().jobs
    fitting = {"prepare_model", "plan_jobs", "fit_chunk", "check_calibration"}
    assert set(jobs) == fitting | AFTER_FITS | WRITING
    assert not project.is_undisturbed()


def test_more_orderings_reuse_the_finished_chunks(project):
    assert project.change(orderings={"count": 300}).run().jobs["fit_chunk"] == 1
    grown = project.network()
    assert project.change(orderings={"chunk_size": "auto"}).run().jobs["fit_chunk"] == 1
    assert project.network() == grown


def test_a_chunk_size_of_one_gives_a_job_per_ordering(project):
    assert project.change(orderings={"count": 3, "chunk_size": 1}).run().jobs["fit_chunk"] == 3


def test_edited_code_reruns_the_rules_that_use_it(project):
    path = project.root / "scripts" / "ripe_grn" / "methods" / "ripe" / "consensus.py"
    source = path.read_text()
    try:
        path.write_text(source + "# edited\n")
        jobs = project.run().jobs
    finally:
        path.write_text(source)
    assert jobs["fit_chunk"] == 2
    assert not {"read_inputs", "build_influence"} & set(jobs)


def test_a_truncated_and_a_stale_chunk_are_named_then_recomputed(project, finished, tmp_path):
    other = Project(finished, tmp_path / "other").change(seed=1)
    snakemake(other.folder, f"{CHUNKS}/sampled-0-100.npz", root=other.root)
    shutil.copy(other.folder / CHUNKS / "sampled-0-100.npz", project.folder / CHUNKS)
    cut = project.folder / CHUNKS / "sampled-100-200.npz"
    cut.write_bytes(cut.read_bytes()[:900])
    shutil.rmtree(project.folder / "results/example/work/staged")
    (project.folder / "results/example/work/consensus.npz").unlink()
    (project.folder / NETWORK).unlink()

    output = project.run(ok=False).output
    assert "sampled-0-100.npz: the file was made from other inputs or settings" in output
    assert "sampled-100-200.npz: the file is truncated" in output
    assert not (project.folder / NETWORK).exists()
    assert project.run().jobs["fit_chunk"] == 2
    assert project.is_undisturbed()


@pytest.mark.parametrize(
    ("lost", "change"),
    [
        ("model.npz", {"lasso": {"scale": 1}}),
        ("gathered.npz", {"consensus": {"quantile": 0.9}}),
        ("staged/network.tsv", {"consensus": {"threshold": 0.9}}),
    ],
)
def test_a_change_still_applies_after_its_first_job_failed(project, lost, change):
    # Snakemake deletes a failed job's output, and its record of the old params with it.
    (project.folder / "results/example/work" / lost).unlink()
    project.change(**change).run()
    assert not project.is_undisturbed()


def test_a_resumed_run_computes_only_the_missing_chunk(project):
    for name in ("gathered.npz", "consensus.npz", "chunks/sampled-0-100.npz", "staged/network.tsv"):
        (project.folder / "results/example/work" / name).unlink()
    (project.folder / NETWORK).unlink()
    assert project.run().jobs["fit_chunk"] == 1
    assert project.is_undisturbed()


@pytest.fixture
def small_disk(tmp_path):
    disk = tmp_path / "disk"
    disk.mkdir()
    mount = ["mount", "-t", "tmpfs", "-o", "size=16m", "tmpfs", disk]
    if subprocess.run(mount, capture_output=True).returncode:
        pytest.skip("mounting a small file system needs root")
    yield disk
    subprocess.run(["umount", disk], check=True)


def test_a_full_disk_leaves_earlier_results_whole(project, small_disk):
    shutil.copytree(project.folder / "results", small_disk, dirs_exist_ok=True)
    shutil.rmtree(project.folder / "results")
    (project.folder / "results").symlink_to(small_disk)

    # As after a whole run, every staged file is published, so deleting it frees no space.
    for staged in (small_disk / "example/work/staged").iterdir():
        (small_disk / "example" / staged.name).unlink(missing_ok=True)
        (small_disk / "example" / staged.name).hardlink_to(staged)
    with open(small_disk / "filler", "ab", buffering=0) as filler, pytest.raises(OSError):
        for _ in range(10_000):
            filler.write(bytes(4096))
    output = project.change(consensus={"threshold": 0.9}).run(ok=False).output
    assert "could not be written (No space left on device)" in output
    assert project.is_undisturbed()
    (small_disk / "filler").unlink()
    assert set(project.run().jobs) == WRITING
    assert not project.is_undisturbed()
    project.change(consensus={"threshold": 0.25}).run()
    assert project.is_undisturbed()


def test_the_workflow_is_a_module_of_another_project(finished, tmp_path):
    original, root = finished
    config = yaml.safe_load((original / "config.yaml").read_text())
    config["datasets"]["example"]["expression"] = "made.tsv"
    (tmp_path / "Snakefile").write_text(
        f"module ripe:\n    snakefile: {str(root / 'Snakefile')!r}\n    config: {config!r}\n"
        "use rule * from ripe as ripe_*\n"
        "rule make_input:\n    output: 'made.tsv'\n"
        f"    shell: \"cp '{EXAMPLE / 'steady.tsv'}' {{output}}\"\n"
    )
    assert call([BIN / "snakemake", "--cores", "2"], tmp_path).jobs["ripe_fit_chunk"] == 2
    assert results(tmp_path, files=["network.tsv"]) == results(original, files=["network.tsv"])
    assert (tmp_path / "results/example/report.html").exists()
