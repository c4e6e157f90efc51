"""Tables, figures and the docs, from records made by hand."""

import re

import numpy as np
import pandas as pd
import pytest
from PIL import Image

from ripe_grn.base.errors import InputError
from ripe_grn.base.files import write_json
from ripe_grn.experiments import document
from ripe_grn.experiments.paper import charts, figures, tables
from ripe_grn.experiments.paper.records import MEASURES, read_records
from support.workflow import ROOT


def draws(case, method, *values, table="table3"):
    cell = {"table": table, "case": case, "method": method}
    return [cell | dict.fromkeys(MEASURES, value) for value in values]


def outcome(method, edges=None, hits=None, p=None):
    numbers = {"edges": edges, "true_positives": hits, "p_value": p}
    return {"network": "factors", "method": method, **numbers}


@pytest.fixture
def records(tmp_path):
    """Two jobs' files. PC finishes one draw in two, and on yeast only RIPE and FFLDR finish."""
    first = draws("P0", "RIPE", 90, 94) + draws("P0", "PC", 55) + draws("P0", "FFLDR", 70, 70)
    first += draws("P3", "RIPE", 50) + draws("P3", "PC", 60) + draws("P3", "FFLDR", 20)
    first += draws("P0", "Screen alone", 33) + draws("P3", "Screen alone", 22)
    second = draws("P0", "RIPE", 98) + draws("P0", "PC", None)
    second += draws("no errors", "RIPE", 1, table="table5")
    second += draws("no errors", "RIPE", 2, table="table6")
    yeast = [outcome("RIPE", 12_345, 1009, 1 / 10_001), outcome("FFLDR", 40, 1, 0.5)]
    yeast += map(outcome, ("PC", "ARACNE", "NEM", "Screen alone"))
    chance = [
        {"network": "factors", "method": method, "overlap": overlap, "graphs": 5000}
        for method in ("RIPE", "FFLDR")
        for overlap in (0, 1)
    ]
    paths = [tmp_path / "first.json", tmp_path / "second.json"]
    write_json(paths[0], {"scores": first})
    write_json(paths[1], {"scores": second, "yeast": yeast, "random_graphs": chance})
    return paths


def write_tables(records, folder, preset="full"):
    paths = [folder / "table3.tsv", folder / "yeast.tsv"]
    tables.write_tables(records, folder / "tables.md", paths, preset, 0, [])
    return (folder / "tables.md").read_text(), pd.read_csv(paths[0], sep="\t")


def test_a_table_holds_means_and_deviations_beside_the_published_values(records, tmp_path):
    page, table = write_tables(records, tmp_path)
    assert "| P0 | 94 ± 4 [97 ± 2] | not finished [53 ± 8] | 70 [79] |" in page
    assert table.loc[0, ["draws", "f1", "f1_sd", "published_f1"]].tolist() == [3, 94, 4, 97]
    assert "in 1 of 2 cases (not P3: -21)" in page
    assert "The best method is the paper's in 1, and the whole ranking in 1." in page
    assert "| factors | RIPE | 12,345 [520] | 1,009 | 0.0001 [0.0185] |" in page


def test_an_unfinished_draw_leaves_no_number(records, tmp_path):
    page, table = write_tables(records, tmp_path)
    assert table.loc[1, "status"] == "not finished"
    assert table.loc[1, list(MEASURES)].isna().all()
    assert "| factors | NEM | not finished |  |  |" in page


def test_published_values_change_none_of_ours(records, tmp_path, monkeypatch):
    before, published = write_tables(records, tmp_path)[1], tables.read_published()
    monkeypatch.setattr(tables, "read_published", lambda: published.assign(f1=1.0))
    after = write_tables(records, tmp_path)[1]
    assert [name for name in before if not before[name].equals(after[name])] == ["published_f1"]


def test_the_published_file_is_whole_and_each_f1_follows_from_its_precision_and_recall():
    published = tables.read_published().dropna(subset="f1")
    assert published.groupby("table").size().tolist() == [30, 30, 16, 5, 30, 30]
    harmonic = 2 / (1 / published["precision"] + 1 / published["recall"])
    # The widest gap is the paper's own: 79 from 100 and 67.
    np.testing.assert_allclose(published["f1"], harmonic, atol=1.3)


def test_figure_3_plots_its_numbers_and_names_what_did_not_finish(records):
    figure, numbers = charts.accuracy(read_records(records))
    top = figure.axes[0]
    plotted = {bars.get_label(): bars.lines[0].get_ydata().tolist() for bars in top.containers}
    assert (plotted["RIPE"], plotted["FFLDR"]) == ([94, 50], [70, 20])
    assert numbers.query("method == 'RIPE'")["f1"].tolist() == [94, 50, 1, 2]
    assert [text.get_text() for text in top.texts] == ["PC: not finished"]


def test_figure_4_marks_the_estimate_on_the_random_graphs(records):
    figure, _ = charts.against_chance(read_records(records), "factors")
    ripe, ffldr, pc, *_ = figure.axes
    assert ripe.get_title() == "RIPE\n1,009 of 12,345 edges, p < 0.0001"
    assert ffldr.get_title() == "FFLDR\n1 of 40 edges, p = 0.5"
    assert ripe.lines[0].get_xdata()[0] == 1009
    assert ripe.patches[0].get_data().values.sum() == 10_000
    assert (pc.texts[0].get_text(), len(pc.lines)) == ("PC: not finished", 0)


def test_the_same_records_give_the_same_bytes(records, tmp_path):
    for folder in "ab":
        figures.write_figures(records, [tmp_path / folder / "figure4.png"])
    for name in ("figure4.png", "figure4.pdf", "figure4.tsv"):
        assert (tmp_path / "a" / name).read_bytes() == (tmp_path / "b" / name).read_bytes()


def test_the_docs_take_their_blocks_and_pictures_from_a_whole_full_run(records, tmp_path):
    page = tmp_path / "paper.md"
    page.write_text(stale := f"Above\n{tables.marked('table3', 'old')}\n![](paper/one.png)\n")
    write_tables(records, tmp_path)
    with pytest.raises(InputError, match=r"lacks one\.png"):
        document.update(tmp_path, page)
    (tmp_path / "figures").mkdir()
    Image.new("RGB", (2400, 600)).save(tmp_path / "figures" / "one.png")
    write_tables(records, tmp_path, "quick")
    with pytest.raises(InputError, match="full preset"):
        document.update(tmp_path, page)
    assert page.read_text() == stale
    write_tables(records, tmp_path)
    document.update(tmp_path, page)
    assert re.fullmatch(r"Above\n<!-- table3 -->\n\| F1 .*-->\n!\[\]\S+\n", page.read_text(), re.S)
    assert "| Precision |" in (tmp_path / "tables.md").read_text()
    assert "| Precision |" not in page.read_text()
    assert Image.open(tmp_path / "paper" / "one.png").size == (1200, 300)


def test_the_docs_show_the_six_main_tables():
    shown = re.findall(r"<!-- (\w+) -->\n\|", (ROOT / "docs" / "paper.md").read_text())
    assert shown == [name for name in tables.BUILDERS if name.startswith("table")]
