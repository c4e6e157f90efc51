from itertools import permutations

import numpy as np
import pytest
from scipy import stats
from sklearn.linear_model import Lasso

from ripe_grn import config
from ripe_grn.base.data import Edges
from ripe_grn.influence.graph import build_influence
from ripe_grn.methods.registry import Chunk
from ripe_grn.methods.ripe import consensus, method
from ripe_grn.methods.ripe.orderings import draw, ordering_space
from support.builders import correlated, edges_of, pairs_of, random_graph, run_ripe, table_dataset


def plain_ripe(steady, pairs, orders, quantile):
    """The paper's equations as a plain loop over orderings and genes, with scikit-learn."""
    (n, p), k = steady.shape, len(orders[0])
    scaled = stats.zscore(steady)
    scores, networks = [], []
    for order in orders:
        weights, score = np.zeros((p, p)), 0
        for gene in range(p):
            before = order[: order.index(gene)] if gene < k else order
            parents = [parent for parent in before if (parent, gene) in pairs]
            penalty = 0.6 * 2 / np.sqrt(n) * stats.norm.isf(0.1 / (2 * p * max(len(before), 1)))
            if parents:
                fit = Lasso(penalty / 2, tol=1e-13).fit(scaled[:, parents], scaled[:, gene])
                weights[parents, gene] = fit.coef_
            residual = scaled[:, gene] - scaled @ weights[:, gene]
            score += np.mean(residual**2) + penalty * np.abs(weights[:, gene]).sum()
        scores.append(score)
        networks.append(weights)
    return np.array(scores), np.array(networks)[scores <= np.quantile(scores, quantile) + 1e-11]


@pytest.mark.parametrize("solver", ["native", "glmnet"])
@pytest.mark.parametrize(
    ("seed", "regulators", "density"), [(0, 12, 0.3), (1, 7, 0.3), (4, 12, 0.12)]
)
def test_the_consensus_equals_a_plain_loop(solver, seed, regulators, density):
    if solver == "glmnet":
        pytest.importorskip("glmnet")
    rng = np.random.default_rng(seed)
    steady, edges = (
        correlated(rng, 60, 12),
        Edges.from_matrix(rng.random((regulators, 12)) < density),
    )
    estimate = run_ripe(
        table_dataset(steady, edges, n_regulators=regulators),
        seed=3,
        orderings={"count": 25},
        consensus={"quantile": 0.4},
        lasso={"solver": solver},
    )
    numbers = np.arange(estimate.summary["orderings_drawn"])
    space = ordering_space(edges, regulators, 10_000)
    position, _ = draw(space, 3, numbers, estimate.summary["exhaustive"])
    orders = list(dict.fromkeys(tuple(np.argsort(column).tolist()) for column in position.T))
    assert len(orders) > 1
    scores, kept = plain_ripe(steady, set(pairs_of(edges)), orders, 0.4)
    kept = kept[:, edges.regulator, edges.target]
    np.testing.assert_allclose(estimate.diagnostics["ordering_scores"], scores, atol=1e-8)
    np.testing.assert_array_equal(estimate.confidence, (kept != 0).mean(axis=0))
    np.testing.assert_array_equal(estimate.sign, np.sign(np.sign(kept).sum(axis=0)))
    np.testing.assert_allclose(estimate.magnitude, np.abs(kept).mean(axis=0), atol=1e-7)


@pytest.mark.parametrize(("size", "shards"), [(1, 7), (37, 2), (290, 3)])
def test_chunking_changes_no_bit(size, shards):
    rng = np.random.default_rng(0)
    data = table_dataset(correlated(rng, 40, 30), random_graph(rng, 30, 0.3))
    settings = config.settings(orderings={"count": 300})
    model = method.prepare(data, build_influence(data, config.screen_settings()), settings)
    chunks = (Chunk(start, min(start + size, 300)) for start in range(0, 300, size))
    gathered = method.gather((method.fit(model, c, settings, max) for c in chunks), settings)
    refits = (method.refit(model, gathered, shard, shards, max) for shard in range(shards))
    split, whole = method.finish(model, gathered, refits), run_ripe(data, orderings={"count": 300})
    for field in ("score", "confidence", "sign", "magnitude"):
        assert getattr(split, field).tobytes() == getattr(whole, field).tobytes()
    for key, values in whole.diagnostics.items():
        assert split.diagnostics[key].tobytes() == values.tobytes()


def chain(genes, samples):
    steady = np.random.default_rng(0).normal(size=(samples, genes))
    for gene in range(1, genes):
        steady[:, gene] -= 0.8 * steady[:, gene - 1]
    return steady


def test_an_acyclic_graph_loses_its_indirect_edges():
    closure = edges_of((a, b) for a in range(5) for b in range(a + 1, 5))
    estimate = run_ripe(table_dataset(chain(5, 2000), closure), lasso={"scale": 1.5})
    direct = closure.target - closure.regulator == 1
    assert estimate.summary["orderings_drawn"] == 1
    assert estimate.confidence.tolist() == direct.tolist()
    assert (estimate.sign[direct] == -1).all()
    assert estimate.score[direct].min() > estimate.score[~direct].max()


@pytest.mark.parametrize("regulators", [0, 4])
def test_an_empty_graph_gives_an_empty_network(regulators):
    estimate = run_ripe(table_dataset(chain(4, 20), edges_of([]), n_regulators=regulators))
    assert len(estimate.confidence) == 0
    assert estimate.diagnostics["ordering_scores"].tolist() == [4]


def test_a_complete_graph_uses_every_permutation():
    steady, pairs = chain(4, 300), set(permutations(range(4), 2))
    estimate = run_ripe(table_dataset(steady, edges_of(pairs)), consensus={"quantile": 1})
    _, kept = plain_ripe(steady, pairs, list(permutations(range(4))), 1)
    assert estimate.summary["exhaustive"]
    assert estimate.confidence.tolist() == (kept != 0).mean(axis=0)[~np.eye(4, dtype=bool)].tolist()


def test_a_cycle_of_5000_genes_is_recovered():
    cycle = edges_of((gene, (gene + 1) % 5000) for gene in range(5000))
    noise = np.random.default_rng(0).normal(size=(200, 5000))
    steady = sum(0.8**lag * np.roll(noise, lag, axis=1) for lag in range(30))
    estimate = run_ripe(table_dataset(steady, cycle), orderings={"count": 100})
    # Each kept ordering cuts the cycle at one edge.
    assert (1 - estimate.confidence).sum() == pytest.approx(1)
    assert estimate.confidence.min() >= 0.9 - 1e-12


def test_an_ordering_drawn_twice_counts_once():
    prints = np.array([[1, 1], [2, 2], [1, 1], [1, 3]], np.uint64)
    selection = consensus.select(np.array([5.0, 7, 5, 6]), prints, 0.5)
    assert selection.numbers.tolist() == [0, 1, 3]
    assert (selection.member & 1).tolist() == [1, 0, 1]


@pytest.mark.parametrize("quantile", [1e-9, 0.1, 0.29, 0.5, 1])
@pytest.mark.parametrize("count", [1, 2, 11, 101, 1000])
def test_the_filter_keeps_scores_up_to_the_quantile(quantile, count):
    scores = np.random.default_rng(count).integers(0, 300, count).astype(float)
    expected = scores <= np.quantile(scores, quantile) + 1e-9
    assert consensus.best(scores, quantile).tolist() == expected.tolist()
