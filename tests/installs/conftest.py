import shutil

import pytest

from support.workflow import call


@pytest.fixture
def conda_forge(tmp_path, monkeypatch):
    """Creates an environment with micromamba, and returns its `bin` folder."""
    if not shutil.which("micromamba"):
        pytest.fail("needs micromamba, and the conda-forge channel")
    monkeypatch.delenv("PYTHONPATH", raising=False)

    def create(*packages):
        prefix = tmp_path / "conda-forge"
        options = ["--yes", "--quiet", "--override-channels", "--channel", "conda-forge"]
        call(["micromamba", "create", *options, "--prefix", prefix, *packages], tmp_path)
        return prefix / "bin"

    return create
