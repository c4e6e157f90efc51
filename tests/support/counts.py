"""Bulk count screens with the faults of real ones, built unlike `simulate.counts`."""

import numpy as np
import pandas as pd

from ripe_grn import infer


def faulty_screen(
    seed,
    *,
    genes=600,
    perturbed=20,
    replicates=3,
    controls=6,
    responses=0,
    level=4.0,
    dispersion=0.05,
    depth=0.3,
    outliers=0,
    spikes=0.0,
    batches=0.0,
    nested=False,
    clones=0.0,
    apart=0.0,
):
    """Poisson-log-normal counts, a sample sheet, and the pairs that respond four-fold.

    `outliers` samples are noisy throughout, and the share `spikes` of all counts is far too high.
    `batches`, `clones` and `apart` are the spreads, in natural logs, of three batches, of what
    replicates share, and of what the controls share. A `nested` knockout lies in one batch.
    """
    rng = np.random.default_rng(seed)
    mean, names = np.exp(rng.normal(level, 2, genes)), np.array([f"G{n}" for n in range(genes)])
    common = np.flatnonzero(mean > 30)
    hit, shift, truth = rng.permutation(common)[:perturbed], np.zeros((perturbed + 1, genes)), set()
    for row, gene in zip(shift, hit, strict=False):
        targets = rng.permutation(common[common != gene])[:responses]
        row[targets], row[gene] = rng.choice([-1, 1], responses) * np.log(4), np.log(0.1)
        truth |= {(names[gene], name) for name in names[targets]}
    shift += rng.normal(0, clones, shift.shape)
    shift[-1] += rng.normal(0, apart, genes)
    group = np.append(np.full(controls, -1), np.arange(perturbed).repeat(replicates))
    batch = np.where(nested & (group >= 0), group, np.arange(len(group))) % 3
    logs = shift[group] + rng.normal(0, batches, (3, genes))[batch]
    logs += rng.normal(0, depth, (len(group), 1)) + 2.5 * (rng.random(logs.shape) < spikes)
    logs += rng.normal(0, np.sqrt(dispersion) * np.exp(rng.normal(0, 0.3, genes)), logs.shape)
    logs[rng.permutation(len(group))[:outliers]] += rng.normal(0, 0.8, (outliers, genes))
    wells = [f"well_{n}" for n in range(len(group))]
    targets = np.append(names[hit], "control")[group]
    sheet = pd.DataFrame({"sample": wells, "target": targets, "lot": [f"lot{n}" for n in batch]})
    return pd.DataFrame(rng.poisson(mean * np.exp(logs)).T, names, wells), sheet, truth


def screen_alone(values, sheet, **settings):
    """The result of `method: screen`, and its pairs."""
    result = infer(screen=values, samples=sheet, method="screen", **settings)
    return result, set(zip(result.edges.regulator, result.edges.target, strict=True))
