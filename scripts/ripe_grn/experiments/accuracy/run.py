"""The job that runs a method on the cases of one source."""

import logging
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from ripe_grn import config
from ripe_grn.analysis.inference import estimate_network
from ripe_grn.base.data import Settings
from ripe_grn.base.files import write_json
from ripe_grn.experiments.accuracy.cases import Known, datasets
from ripe_grn.experiments.accuracy.design import CASES, PRESETS, job_methods
from ripe_grn.experiments.accuracy.measures import measure
from ripe_grn.influence.graph import build_influence
from ripe_grn.methods.compare.shared import BudgetError
from ripe_grn.methods.estimate import Estimate
from ripe_grn.methods.registry import STEADY_ONLY

log = logging.getLogger(__name__)


def _estimates(
    cases: Iterator[tuple[str, Known]], cut: Settings, settings: Settings
) -> Iterator[tuple[str, Known, Estimate | None]]:
    """Each dataset with its estimate, or None past the method's budget."""
    steady, found = np.zeros(0), None
    for label, (data, truth) in cases:
        if settings["method"] not in STEADY_ONLY or not np.array_equal(steady, data.steady):
            steady, influence = data.steady, build_influence(data, cut)
            try:
                found = estimate_network(data, influence, settings)
            except BudgetError as error:
                log.warning("%s", error)
                found = None
        yield label, (data, truth), found


def run_method(
    records: str,
    source: str,
    method: str,
    preset: str,
    seed: int,
    folder: str,
    data: Sequence[str] = (),
) -> None:
    """Run `method`, or `all`, with default settings. `data` lists what it reads in `folder`."""
    rows: dict[str, list[dict[str, Any]]] = {"scores": [], "bands": []}
    cases = [name for name in PRESETS[preset].cases if CASES[name].source == source]
    for name in job_methods(method):
        settings = config.settings(method=name, seed=seed)
        for done, case in enumerate(cases, 1):
            drawn = datasets(case, folder, PRESETS[preset].draws, seed)
            cut = config.screen_settings(**CASES[case].screen)
            for label, (dataset, truth), found in _estimates(drawn, cut, settings):
                which = {"case": case, "dataset": label, "method": name}
                scores, bands = measure(dataset, found, truth, settings) if found else ({}, [])
                rows["scores"].append(which | {"finished": found is not None} | scores)
                rows["bands"] += [which | band for band in bands]
            log.info("%s: %d of %d cases are done", name, done, len(cases))
    write_json(records, rows)
