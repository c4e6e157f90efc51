from dataclasses import replace

import numpy as np
import pytest

from ripe_grn.base.data import Note
from support.browser import open_page

AWKWARD = [
    "</script><img src=x onerror=alert(1)>",
    "<!--<script>",
    "\"a\" & 'b'",
    "__proto__",
    "constructor",
    "=1+1",
    "$\\frac$",
    "{{ 7*7 }}",
    "β-gal 基因 🧬",
    "ADE5,7",
    "SEPT2",
    "007",
    "NA",
    "so",
    "SO",
    "(.*",
]


def column(page, number):
    return page.locator(f"#edge-table tbody td:nth-child({number})").all_text_contents()


def pairs(page):
    return list(zip(column(page, 2), column(page, 4), strict=True))


def expected_pairs(edges):
    return list(zip(edges.regulator, edges.target, strict=True))


def neighbours(page, side):
    return page.locator(f"#{side} .gene").all_text_contents()


def look_up(page, name):
    page.fill("#gene-search", name)
    page.press("#gene-search", "Enter")


def sort_by(page, title):
    page.locator("#edge-table").get_by_role("button", name=title).click()


def saved_rows(page, tmp_path):
    openpyxl = pytest.importorskip("openpyxl")
    with page.expect_download() as download:
        page.click("#edge-download")
    download.value.save_as(tmp_path / "edges.xlsx")
    return list(openpyxl.load_workbook(tmp_path / "edges.xlsx").active.rows)


@pytest.mark.parametrize(
    ("content", "problem"),
    [('<img src="absent.png">', "request"), ("<script>absent()</script>", "error")],
)
def test_the_harness_notices_requests_and_errors(browser, tmp_path, content, problem):
    (tmp_path / "bad.html").write_text(content)
    with pytest.raises(AssertionError, match=problem), open_page(browser, tmp_path / "bad.html"):
        pass


def test_table_pages_sorts_and_filters_like_pandas(view, example, tmp_path):
    edges = example.edges
    with view(example) as page:
        assert pairs(page) == expected_pairs(edges[:15])
        page.get_by_label("Next edges").click()
        assert pairs(page) == expected_pairs(edges[15:30])
        page.select_option("#edge-rows", "500")
        assert column(page, 8).count("yes") == example.metrics["true_positives"]
        for title, ascending in (("Target", True), ("Target", False), ("Stability", False)):
            sort_by(page, title)
            ordered = edges.sort_values(title.lower(), ascending=ascending, kind="stable")
            assert pairs(page) == expected_pairs(ordered)

        sort_by(page, "Rank")
        page.fill("#edge-search", " g0 ")
        either = edges.regulator.str.contains("G0") | edges.target.str.contains("G0")
        assert pairs(page) == expected_pairs(edges[either])
        page.select_option("#edge-role", "regulator")
        page.select_option("#edge-sign", "-1")
        page.fill("#edge-confidence", "0.5")
        wanted = edges[edges.regulator.str.contains("G0")].query("sign < 0 and confidence >= 0.5")
        assert 0 < len(wanted) < either.sum()
        assert pairs(page) == expected_pairs(wanted)

        header, *rows = ([cell.value for cell in row] for row in saved_rows(page, tmp_path))
        saved = dict(zip(header, zip(*rows, strict=True), strict=True))
        assert saved["target"] == tuple(wanted.target)
        assert saved["magnitude"] == pytest.approx(tuple(wanted.magnitude), rel=1e-3)
        page.fill("#edge-search", "nothing")
        assert column(page, 1) == ["No edge matches."]


def test_neighbourhood_shows_each_sign_by_its_own_shape(view, network):
    rows = [(0, 1, 0.9, 1), (2, 1, 0.95, -1), (1, 2, 0.5, 0), (1, 3, 0.8, -1), (1, 4, 0.1, 1)]
    with view(network(5, rows)) as page:
        look_up(page, "g1")
        assert neighbours(page, "regulators") == ["G2", "G0"]
        assert neighbours(page, "targets") == ["G3", "G2"]
        assert page.locator("#diagram .mutual").all_text_contents() == ["G2", "G2"]
        heads = page.locator("#diagram .head").evaluate_all(
            "all => all.map(h => [h.dataset.sign, Math.round(h.getBBox().width)])"
        )
        assert [sign for sign, _ in heads] == ["-1", "1", "-1", "0"]
        assert len({width for _, width in heads}) == 3
        page.select_option("#gene-sign", "-1")
        assert (neighbours(page, "regulators"), neighbours(page, "targets")) == (["G2"], ["G3"])


def test_keyboard_alone_moves_between_genes(view, network):
    with view(network(12, [(0, 1, 1, 1), (0, 2, 0.5, 1), (1, 11, 1, -1), (2, 10, 1, 1)])) as page:
        page.focus("#gene-edges")
        for centre in ("G1", "G0"):
            page.keyboard.press("Tab")
            page.keyboard.press("Enter")
            assert page.text_content("#centre") == centre
        page.press("#gene-back", "Enter")
        page.press("#gene-edges", "Enter")
        assert pairs(page) == [("G0", "G1"), ("G1", "G11")]
        page.locator("#edge-table .gene").last.press("Enter")
        assert "G11 has 1 regulator" in page.text_content("#gene-status")
        assert "not perturbed" in page.text_content("#gene-status")


def test_a_missing_gene_is_explained(view, network):
    notes = [Note("steady.tsv", "Constant genes were left out.", ["FLAT1"])]
    with view(network(["GAL4", "GAL80"], [(0, 1, 1, 1)], notes=notes)) as page:
        assert not page.locator("#dropped .items").is_visible()
        look_up(page, "flat1")
        assert "Constant genes were left out" in page.text_content("#gene-status")
        look_up(page, "gal")
        assert page.text_content("#gene-status") == "No gene is called “gal”. Try: GAL4 GAL80"


def test_names_stay_text(view, network, tmp_path):
    name, size = "</title>" + AWKWARD[0], len(AWKWARD)
    notes = [Note(name, name, AWKWARD, kind) for kind in ("dropped", "warning", "info")]
    result = network(AWKWARD, [(i, (i + 1) % size, 1, 1) for i in range(size)], notes=notes)
    run = {
        "inputs": [{"key": name, "path": name}],
        "config": {name: name},
        "versions": {name: name},
    }
    with view(result, name, run) as page:
        assert page.text_content("h1") == name
        assert page.title().startswith(name)
        assert page.locator("img[src=x]").count() == 0
        assert page.locator("#dropped .items li").all_text_contents() == AWKWARD
        assert page.locator("#top-regulators .gene").all_text_contents() == AWKWARD[:10]
        cells = [row[1] for row in saved_rows(page, tmp_path)[1:]]
        assert [(cell.value, cell.data_type) for cell in cells] == [(n, "s") for n in AWKWARD]
        page.select_option("#edge-role", "regulator")
        for index, gene in enumerate(AWKWARD):
            look_up(page, gene)
            assert page.text_content("#centre") == gene
            assert neighbours(page, "regulators") == [AWKWARD[index - 1]]
            page.fill("#edge-search", gene)
            assert gene in column(page, 2)


def test_a_quarter_of_a_million_edges_are_paged(view, network):
    regulator, target = np.divmod(np.arange(250_000), 1000)
    confidence = 0.3 + 0.7 * np.random.default_rng(0).random(len(target))
    rows = np.column_stack([regulator, 250 + target, confidence, 1 - 2 * (target % 2)])
    result = network(1250, rows)
    edges = result.edges
    with view(result) as page:
        assert page.text_content("#edge-pager span") == "1\u201315 of 250,000"
        sort_by(page, "Regulator")
        sort_by(page, "Regulator")
        hub = edges[edges.regulator == "G249"]
        assert pairs(page) == expected_pairs(hub[:15])
        page.locator("#edge-table .gene").first.click()
        page.get_by_label("Next targets").click()
        assert neighbours(page, "targets") == hub.target[12:24].tolist()
        assert "1,000 targets (500 activating, 500 repressing)" in page.text_content("#gene-status")
        page.fill("#edge-search", "G2, g3")
        page.check("#edge-exact")
        assert page.text_content("#edge-pager span").endswith("of 2,000")
        assert page.locator("*").count() < 1500


def test_an_empty_network_still_works(view, network):
    with view(network(3, [])) as page:
        assert column(page, 1) == ["The network has no edges."]
        sort_by(page, "Confidence")
        look_up(page, "G0")
        assert page.text_content("#gene-status") == "G0 has 0 regulators and 0 targets."


def test_a_narrow_window_needs_no_sideways_scrolling(view, example):
    result = replace(example, genes=[gene + "_long" * 12 for gene in example.genes])
    with view(result, "x" * 100, width=340) as page:
        page.locator("details").evaluate_all("all => all.forEach(d => { d.open = true; })")
        assert page.evaluate("document.documentElement.scrollWidth") <= 340
        widths = page.locator("figure img").evaluate_all("all => all.map(i => i.naturalWidth)")
        assert len(widths) == 11
        assert min(widths) > 0
        links = page.locator("a").evaluate_all("all => all.map(a => a.getAttribute('href'))")
        assert [page.locator(link).count() for link in links] == [1] * len(links)


def test_without_scripts_the_page_says_what_is_missing(view, example):
    with view(example, java_script_enabled=False) as page:
        assert "need JavaScript" in page.content()
        assert f"{len(example.edges)} edges" in page.inner_text("#summary")
