"""The time and memory that `ripe check` takes to read large inputs and cut the screen."""

import sys

import anndata
import numpy as np
import pandas as pd
from scipy import sparse

from support.public import yeast_dataset
from support.workflow import call, write_config

GENES = [f"G{index}" for index in range(20_000)]
# The child reports its own peak, as the one from getrusage starts at its parent's.
CHECK = """
import pathlib, time
from ripe_grn.cli import main
main(["check"])
status = pathlib.Path("/proc/self/status").read_text()
print(time.process_time(), status.split("VmHWM:")[1].split()[0])
"""


def write_matrix(path, samples, rng):
    line = "%s" + "\t%.4f" * samples + "\n"
    with open(path, "w") as file:
        file.write("gene" + "".join(f"\ts{index}" for index in range(samples)) + "\n")
        for gene in GENES:
            file.write(line % (gene, *rng.normal(8, 1, samples).tolist()))


def write_results(path, count, rng):
    ends = np.divmod(rng.choice(2000 * len(GENES), count, replace=False), len(GENES))
    regulator, target = (np.array(GENES)[end] for end in ends)
    table = pd.DataFrame({"regulator": regulator, "target": target, "pvalue": rng.random(count)})
    table.to_csv(path, sep="\t", index=False, float_format="%.5g")


def write_cells(path, count, width, each, rng):
    """Cells with `each` counts among `width` genes: 5% controls, and 475 perturbed genes."""
    step = width // each
    indices = rng.integers(step, size=(count, each), dtype=np.int32)
    indices += np.arange(0, width, step, dtype=np.int32)
    counts = rng.integers(1, 9, count * each, dtype=np.int8).astype(np.float32)
    ends = np.arange(count + 1, dtype=np.int32) * each
    targets = pd.Categorical(rng.choice(["non-targeting"] * 25 + GENES[:475], count))
    obs = pd.DataFrame({"gene": targets}, [f"cell{index}" for index in range(count)])
    values = sparse.csr_matrix((counts, indices.ravel(), ends), shape=(count, width))
    anndata.AnnData(values, obs, pd.DataFrame(index=GENES[:width])).write_h5ad(path)


def run(findings, scratch, data):
    rng = np.random.default_rng(0)
    write_matrix(scratch / "large.tsv", 1000, rng)
    write_matrix(scratch / "small.tsv", 10, rng)
    write_results(scratch / "results.tsv", 500_000, rng)
    (scratch / "edge.tsv").write_text("G1\tG2\n")
    cases = {"yeast": yeast_dataset(data)} if (data / "yeast").is_dir() else {}
    cases["20,000 genes x 1,000 samples"] = {
        "expression": "large.tsv",
        "perturbation": {"influence": "edge.tsv"},
    }
    cases["500,000 pairs"] = {"expression": "small.tsv", "perturbation": {"results": "results.tsv"}}
    for width, steady, words in [
        (20_000, "small.tsv", "small steady state"),
        (10_000, {"from": "controls"}, "controls as steady state"),
        (20_000, {"from": "controls"}, "controls as steady state"),
    ]:
        if not (path := scratch / f"cells{width}.h5ad").exists():
            write_cells(path, 100_000, width, 1000, rng)
        screen = {"expression": {"path": path.name, "normalise": True, "log": True}}
        name = f"100,000 cells x {width:,} genes, {words}"
        cases[name] = {"expression": steady, "perturbation": screen}
    rows = []
    for name, dataset in cases.items():
        write_config(scratch, datasets={"bench": dataset})
        seconds, peak = call([sys.executable, "-c", CHECK], scratch).output.split()[-2:]
        rows.append((name, f"{float(seconds):.1f}", int(peak) // 1024))
    findings.table("ripe check", ("input", "CPU seconds", "peak MiB"), rows)
    findings.target("Perturb-seq, 100,000 cells, peak MiB", rows[-3][2], at_most=2048)
