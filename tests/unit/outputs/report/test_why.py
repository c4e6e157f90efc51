"""The panel behind an edge, in the browser."""

from dataclasses import replace

import numpy as np
import pytest

from ripe_grn import config
from ripe_grn.analysis.pipeline import analyse
from ripe_grn.base.data import CONTROL
from ripe_grn.base.dataset import TimeSeries
from ripe_grn.outputs.report import exhibits, payload


def dots(page, selector, axis):
    script = f"all => all.map(dot => dot.{axis}.baseVal.value)"
    return np.array(page.locator(f"#why {selector}").evaluate_all(script))


def assert_drawn(pixels, values):
    """The pixels are the values on some linear scale, to within one."""
    assert np.ptp(pixels) > 100
    np.testing.assert_allclose(np.polyval(np.polyfit(values, pixels, 1), values), pixels, atol=1)


def test_a_click_on_a_row_plots_the_samples_behind_the_edge(view, example, simulated):
    data, row = simulated[0], example.evidence.iloc[2]
    regulator, target = (data.genes.index(gene) for gene in (row.regulator, row.target))
    values = data.screen.values[:, data.screen.measured.tolist().index(target)]
    groups = [np.sort(values[data.screen.perturbed == group]) for group in (CONTROL, regulator)]
    with view(example, data=data) as page:
        page.locator("#edge-table tbody tr").nth(2).locator("td").nth(4).click()
        assert page.text_content("#why-title").split()[::2] == [row.regulator, row.target]
        assert len(dots(page, ".screen .untreated", "cy")) == 10
        assert_drawn(-dots(page, ".screen circle", "cy"), np.concatenate(groups))
        assert_drawn(dots(page, ".steady circle", "cx"), data.steady[:, regulator])
        assert_drawn(dots(page, ".steady circle", "cy"), data.steady[:, target])
        assert f"by {row.screen_effect:+.3g} " in page.text_content("#why .screen")
        assert f"is {row.correlation:.3g}." in page.text_content("#why .steady")
        page.mouse.click(2, 2)
        assert page.locator("#why").is_hidden()


def test_the_diagram_and_the_keyboard_reach_the_panel_and_its_path(view, network):
    rows = [(0, 1, 0.9, -1), (1, 2, 0.8, -1), (0, 2, 0.7, 1)]
    with view(network(3, rows)) as page:
        page.locator("#diagram .reach").first.scroll_into_view_if_needed()
        middle = page.locator("#diagram .reach").first.bounding_box()
        page.mouse.click(middle["x"] + middle["width"] / 2, middle["y"] + middle["height"] / 2)
        assert page.text_content("#why-title") == "G0 represses G1"
        assert "No path" in page.text_content("#why-path")
        page.keyboard.press("Escape")

        page.locator("#targets .gene").last.focus()
        for key in ("Tab", "Enter"):
            page.keyboard.press(key)
        assert page.locator("#why-path .gene").all_text_contents() == ["G0", "G1", "G2"]
        page.keyboard.press("Enter")
        assert page.evaluate("document.activeElement.title") == "Evidence that G0 activates G2"

        page.locator("#edge-table .why").last.press("Enter")
        page.locator("#why-path .why").last.press("Enter")
        assert page.text_content("#why-title") == "G1 represses G2"
        page.keyboard.press("Escape")
        page.locator("#edge-table .why").last.press("Enter")
        page.locator("#why-path .gene").nth(1).press("Enter")
        assert page.locator("#why").is_hidden()
        assert page.text_content("#centre") == "G1"


def test_edges_past_the_budgets_say_so(view, example, simulated, monkeypatch):
    monkeypatch.setattr(exhibits, "MOST_BYTES", 400)
    monkeypatch.setattr(payload, "MOST_EXPLAINED", 5)
    with view(example, data=simulated[0]) as page:
        for row, plots, words in (
            (0, 2, "Bars mark"),
            (4, 0, "all plots for"),
            (5, 0, "evidence.tsv"),
        ):
            page.locator("#edge-table .why").nth(row).click()
            assert page.locator("#why .screen svg, #why .steady svg").count() >= plots
            assert page.locator("#why .screen svg").count() == min(plots, 1)
            assert words in page.text_content("#why")
            page.keyboard.press("Escape")


def test_unperturbed_and_unmeasured_regulators_are_marked(view, network):
    result = network(5, [(0, 4, 0.9, 1), (1, 4, 0.8, 1), (2, 4, 0.7, 1)])
    result = replace(result, n_regulators=2, n_unperturbed=2, unmeasured=np.array([1]))
    statuses = ["perturbed", "unmeasured", "unperturbed"]
    assert result.evidence.regulator_status.tolist() == statuses
    with view(result) as page:
        assert page.locator("#edge-table .tag").all_text_contents() == statuses[1:]
        assert "1 edge comes from genes that were not perturbed" in page.inner_text("#warnings")
        page.locator("#edge-table .gene").last.click()
        assert [page.locator(f"#diagram .from-{x}").count() for x in statuses] == [1, 1, 1]
        page.locator("#regulators .why").last.click()
        assert "G2 was not perturbed, so the direction" in page.text_content("#why")


def test_several_screens_and_time_series_without_a_steady_state(view, simulated):
    data = simulated[0]
    raised = replace(data.screen, values=20 - data.screen.values, name="activation", entry=1)
    course = TimeSeries(data.steady[:8], np.arange(24), np.arange(8) // 4, np.arange(8.0) % 4)
    data = replace(data, more_screens=[raised], steady=data.steady[:0], time_series=course)
    result = analyse(data, config.screen_settings(), config.settings(method="screen"))
    evidence = result.evidence
    assert evidence.effect_activation.tolist() == pytest.approx(-evidence.effect_screen, rel=1e-4)
    assert evidence.correlation.isna().all()
    with view(result, data=data) as page:
        summary = " ".join(page.inner_text("#summary").split())
        assert "From 2 screens of 20 perturbed genes and 2 time series, covering 24" in summary
        assert page.locator("#screens tbody tr").last.inner_text().split()[2:4] == ["0", "20"]
        page.locator("#edge-table .why").first.click()
        captions = page.locator("#why figcaption").all_text_contents()
        assert [text.split()[0] for text in captions[:2]] == ["Lowering", "Raising"]
        assert captions[2] == "There is no steady state."
        assert page.locator("#why .series .course").count() == 2
