"""Both ways of installing give a `ripe` that works from any folder."""

import subprocess
import sys
import sysconfig
import venv

import pytest

from support.workflow import BIN, ROOT, call


def install(tmp_path, requirement):
    """Install into a new environment that borrows the dependencies, but not the checkout."""
    home = tmp_path / "environment"
    venv.create(home, symlinks=True)
    (packages,) = home.glob("lib/python*/site-packages")
    (packages / "dependencies.pth").write_text(sysconfig.get_path("purelib"))
    options = ["--no-deps", "--no-build-isolation", "--no-index", "--ignore-installed"]
    call([home / "bin" / "python", "-m", "pip", "install", *options, requirement], tmp_path)
    where = call([home / "bin" / "python", "-c", "import ripe_grn as r; print(r.__file__)"], home)
    assert where.output.startswith(str(packages))
    return home / "bin" / "ripe", packages


def built_wheel(tmp_path):
    call([sys.executable, "-m", "build", "--wheel", "--no-isolation", "-o", tmp_path], ROOT)
    return next(tmp_path.glob("*.whl"))


def git_address(tmp_path):
    if subprocess.run(["git", "rev-parse", "HEAD"], cwd=ROOT, capture_output=True).returncode:
        pytest.skip("this copy is not a git checkout")
    return f"git+{ROOT.as_uri()}"


@pytest.mark.parametrize("source", [built_wheel, git_address])
def test_init_check_and_run(tmp_path, source, monkeypatch):
    monkeypatch.delenv("PYTHONPATH", raising=False)
    ripe, packages = install(tmp_path, source(tmp_path))
    installed = {path for path in packages.rglob("*") if "__pycache__" not in path.parts}
    folder = tmp_path / "my project"
    call([ripe, "init", folder], tmp_path)
    assert "example" in call([ripe, "check"], folder).output
    (folder / "slurm").rename(folder / "unused")
    assert "fit_chunk" not in call([ripe, "run", "--profile", "slurm", "-n"], folder).jobs
    call([ripe, "run"], folder)
    assert (folder / "results/example/network.tsv").read_text().count("\n") > 30
    assert "</html>" in (folder / "results/example/report.html").read_text()
    assert {path for path in packages.rglob("*") if "__pycache__" not in path.parts} == installed


def test_init_overwrites_nothing(tmp_path):
    (tmp_path / "config.yaml").write_text("mine")
    assert "config.yaml exists" in call([BIN / "ripe", "init"], tmp_path, ok=False).output
    assert (tmp_path / "config.yaml").read_text() == "mine"


def test_run_takes_a_config_that_snakemake_alone_cannot_read(tmp_path):
    call([BIN / "ripe", "init"], tmp_path)
    config = tmp_path / "config.yaml"
    config.write_text(config.read_text().replace("  example:", "  007:"), encoding="utf-16")
    assert "results/007/network.tsv" in call([BIN / "ripe", "run", "-n"], tmp_path).output
