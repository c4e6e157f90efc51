import shutil

import pytest

from ripe_grn.jobs.header import read_header
from support.cluster import NEEDS, Cluster, is_available, local_slurm
from support.workflow import BIN, call, checkout

WORK = "results/example/work"


@pytest.fixture(scope="session")
def slurm():
    if not is_available():
        pytest.fail(NEEDS)
    with local_slurm() as variables:
        yield variables


@pytest.fixture(scope="session")
def local(tmp_path_factory):
    """A clone in which the example was run without SLURM."""
    folder = checkout(tmp_path_factory.mktemp("local"))
    call([BIN / "snakemake", "--profile", "profiles/local"], folder)
    return folder


class Unfinished(Cluster):
    """A copy of the local run that lacks some chunks, so that a fault's test waits for few jobs."""

    target = f"{WORK}/gathered.npz"

    def __init__(self, local, folder, variables):
        super().__init__(shutil.copytree(local, folder, symlinks=True), variables)
        self.local = local

    def lacking(self, chunks):
        lost = sorted(self.folder.glob(f"{WORK}/chunks/*"))[:chunks]
        for path in (*lost, self.folder / self.target):
            path.unlink()
        return self

    def is_undisturbed(self):
        ours, theirs = (read_header(x / self.target).digest for x in (self.folder, self.local))
        return ours == theirs


@pytest.fixture
def unfinished(slurm, local, tmp_path):
    return Unfinished(local, tmp_path / "clone", slurm)
