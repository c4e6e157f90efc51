"""Run the workflow as a user does, in a folder of its own."""

import os
import re
import shutil
import subprocess
import sys
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

import yaml

ROOT = Path(__file__).resolve().parents[2]
EXAMPLE = ROOT / "config" / "example"
RELEASED = ROOT / "tests" / "fixtures" / "format1" / "project"
BIN = Path(sys.executable).parent
# The results that no chunking, executor or row order may change.
TABLES = ("network.tsv", "ranking.tsv", "network.graphml", "orderings.tsv", "metrics.json")


@dataclass
class Run:
    status: int
    output: str

    @property
    def jobs(self):
        """How many jobs of each rule finished."""
        return Counter(re.findall(r"Finished jobid: \d+ \(Rule: (\w+)\)", self.output))


def example_dataset(folder=EXAMPLE, **settings):
    screen = {"expression": str(folder / "screen.tsv"), "samples": str(folder / "samples.tsv")}
    files = {"expression": str(folder / "steady.tsv"), "reference": str(folder / "known.tsv")}
    return files | {"perturbation": screen} | settings


def checkout(folder):
    """A copy of the repository, in which the commands are typed."""
    for name in ("rules", "scripts", "config", "envs", "profiles"):
        shutil.copytree(ROOT / name, folder / name)
    for name in ("Snakefile", "slurm"):
        shutil.copy2(ROOT / name, folder, follow_symlinks=False)
    return folder


def write_config(folder, **config):
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "config.yaml").write_text(yaml.safe_dump(config))
    return folder


def call(command, folder, ok=True, **variables):
    done = subprocess.run(
        [str(word) for word in command],
        cwd=folder,
        env=os.environ | variables,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        timeout=900,
    )
    assert (done.returncode == 0) == ok, done.stdout[-6000:]
    assert "Traceback" not in done.stdout, done.stdout[-6000:]
    return Run(done.returncode, done.stdout)


def snakemake(folder, *arguments, cores=2, ok=True, root=ROOT):
    command = [BIN / "snakemake", *arguments, "-s", root / "Snakefile", "--cores", cores]
    return call([*command, "--configfile", "config.yaml"], folder, ok)


def results(folder, dataset="example", files=TABLES):
    return {name: (folder / "results" / dataset / name).read_bytes() for name in files}
