import pandas as pd

from ripe_grn import infer
from ripe_grn.outputs.export import run_record
from ripe_grn.outputs.report.page import render


def test_failed_and_thin_perturbations_are_listed(screen_of):
    screen = screen_of()
    screen.shift("G3", "G3", 8)
    screen.targets = screen.targets.drop(screen.targets.index[screen.targets == "G5"][1:])
    result = screen.infer()
    power = result.power.set_index("regulator")
    assert power.index[power.moved != "yes"].tolist() == ["G3"]
    assert power.index[power.enough_samples != "yes"].tolist() == ["G5"]
    assert power.samples.sum() == 77
    assert power.edges.sum() == len(result.edges)
    assert [note.items for note in result.notes if note.source == "power check"] == [["G3"], ["G5"]]
    record = run_record("data", result, {}, [])["power"]
    assert (record["not_moved"], record["too_few_samples"]) == (["G3"], ["G5"])
    assert "2 perturbations fail the power check" in render("data", result, {})


def test_a_gene_that_moves_against_the_stated_direction_fails(screen_of):
    screen = screen_of()
    screen.shift("G3", "G3", 16)
    assert screen.infer(direction="down").power.query("moved == 'no'").regulator.tolist() == ["G3"]


def test_what_a_table_does_not_say_is_no_failure(screen_of):
    graph = pd.DataFrame({"regulator": ["G0"], "target": ["G100"]})
    result = infer(screen_of().steady, influence=graph)
    assert result.power[["moved", "enough_samples"]].values.tolist() == [["", ""]]
    assert "power check" not in [note.source for note in result.notes]
