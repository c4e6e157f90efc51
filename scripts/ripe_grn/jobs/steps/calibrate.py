"""The calibration check's job."""

import logging

from ripe_grn.analysis.null_runs import run_on_controls
from ripe_grn.base.data import Settings
from ripe_grn.jobs import store

log = logging.getLogger(__name__)


def check_calibration(dataset: str, calibration: str, recipe: Settings) -> None:
    """Analyse the relabelled controls. The verdict waits for the real network."""
    data = store.load(dataset)
    runs = run_on_controls(data, recipe["screen"], recipe["settings"], recipe["floor"])
    log.info("%d groups of relabelled controls. %s", runs.groups, runs.reason)
    store.save(calibration, runs)
