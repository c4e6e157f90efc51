"""Score a dataset's estimate against its reference."""

from ripe_grn.analysis.evaluate import evaluate
from ripe_grn.base.data import Settings
from ripe_grn.base.files import write_json
from ripe_grn.jobs import store
from ripe_grn.outputs.export import RESULTS_FORMAT


def evaluate_network(
    dataset: str, reference: str, estimate: str, evaluation: str, metrics: str, settings: Settings
) -> None:
    """Write metrics.json, and keep the curves for the report."""
    edges, _ = store.load(reference)
    scored = evaluate(store.load(dataset), store.load(estimate), edges, settings)
    store.save(evaluation, scored)
    write_json(metrics, {"format_version": RESULTS_FORMAT, **scored.metrics})
