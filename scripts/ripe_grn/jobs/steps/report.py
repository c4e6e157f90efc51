"""Write a dataset's report."""

from ripe_grn.base.data import Settings
from ripe_grn.base.files import write_text
from ripe_grn.jobs.steps.write import load_result, run_record
from ripe_grn.outputs.report.page import render


def write_report(page: str, name: str, config: Settings, **stages: str) -> None:
    """Render report.html."""
    data, result = load_result(config, **stages)
    write_text(page, render(name, result, run_record(name, result, stages), data))
