"""Strong components of a directed graph."""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from ripe_grn.base.data import Ints


def strong_components(regulator: Ints, target: Ints, n_nodes: int) -> Ints:
    """Label the first `n_nodes` nodes by strong component, ignoring edges to later nodes."""
    if n_nodes == 0:
        return np.zeros(0, np.int32)
    inside = target < n_nodes
    ends = (regulator[inside], target[inside])
    graph = csr_array((np.ones(len(ends[0])), ends), shape=(n_nodes, n_nodes))
    return connected_components(graph, connection="strong")[1]
