from collections import Counter
from itertools import permutations

import networkx as nx
import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from ripe_grn.outputs.report import structure

small_networks = st.dictionaries(
    st.sampled_from(list(permutations(range(7), 2))),
    st.tuples(st.sampled_from([0.1, 0.3, 0.6, 1.0]), st.sampled_from([-1, 0, 1])),
    max_size=22,
)


@given(small_networks)
def test_feedback_agrees_with_listing_every_cycle(network, edges):
    found = structure.feedback(network(7, [(*pair, *value) for pair, value in edges.items()]))
    graph = nx.DiGraph(pair for pair, (confidence, _) in edges.items() if confidence >= 0.25)
    cycles = [list(nx.utils.pairwise(cycle, cyclic=True)) for cycle in nx.simple_cycles(graph)]
    listed = [list(nx.utils.pairwise(loop.genes, cyclic=True)) for loop in found.loops]

    sizes = sorted(map(len, nx.strongly_connected_components(graph)), reverse=True)
    assert found.groups == [size for size in sizes if size > 1]
    assert found.mutual_pairs == sum(len(cycle) == 2 for cycle in cycles)
    assert found.complete
    assert len(set(map(frozenset, listed))) == len(listed)
    for loop, steps in zip(found.loops, listed, strict=True):
        assert set(steps) in map(set, cycles)
        assert loop.signs == [edges[step][1] for step in steps]
        assert loop.weakest == min(edges[step][0] for step in steps)
    for edge in graph.edges:
        ours, every = ([len(c) for c in some if edge in c] for some in (listed, cycles))
        assert min(ours, default=0) == min(every, default=0)


def test_two_repressions_are_positive_feedback_and_one_is_negative(network):
    rows = [(0, 1, 1, -1), (1, 0, 1, -1), (2, 3, 0.5, 1), (3, 2, 0.5, -1)]
    assert [loop.sign for loop in structure.feedback(network(4, rows)).loops] == [1, -1]


def test_a_complete_graph_gives_a_bounded_list_and_says_so(network, text_of):
    result = network(60, [(i, j, 1, 1) for i, j in permutations(range(60), 2)])
    found = structure.feedback(result)
    assert (len(found.loops), found.complete) == (structure.MOST_LOOPS, False)
    assert found.mutual_pairs == 60 * 59 // 2
    assert "This is not a full list" in text_of(result)


def test_a_loop_of_5000_genes_is_shortened(network, text_of):
    text = text_of(network(5000, [(i, (i + 1) % 5000, 1, 1) for i in range(5000)]))
    assert "5,000 genes lie on a loop" in text
    assert "G11 (4,988 more genes, then) G0" in text


@given(st.lists(st.tuples(st.integers(0, 14), st.sampled_from([-1, 0, 1]))))
def test_hubs_are_the_most_frequent_genes(rows):
    ends, sign = np.array(rows, int).reshape(-1, 2).T
    degree = Counter(gene for gene, _ in rows)
    expected = [
        structure.Hub(gene, degree[gene], rows.count((gene, 1)), rows.count((gene, -1)))
        for gene in sorted(degree, key=lambda gene: (-degree[gene], gene))[:10]
    ]
    assert structure.hubs(ends, sign) == expected
