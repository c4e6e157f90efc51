"""The memory that jobs ask a cluster for, against the most that they use."""

import os
import re
from collections import defaultdict
from unittest import mock

import anndata
import numpy as np

from benchmarks.measure import timed
from benchmarks.scale import write_screen
from ripe_grn import config
from ripe_grn.jobs.resources import BASE_MB, expected_facts, need
from ripe_grn.simulate.cells import simulate_cells
from ripe_grn.simulate.cells_files import write_h5ad
from support.public import yeast_dataset
from support.workflow import write_config

CELLS = "17,000 cells x 2,000 genes"
# The steps that are submitted as one job, before any has written a header.
PREPARING = {"read_inputs": "read", "build_influence": "influence", "prepare_model": "prepare"}
_REQUEST = re.compile(
    r"^local(?:rule|checkpoint) (\w+):.*?resources:[^\n]*?mem_mb=(\d+)", re.S | re.M
)


def cell_datasets(folder):
    screen = simulate_cells(0, genes=2000, targets=100, cells=150, controls=2000)
    write_h5ad(screen, folder / "sparse.h5ad")
    data = anndata.read_h5ad(folder / "sparse.h5ad")
    counts = data.X.toarray()
    data.X = np.log1p(counts * 1e4 / counts.sum(axis=1, keepdims=True))
    data.write_h5ad(folder / "dense.h5ad")
    forms = {"sparse": ("counts", "ripe-plus"), "dense": ("logs", "ripe")}
    return {
        f"{CELLS}, {form} {values}, {method}": {
            "expression": {"from": "controls"},
            "perturbation": {"expression": str(folder / f"{form}.h5ad")},
            "method": method,
        }
        for form, (values, method) in forms.items()
    }


def requested(dataset, output):
    """Each rule's largest request in MB."""
    asked = defaultdict(int)
    for rule, megabytes in _REQUEST.findall(output):
        asked[rule] = max(asked[rule], int(megabytes))
    files = [x for x in config.input_files(dataset) if not x[0].startswith("reference")]
    facts = expected_facts(files) | {"method": dataset.get("method", "ripe")}
    group = max(need(stage, facts).mem_mb() for stage in PREPARING.values())
    return asked | dict.fromkeys(PREPARING, group)


def run(findings, scratch, data):
    cases = cell_datasets(scratch)
    cases["5,000 x 5,000 genes, 1,000 samples"] = write_screen(scratch / "data", 5000, 5000, 1000)
    if (data / "yeast").is_dir():
        cases["yeast"] = yeast_dataset(data)
    rows = []
    for number, (name, dataset) in enumerate(cases.items()):
        # As on a node, each job loads its own libraries.
        with mock.patch.dict(os.environ, RIPE_NO_WORKER="1"):
            timing = timed(write_config(scratch / str(number), datasets={"screen": dataset}))
        asked = requested(dataset, timing.output)
        peaks = {rule: max(values) for rule, values in timing.memory.items()}
        peaks["preparing"] = max(peaks.pop(rule) for rule in PREPARING)
        asked["preparing"] = asked["read_inputs"]
        rows += [(name, rule, peak, asked[rule]) for rule, peak in peaks.items()]
    shown = [row for row in rows if row[1] == "preparing" or row[3] > 1.25 * BASE_MB]
    findings.table("Memory requests", ["dataset", "job", "peak MiB", "request MB"], shown)
    over = max((asked - BASE_MB) / peak for *_, peak, asked in rows)
    findings.target("the request beyond the base, over the peak", over, at_most=3)
    findings.target("the peak over the request", max(row[2] / row[3] for row in rows), at_most=0.9)
    cells = max(row[3] for row in rows if row[0].startswith(CELLS))
    findings.target(f"{CELLS}, the largest request in MB", cells, at_most=2000)
