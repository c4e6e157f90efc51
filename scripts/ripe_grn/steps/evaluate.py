"""Score a dataset's estimate against its reference."""

from ripe_grn import store
from ripe_grn.data import Settings
from ripe_grn.evaluate import evaluate
from ripe_grn.export import RESULTS_FORMAT
from ripe_grn.files import write_json


def evaluate_network(
    dataset: str, reference: str, estimate: str, evaluation: str, metrics: str, settings: Settings
) -> None:
    """Write metrics.json, and keep the curves for the report."""
    edges, _ = store.load(reference)
    scored = evaluate(store.load(dataset), store.load(estimate), edges, settings)
    store.save(evaluation, scored)
    write_json(metrics, {"format_version": RESULTS_FORMAT, **scored.metrics})
