"""`ripe_grn.infer` gives the workflow's numbers, from whatever holds the data."""

import json
import logging
import re
import shutil

import anndata
import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import ripe_grn
from ripe_grn import InputError, infer
from support.inputs import GENES, PAIRS, edge_list, profiles
from support.workflow import EXAMPLE, ROOT, example_dataset, snakemake, write_config

SETTINGS = {"seed": 3, "orderings": {"count": 60}}
QUICK = {"orderings": {"count": 5}}


def table(path, **options):
    return pd.read_csv(path, sep="\t", float_precision="round_trip", **options)


@pytest.fixture(scope="module")
def example():
    matrices = {name: table(EXAMPLE / f"{name}.tsv", index_col=0) for name in ("steady", "screen")}
    return matrices | {name: table(EXAMPLE / f"{name}.tsv") for name in ("samples", "known")}


@pytest.fixture(scope="module")
def result(example):
    steady, screen, samples, known = example.values()
    return infer(steady, screen=screen, samples=samples, reference=known, **SETTINGS)


def test_the_numbers_are_the_workflows(result, tmp_path):
    write_config(tmp_path, datasets={"example": example_dataset()}, **SETTINGS)
    folder = tmp_path / "results" / "example"
    files = ("network.tsv", "ranking.tsv", "metrics.json")
    snakemake(tmp_path, *(f"results/example/{name}" for name in files), cores=1)
    assert len(result.edges) > 10
    for name, frame in (("network", result.edges), ("ranking", result.ranking)):
        written = table(folder / f"{name}.tsv")
        pd.testing.assert_frame_equal(frame, written, check_dtype=False, rtol=1e-5)
    metrics = json.loads((folder / "metrics.json").read_text())
    for key in ("precision", "recall", "f1", "aupr", "auroc"):
        assert result.metrics[key] == pytest.approx(metrics[key])


def annotated(example, form):
    screen = anndata.AnnData(example["screen"].T)
    screen.X = form(screen.X)
    screen.obs["guide"] = example["samples"].set_index("sample")["target"].astype("category")
    return {"screen": screen, "target_column": "guide"}


def test_every_holder_gives_the_same_network(example, result):
    steady, screen, samples, _ = example.values()
    targets = samples.set_index("sample")["target"]
    calls = [
        (EXAMPLE / "steady.tsv", {"screen": str(EXAMPLE / "screen.tsv"), "samples": samples}),
        (steady.T, {"screen": screen.T, "samples": targets}),
        (steady.T.reset_index(drop=True), {"screen": screen, "samples": targets.to_dict()}),
        (steady.reset_index(), {"screen": screen, "samples": targets.to_frame()}),
        ({"data": steady, "genes_in": "rows"}, {"screen": screen.T.assign(target=targets)}),
        (
            {"data": steady.assign(odd=1.5), "exclude": pd.Index(["odd"])},
            {"screen": screen, "samples": samples},
        ),
        (anndata.AnnData(steady.T), annotated(example, np.asarray)),
        (steady, annotated(example, sparse.csr_matrix)),
    ]
    for expression, arguments in calls:
        found = infer(expression, **arguments, **SETTINGS)
        pd.testing.assert_frame_equal(found.edges, result.edges, check_exact=True)


def test_no_input_is_changed(example):
    steady, arguments = example["steady"].copy(), annotated(example, sparse.csr_matrix)
    cells = arguments["screen"]
    cells.X = abs(cells.X)
    before = cells.X.copy()
    options = {"log": True, "normalise": True}
    infer({"data": steady} | options, **arguments | {"screen": {"data": cells} | options}, **QUICK)
    assert steady.equals(example["steady"])
    assert (before != cells.X).nnz == 0


def test_the_graph_holds_the_edge_table(result):
    graph = result.to_networkx()
    assert sorted(graph) == sorted(result.genes)
    rows = result.edges.set_index(["regulator", "target"]).to_dict("index")
    assert {(a, b): fields for a, b, fields in graph.edges(data=True)} == rows


def influence_of(result):
    edges, genes = result.influence.edges, np.array(result.genes)
    return sorted(zip(genes[edges.regulator], genes[edges.target], strict=True))


def test_analysed_screens():
    every = edge_list([(a, b) for a in ("GATA1", "MYC", "TP53") for b in GENES])
    every["pvalue"] = [0.001 if tuple(pair) in PAIRS else 0.9 for pair in every.to_numpy()]
    wide = every.pivot(index="regulator", columns="target", values="pvalue")
    tables = {gene: row.rename("P.Value").to_frame() for gene, row in wide.iterrows()}
    for arguments in [
        {"results": every, "cutoff": 0.01},
        {"results": every.set_index(["regulator", "target"]), "cutoff": 0.01},
        {"results": wide, "cutoff": 0.01},
        {"tables": tables, "cutoff": 0.01},
        {"influence": wide < 0.01},
        {"influence": pd.DataFrame(PAIRS)},
        {"influence": edge_list().replace({"MYC": "c-Myc"}), "id_map": {"c-Myc": "MYC"}},
        {"influence": every[["regulator", "target"]], "prior": edge_list()},
    ]:
        assert influence_of(infer(profiles(), **arguments, **QUICK)) == PAIRS, list(arguments)


def test_the_dream_layout():
    knockouts = [profiles(11, seed=seed).T.reset_index(drop=True) for seed in (1, 2)]
    for frame in knockouts:
        frame.loc[GENES.index("MYC"), "JUN"] += 50
    found = infer(profiles(), dream=knockouts, wildtype=profiles(3).T, cutoff=1e-6, **QUICK)
    assert influence_of(found) == [("MYC", "JUN")]


def test_the_examples_of_the_docs_run():
    shutil.copytree(EXAMPLE, "example")
    blocks = re.findall(r"```python\n(.*?)```", (ROOT / "docs/api.md").read_text(), re.DOTALL)
    assert len(blocks) == 3
    names = {}
    for block in blocks:
        exec(block, names)
        assert len(names.pop("result").edges) > 5


def test_integer_ids_are_names():
    steady = profiles(genes=list(range(100, 111))).rename_axis(None)
    found = infer(steady, influence=edge_list([(100, 101), (101, 105)]), **QUICK)
    assert influence_of(found) == [("100", "101"), ("101", "105")]


def test_what_was_dropped_is_logged_and_kept(caplog):
    with caplog.at_level(logging.WARNING, "ripe_grn"):
        found = infer(profiles(), influence=edge_list([*PAIRS, ("MYC", "XIST")]), **QUICK)
    assert "XIST" in caplog.text
    assert [note.items for note in found.notes if note.kind == "dropped"] == [["XIST"]]
    assert isinstance(found, ripe_grn.Result)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"influence": None}, "there is no screen. Give one or more of `screen`"),
        ({"expression": np.ones((5, 5))}, "<expression>: .*Give a DataFrame"),
        ({"expression": profiles(3)}, "<expression>: too few samples"),
        ({"expression": "absent.tsv"}, "absent.tsv: no such file"),
        ({"expression": {"data": profiles(), "lgo": True}}, "lgo"),
        ({"ordering": {"count": 5}}, "`ordering` is not a known key"),
        ({"cutoff": 2}, "cutoff` is 2"),
        ({"expression": None}, "`expression` is missing.*`method: ripe-plus`"),
        ({"direction": ["up", "down"]}, "`direction` lists 2 values for 1 screens"),
        ({"perturbation": ["a.tsv"]}, r"`perturbation\[0\]` is not a dict"),
    ],
)
def test_mistakes_are_explained(arguments, message):
    with pytest.raises(InputError, match=message):
        infer(**{"expression": profiles(), "influence": edge_list()} | arguments)
