"""The bootstrap's jobs."""

from ripe_grn.analysis import bootstrap
from ripe_grn.base.data import Settings
from ripe_grn.jobs import store
from ripe_grn.jobs.steps.parts import load_parts, stamp
from ripe_grn.jobs.steps.runner import progress


def fit_resamples(
    dataset: str,
    influence: str,
    networks: str,
    recipe: Settings,
    span: list[int],
    model: str | None = None,
) -> None:
    """Infer a network from each of the resamples `span`. `model` only sizes the job's request."""
    made_from = stamp(networks, [dataset, influence], recipe)
    resampled = bootstrap.infer_resamples(
        store.load(dataset),
        store.load(influence),
        recipe["screen"],
        recipe["settings"],
        range(*span),
        recipe["floor"],
        progress("resamples"),
    )
    store.save(networks, resampled, made_from)


def gather_resamples(
    dataset: str,
    influence: str,
    estimate: str,
    chunks: list[str],
    stability: str,
    recipe: Settings,
    threshold: float,
) -> None:
    """Check every chunk, and give each candidate edge its stability."""
    parts = load_parts(chunks, [dataset, influence], recipe)
    edges, genes = store.load(estimate).edges, len(store.load(dataset).genes)
    store.save(stability, bootstrap.stability(edges, genes, parts, threshold))
