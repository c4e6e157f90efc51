"""Genome-wide screens: time, memory and disk, and how they grow."""

import json
import math

import numpy as np
from scipy import sparse

from benchmarks.measure import step_rows, timed
from support.workflow import write_config

PARENTS, TRUE_PARENTS = 100, 3


def write_screen(folder, regulators, genes, samples):
    """One strong component; three of each gene's influence parents really act on it."""
    rng = np.random.default_rng(0)
    parents = np.empty((genes, PARENTS), int)
    for gene in range(genes):
        drawn = rng.choice(regulators - 1, PARENTS, replace=False)
        parents[gene] = drawn + (drawn >= gene)
    targets = np.repeat(np.arange(genes), TRUE_PARENTS)
    ends = targets, parents[:, :TRUE_PARENTS].ravel()
    weights = sparse.csr_array((rng.choice([-0.4, 0.4], len(targets)), ends), (genes, genes))
    steady = noise = rng.normal(size=(genes, samples))
    for _ in range(20):
        steady = noise + weights @ steady
    folder.mkdir(parents=True)
    with open(folder / "steady.tsv", "w") as file:
        file.write("gene\t" + "\t".join(f"s{index}" for index in range(samples)) + "\n")
        table = np.column_stack([np.arange(genes), steady])
        np.savetxt(file, table, ["G%d"] + ["%.3f"] * samples, "\t")
    pairs = np.column_stack([parents.ravel(), np.repeat(np.arange(genes), PARENTS)])
    np.savetxt(folder / "edges.tsv", pairs, "G%d", "\t", header="regulator\ttarget", comments="")
    screen = {"influence": str(folder / "edges.tsv")}
    return {"expression": str(folder / "steady.tsv"), "perturbation": screen}


def configure(folder, dataset, count):
    return write_config(folder, datasets={"screen": dataset}, orderings={"count": count})


def disk_mib(folder):
    return sum(path.stat().st_size for path in folder.glob("results/*/work/**/*.npz")) / 2**20


def summary(label, folder, timing):
    fits = f"{sum(timing.seconds['fit_chunk']):.0f}", max(timing.memory["fit_chunk"])
    return label, f"{timing.wall:.0f}", *fits, timing.peak, f"{disk_mib(folder):.0f}"


SUMMARY = ["problem", "wall s", "fit core-s", "fit job MiB", "largest job MiB", "intermediates MiB"]


def run(findings, scratch, data):
    dataset = write_screen(scratch / "data", 5000, 5000, 1000)
    timed(configure(scratch / "compile", dataset, 1), "plan")
    folders = {count: configure(scratch / str(count), dataset, count) for count in (10**4, 10**5)}
    base, tenfold = (timed(folder) for folder in folders.values())
    plan = json.loads((folders[10**4] / "results/screen/plan.json").read_text())
    assert plan["component_sizes"] == [[5000, 1]]
    findings.table(
        "5,000 perturbed genes in one strong component, n = 1,000",
        SUMMARY,
        [
            summary("10,000 orderings", folders[10**4], base),
            summary("100,000 orderings", folders[10**5], tenfold),
        ],
    )
    findings.table(
        "10,000 orderings, by step", ["step", "jobs", "seconds", "peak MiB"], step_rows(base)
    )

    count = 30_000
    folder = configure(scratch / "workers", dataset, count)
    timed(folder, "plan")
    size = json.loads((folder / "results/screen/plan.json").read_text())["split"]["chunk_size"]
    chunks = [
        f"results/screen/work/chunks/sampled-{start}-{min(start + size, count)}.npz"
        for start in range(0, count, size)
    ]
    one, two = (timed(folder, "--force", *chunks, cores=cores).wall for cores in (1, 2))
    findings.table(
        f"The fit stage, {count:,} orderings in {math.ceil(count / size)} chunks",
        ["workers", "wall s"],
        [(1, f"{one:.1f}"), (2, f"{two:.1f}")],
    )

    findings.target("largest job in MiB", base.peak, at_most=2048)
    findings.target("intermediates in MiB", disk_mib(folders[10**4]), at_most=2048)
    findings.target("time for ten times the orderings", tenfold.wall / base.wall, at_most=11)
    findings.target("memory for ten times the orderings", tenfold.peak / base.peak, at_most=1.1)
    findings.target("two workers against one", one / two, at_least=1.8)


def shapes(findings, scratch, data):
    rows = []
    for regulators, genes, samples in ((2000, 20_000, 1000), (5000, 5000, 10_000)):
        folder = scratch / str(genes)
        configure(folder, write_screen(folder / "data", regulators, genes, samples), 10_000)
        label, timing = f"{regulators:,} x {genes:,} genes, n = {samples:,}", timed(folder)
        findings.table(
            f"{label}, by step", ["step", "jobs", "seconds", "peak MiB"], step_rows(timing)
        )
        rows.append(summary(label, folder, timing))
    findings.table("Other shapes, 10,000 orderings", SUMMARY, rows)
