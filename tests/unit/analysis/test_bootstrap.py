import numpy as np

from ripe_grn import config
from ripe_grn.analysis import bootstrap, pipeline
from ripe_grn.base.dataset import Dataset
from ripe_grn.base.screens import ScreenSamples
from support.builders import edges_of, names, table_dataset


def test_replicates_are_drawn_within_their_own_perturbation():
    perturbed = np.repeat([-1, 0, 1], [5, 4, 1])
    screen = ScreenSamples(np.arange(10.0)[:, None], np.array([0]), perturbed)
    data = Dataset(names(2), 2, np.arange(40.0).reshape(20, 2), screen)
    draws = [bootstrap.resample(data, 0, number) for number in range(30)]
    rows = np.array([drawn.screen.values[:, 0] for drawn in draws], int)
    assert (perturbed[rows] == perturbed).all()
    assert set(rows.ravel()) == set(range(10))
    # A resample holds about 1 - 1/e of the samples.
    assert 0.58 < np.mean([len(np.unique(drawn.steady[:, 0])) / 20 for drawn in draws]) < 0.7


def test_stability_is_the_share_of_resamples_at_the_threshold():
    parts = [
        bootstrap.Resampled(np.array([1, 2, 1, 7]), np.array([0.9, 0.1, 0.25, 1]), 2),
        bootstrap.Resampled(np.array([2, 1]), np.array([0.5, 0.5]), 2),
    ]
    edges = edges_of([(0, 1), (0, 2), (1, 0)])
    assert bootstrap.stability(edges, 3, parts, 0.25).tolist() == [0.75, 0.25, 0]


def test_an_edge_that_rests_on_one_sample_is_unstable():
    steady = np.random.default_rng(0).normal(size=(60, 4))
    steady[:, 1] += steady[:, 0]
    steady[:, 3] = 0
    steady[0, 2:] = 40
    data = table_dataset(steady, edges_of([(0, 1), (2, 3)]))
    settings = config.settings(bootstrap={"resamples": 100})
    edges = pipeline.analyse(data, config.screen_settings(), settings).edges.set_index("regulator")
    assert edges.confidence.tolist() == [1, 1]
    assert edges.stability["g00000"] == 1
    assert 0.5 < edges.stability["g00002"] < 0.8


def test_resamples_keep_the_test_and_the_cutoff_of_a_screen_without_replicates():
    values = np.random.default_rng(0).normal(size=(10, 40))
    values[range(10), range(20, 30)] += 8
    screen = ScreenSamples(values, np.arange(40), np.arange(10))
    data = Dataset(names(40), 10, np.zeros((0, 40)), screen)
    settings = config.settings(method="screen", bootstrap={"resamples": 2})
    edges = pipeline.analyse(data, config.screen_settings(), settings).edges
    assert len(edges) >= 10
    assert (edges.stability == 1).all()
