"""Both installs work on the oldest and the newest Python that pyproject.toml claims."""

import re
import shutil
import tomllib

import anndata
import pandas as pd
import pytest

from support.workflow import EXAMPLE, RELEASED, ROOT, call, checkout, results, write_config

CLAIMED = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["requires-python"]
OLDEST, BEYOND = map(int, re.findall(r"3\.(\d+)", CLAIMED))
pytestmark = pytest.mark.parametrize("version", [f"3.{OLDEST}", f"3.{BEYOND - 1}"])
NETWORK = ["network.tsv"]


@pytest.fixture
def clone(tmp_path):
    folder = checkout(tmp_path / "clone")
    for name in ("Makefile", "pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, folder)
    return folder


def test_make_demo_installs_only_what_a_run_needs(conda_forge, clone, version):
    call(["make", "demo", f"PYTHON={conda_forge(f'python={version}') / 'python'}"], clone)
    assert results(clone, files=NETWORK) == results(RELEASED, files=NETWORK)
    listed = call([clone / ".venv/bin/pip", "list", "--format=freeze"], clone).output
    assert "numba==" in listed
    assert not re.search("playwright|ruff|mypy|pytest|glmnet|scikit", listed)


def test_a_plain_pip_install_reads_every_format(conda_forge, clone, tmp_path, version):
    programs = conda_forge(f"python={version}", "pip")
    call([programs / "pip", "install", "--quiet", "--no-compile", clone], tmp_path)
    steady, screen, samples, known = (
        pd.read_csv(EXAMPLE / f"{name}.tsv", sep="\t", index_col=0)
        for name in ("steady", "screen", "samples", "known")
    )
    dataset = {
        "expression": "steady.xlsx",
        "perturbation": {"expression": "screen.h5ad", "target_column": "target"},
        "reference": "known.parquet",
    }
    folder = write_config(tmp_path / "project", datasets={"example": dataset})
    steady.to_excel(folder / "steady.xlsx")
    anndata.AnnData(screen.T, samples.loc[screen.columns]).write_h5ad(folder / "screen.h5ad")
    known.reset_index().to_parquet(folder / "known.parquet")
    call([programs / "ripe", "run"], folder)
    files = [*NETWORK, "metrics.json"]
    assert results(folder, files=files) == results(RELEASED, files=files)
