"""The entry point of every rule: call the package function that the rule's `step` names."""

import os
import sys
from typing import Any

job: Any = globals()["snakemake"]
# In a checkout the package sits beside this script, and comes before any installed release.
sys.path.insert(0, job.scriptdir)

from ripe_grn.jobs.steps.runner import run  # noqa: E402

files = {
    name: str(paths) if isinstance(paths, str) else [str(path) for path in paths]
    for name, paths in (*job.input.items(), *job.output.items())
}
run(job.params.step["function"], files | job.params.step["arguments"], job.log[0])
# All files are closed, and unloading the libraries would take longer than many steps do.
sys.stdout.flush()
os._exit(0)
