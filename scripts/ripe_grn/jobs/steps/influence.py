"""Build a dataset's influence graph."""

import logging

from ripe_grn.base.data import Settings
from ripe_grn.base.errors import InputError
from ripe_grn.influence.graph import build_influence
from ripe_grn.jobs import store

log = logging.getLogger(__name__)


def build(dataset: str, influence: str, name: str, screen: Settings) -> None:
    """Test and cut the screen."""
    try:
        graph = build_influence(store.load(dataset), screen)
    except InputError as error:
        raise InputError(f"config, dataset {name}: {error}") from error
    cutoff = "" if graph.cutoff is None else f" at {graph.measure} {graph.cutoff:g}"
    log.info("%d influence edges%s. %s", len(graph.edges), cutoff, graph.reason)
    store.save(influence, graph, facts={"influence_edges": len(graph.edges)})
