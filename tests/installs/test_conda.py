"""Snakemake creates envs/ripe.yaml from conda-forge, and the jobs run in it alone."""

import json
import os

import pandas as pd

from support.workflow import BIN, RELEASED, call, checkout, example_dataset, results, write_config

VERSIONS = """
import json, platform
from importlib.metadata import distributions
found = {x.name.replace("_", "-"): x.version for x in distributions()}
print(json.dumps(found | {"python": platform.python_version()}))
"""


def test_the_example_and_glmnet_run_in_the_environment(conda_forge, tmp_path):
    path = f"{conda_forge('conda')}:{os.environ['PATH']}"
    few = {"orderings": {"count": 20}}
    datasets = {
        "example": example_dataset(),
        "native": example_dataset(**few),
        "glmnet": example_dataset(**few, lasso={"solver": "glmnet"}),
    }
    folder = write_config(checkout(tmp_path / "clone"), datasets=datasets)
    command = [BIN / "snakemake", "--sdm", "conda", "--cores", "2", "--configfile", "config.yaml"]
    call(command, folder, PATH=path)

    assert results(folder, files=["network.tsv"]) == results(RELEASED, files=["network.tsv"])
    native, glmnet = (
        pd.read_csv(folder / "results" / name / "network.tsv", sep="\t")
        for name in ("native", "glmnet")
    )
    pd.testing.assert_frame_equal(native, glmnet, atol=1e-5)

    (python,) = folder.glob(".snakemake/conda/*/bin/python")
    installed = json.loads(call([python, "-I", "-c", VERSIONS], folder).output)
    recorded = json.loads((folder / "results/glmnet/run.json").read_text())["versions"]
    ours = {"ripe-grn", "snakemake"}
    assert {"python", "numba", "python-glmnet"} <= set(recorded)
    assert {x: installed.get(x) for x in set(recorded) - ours} == {
        x: recorded[x] for x in set(recorded) - ours
    }

    # The host has glmnet too, and must not lend it.
    call([python, "-m", "pip", "uninstall", "--yes", "python-glmnet"], folder)
    failed = call([*command, "--force", "results/glmnet/work/model.npz"], folder, False, PATH=path)
    assert f"needs python-glmnet, which {python} lacks" in failed.output
