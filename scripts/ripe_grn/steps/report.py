"""Write a dataset's report."""

from ripe_grn.data import Settings
from ripe_grn.files import write_text
from ripe_grn.report.page import render
from ripe_grn.steps.write import load_result, run_record


def write_report(page: str, name: str, config: Settings, **stages: str) -> None:
    """Render report.html."""
    result = load_result(config, **stages)
    write_text(page, render(name, result, run_record(name, result, stages)))
