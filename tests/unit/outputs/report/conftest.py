import html
import re

import numpy as np
import pytest

from ripe_grn import config
from ripe_grn.analysis.pipeline import analyse
from ripe_grn.analysis.result import Result
from ripe_grn.base.data import Edges
from ripe_grn.influence.types import Influence
from ripe_grn.methods.estimate import Estimate
from ripe_grn.outputs.report.page import render
from ripe_grn.simulate import graphs, linear
from ripe_grn.simulate.dataset import to_dataset
from support.browser import chromium, open_page


@pytest.fixture(scope="session")
def simulated():
    """A screen of 20 of 24 genes, and its true network."""
    rng = np.random.default_rng(1)
    weights = linear.random_weights(graphs.hub_graph(24, 36, rng, hubs=3, feedback=6), rng, low=0.5)
    screen = linear.simulate_screen(weights, rng, perturbed=range(20), controls=10)
    return to_dataset(weights, linear.steady_state(weights, 80, rng), screen)


@pytest.fixture(scope="session")
def analysed(simulated):
    """Analyse the simulated screen with the given settings."""
    data, truth = simulated

    def run(cutoff=0.05, reference=truth, **settings):
        screen = config.screen_settings(cutoff=cutoff)
        return analyse(data, screen, config.settings(**settings), reference)

    return run


@pytest.fixture(scope="session")
def example(analysed):
    return analysed(orderings={"count": 400}, bootstrap={"resamples": 4})


@pytest.fixture(scope="session")
def network():
    """A result that holds the given (regulator, target, confidence, sign) rows."""

    def build(genes, rows, method="screen", notes=(), summary=(), diagnostics=()):
        table = np.array(rows, float).reshape(-1, 4)
        regulator, target, confidence, sign = table[np.lexsort(table.T[1::-1])].T
        edges, sign = Edges(regulator.astype(np.int32), target.astype(np.int32)), sign.astype("i1")
        if isinstance(genes, int):
            genes = [f"G{number}" for number in range(genes)]
        return Result(
            genes,
            int(regulator.max(initial=0)) + 1,
            50,
            list(notes),
            config.settings(method=method),
            Influence(edges, confidence, -sign, "given", "none", None, "All pairs count.", None),
            Estimate(
                edges,
                confidence,
                confidence,
                sign,
                confidence / 2,
                dict(summary),
                dict(diagnostics),
            ),
        )

    return build


@pytest.fixture(scope="session")
def text_of():
    """The words that a result's report shows."""

    def text(result, run=()):
        page = re.sub(r"(?s)<(script|style).*?</\1>", "", render("data", result, dict(run)))
        return " ".join(html.unescape(re.sub(r"<[^>]*>", "", page)).split())

    return text


@pytest.fixture(scope="module")
def browser():
    with chromium() as running:
        yield running


@pytest.fixture
def view(browser, tmp_path):
    """Open a result's report in the browser."""

    def open_report(result, name="data", run=(), data=None, **options):
        path = tmp_path / "report.html"
        path.write_text(render(name, result, dict(run), data), encoding="utf-8")
        return open_page(browser, path, **options)

    return open_report
