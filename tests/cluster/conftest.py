import os
import shutil
import subprocess
import tempfile
from pathlib import Path

import pytest

SCRIPT = Path(__file__).with_name("local-slurm")


@pytest.fixture(scope="session")
def slurm():
    """Real SLURM daemons on loopback; gives the environment in which its commands work."""
    if os.geteuid() or not shutil.which("slurmctld", path=f"{os.environ['PATH']}:/usr/sbin"):
        pytest.fail("needs root and the Debian packages slurmctld, slurmd, slurm-client and munge")
    # munge insists that every folder above its socket is open to all users.
    parent = Path(tempfile.mkdtemp(prefix="ripe-slurm-", dir="/tmp"))
    parent.chmod(0o755)
    state = parent / "state"
    environment = os.environ | {"LOCAL_SLURM_DIR": str(state), "LOCAL_SLURM_MEM": "8000"}
    subprocess.run([SCRIPT, "start"], env=environment, check=True)
    yield {"SLURM_CONF": str(state / "slurm.conf"), "PATH": f"{state}/bin:{os.environ['PATH']}"}
    subprocess.run([SCRIPT, "stop"], env=environment, check=True)
    parent.rmdir()
