"""What `ripe run` prints. `call` checks that none of it is a traceback."""

import shutil

import pytest

from support.workflow import BIN, call

RIPE = BIN / "ripe"


@pytest.fixture(scope="module")
def first(tmp_path_factory):
    folder = tmp_path_factory.mktemp("terminal")
    call([RIPE, "init"], folder)
    return folder, call([RIPE, "run"], folder).output.splitlines()


@pytest.fixture
def project(first, tmp_path):
    return shutil.copytree(first[0], tmp_path / "project")


def test_the_example_prints_at_most_30_lines(first):
    folder, lines = first
    edges = len((folder / "results/example/network.tsv").read_text().splitlines()) - 1
    assert len(lines) <= 30
    assert any(line.endswith("  Fitting") for line in lines)
    assert f"example: {edges} edges among 36 genes, in results/example/network.tsv" in lines
    assert lines[-1] == "  Report: results/example/report.html"
    (log,) = folder.glob(".snakemake/log/*.ripe.log")
    assert "rule fit_chunk" in log.read_text()


def test_a_second_run_repeats_the_result(first, project):
    lines = call([RIPE, "run"], project).output.splitlines()
    assert lines[0].startswith("Nothing to be done")
    assert lines[1:] == first[1][1 - len(lines) :]


def test_verbose_gives_snakemakes_output(project):
    (project / "results/example/network.tsv").unlink()
    assert call([RIPE, "run", "--verbose"], project).jobs == {"publish_result": 1, "all": 1}


def test_a_failure_ends_in_our_message_and_the_log(project):
    (project / "example/steady.tsv").write_text("nothing\n")
    *before, error, log = call([RIPE, "run"], project, ok=False).output.splitlines()
    assert len(before) <= 1
    assert error.startswith("ERROR: example/steady.tsv")
    assert log == "Log: logs/example/read_inputs.log"


def test_a_bad_config_is_one_line(tmp_path):
    (tmp_path / "config.yaml").write_text("sede: 1\n")
    (line,) = call([RIPE, "run"], tmp_path, ok=False).output.splitlines()
    assert line.startswith("ERROR:") and "`sede` is not a known key" in line
