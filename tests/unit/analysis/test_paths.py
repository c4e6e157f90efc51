from itertools import pairwise, permutations

import networkx as nx
import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from ripe_grn.analysis.paths import indirect_paths, loop_groups

GENES = [0, 1, 2, 7, 8, 70]
networks = st.dictionaries(
    st.sampled_from(list(permutations(GENES, 2))), st.sampled_from([-1, 0, 1]), max_size=16
)


def arrays(edges):
    return np.array([(*pair, sign) for pair, sign in edges.items()], np.int32).reshape(-1, 3).T


@given(networks)
def test_loop_groups_are_the_strong_components(edges):
    label = loop_groups(*arrays(edges)[:2], 71)
    graph = nx.DiGraph(list(edges))
    graph.add_nodes_from(range(71))
    for component in nx.strongly_connected_components(graph):
        assert set(label[list(component)]) == {min(component)}


@given(networks)
def test_an_indirect_path_is_a_shortest_one_that_gives_the_sign(edges):
    for (start, end), between in zip(edges, indirect_paths(*arrays(edges)), strict=True):
        others = set(GENES) - {start, end}
        fitting = [
            middle
            for size in (1, 2)
            for middle in permutations(others, size)
            if all(step in edges for step in pairwise((start, *middle, end)))
            and edges[start, end] * np.prod([edges[s] for s in pairwise((start, *middle, end))])
            >= 0
        ]
        assert between in ([x for x in fitting if len(x) == len(fitting[0])] or [()])


def test_the_path_of_better_edges_is_chosen():
    edges = dict.fromkeys([(0, 3), (0, 2), (2, 3), (0, 1), (1, 3)], 1)
    assert indirect_paths(*arrays(edges))[0] == (2,)
