"""One run with several datasets, and what it leaves behind."""

import hashlib
import json
import zipfile
from itertools import pairwise

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import ripe_grn
from ripe_grn.simulate.example import write_example
from support.workflow import BIN, EXAMPLE, call, example_dataset, results, snakemake, write_config

ODD_NAMES = ["NA", "007", "=1+1", "a<b>&'c", 'x"y', "ünï"]


def read(path, **options):
    return pd.read_csv(path, sep="\t", keep_default_na=False, **options)


def write_shuffled(folder):
    folder.mkdir()
    rng = np.random.default_rng(0)
    for path in EXAMPLE.iterdir():
        table = read(path, dtype=str).sample(frac=1, random_state=rng)
        if path.stem in ("steady", "screen"):
            table = table[[table.columns[0], *rng.permutation(table.columns[1:])]]
        table.to_csv(folder / path.name, sep="\t", index=False)
    return folder


def write_awkward(folder):
    """A chain of oddly named genes, with a constant gene, an absent one and a self pair."""
    steady = np.random.default_rng(0).normal(size=(80, 6)).cumsum(axis=1)
    table = pd.DataFrame(steady, [f"s{i}" for i in range(80)], ODD_NAMES).assign(flat=1.0)
    table.T.to_csv(folder / "odd $teady.tsv", sep="\t", index_label="gene")
    pairs = list(pairwise(ODD_NAMES))
    pairs += [("NA", "NA"), ("NA", "flat"), ("NA", "absent")]
    edges = pd.DataFrame(pairs, columns=["regulator", "target"])
    edges.to_csv(folder / "edges; 1.tsv", sep="\t", index=False)
    edges[:0].to_csv(folder / "none.tsv", sep="\t", index=False)
    return {"expression": "odd $teady.tsv", "perturbation": {"influence": "edges; 1.tsv"}}


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("a folder")
    awkward = write_awkward(folder)
    datasets = {
        "example": example_dataset(bootstrap={"resamples": 4, "chunk_size": 3}),
        "awkward": awkward,
        "empty": awkward | {"perturbation": {"influence": "none.tsv"}},
        "ffldr": example_dataset(method="ffldr"),
        "plus": example_dataset(method="ripe-plus"),
    }
    return folder, snakemake(write_config(folder, datasets=datasets))


def test_the_contracts_files_and_columns(run):
    folder = run[0] / "results" / "example"
    network, ranking = read(folder / "network.tsv"), read(folder / "ranking.tsv")
    columns = ["regulator", "target", "confidence", "sign", "magnitude"]
    assert list(network) == [*columns, "stability"]
    assert list(read(folder.parent / "plus" / "network.tsv")) == columns
    assert list(ranking)[:3] == ["regulator", "target", "score"]
    assert ranking.score.is_monotonic_decreasing
    assert network.confidence.min() >= 0.25
    assert ranking.iloc[: len(network), :2].equals(network.iloc[:, :2])
    graph = nx.read_graphml(folder / "network.graphml")
    assert set(graph.edges) == set(zip(network.regulator, network.target, strict=True))
    assert not nx.is_directed_acyclic_graph(graph)
    known = set(read(EXAMPLE / "known.tsv").itertuples(index=False, name=None))
    metrics = json.loads((folder / "metrics.json").read_text())
    assert metrics["f1"] == pytest.approx(
        2 * len(known & set(graph.edges)) / (len(known) + len(network))
    )
    assert metrics["f1"] > 0.7


def test_run_json_records_the_inputs(run):
    record = json.loads((run[0] / "results/example/run.json").read_text())
    sums = {hashlib.sha256(path.read_bytes()).hexdigest() for path in EXAMPLE.iterdir()}
    assert {entry["sha256"] for entry in record["inputs"]} == sums
    assert record["config"]["lasso"]["scale"] == 0.6
    assert record["versions"]["ripe-grn"] == ripe_grn.__version__


def test_names_stay_text_and_what_is_left_out_is_listed(run):
    folder = run[0] / "results" / "awkward"
    chain = set(pairwise(ODD_NAMES))
    network = read(folder / "network.tsv", dtype=str)
    assert set(zip(network.regulator, network.target, strict=True)) == chain
    assert set(nx.read_graphml(folder / "network.graphml").edges) == chain
    dropped = json.loads((folder / "run.json").read_text())["dropped"]
    assert {"flat", "absent", "NA"} <= {item for note in dropped for item in note["items"]}
    assert any("WARNING" in line and "absent" in line for line in run[1].output.splitlines())


def test_an_empty_influence_graph_gives_an_empty_network_and_a_warning(run):
    assert read(run[0] / "results/empty/network.tsv").empty
    assert "The influence graph has no edges" in run[1].output


def test_every_job_leaves_a_log_and_a_benchmark(run):
    jobs = run[1].jobs.total() - 1
    assert len(list(run[0].glob("logs/**/*.log"))) == jobs
    assert len(list(run[0].glob("logs/**/*.benchmark.tsv"))) == jobs
    assert " left" in next(run[0].glob("logs/example/fit_chunk/*.log")).read_text()


def test_chunks_cores_and_row_order_change_no_byte(run, tmp_path):
    shuffled = write_shuffled(tmp_path / "shuffled")
    orderings = {"chunk_size": 400}
    datasets = {
        "example": example_dataset(shuffled, bootstrap={"resamples": 4}),
        "plus": example_dataset(shuffled, method="ripe-plus"),
    }
    write_config(tmp_path, datasets=datasets, orderings=orderings)
    files = ("network.tsv", "ranking.tsv", "orderings.tsv")
    targets = [f"results/{name}/{file}" for name in datasets for file in files]
    assert snakemake(tmp_path, *targets, cores=1).jobs["fit_chunk"] > run[1].jobs["fit_chunk"]
    for name in datasets:
        assert results(tmp_path, name, files) == results(run[0], name, files)


def test_the_python_api_gives_the_workflows_numbers(run):
    steady, screen = (read(EXAMPLE / name, index_col=0) for name in ("steady.tsv", "screen.tsv"))
    samples = read(EXAMPLE / "samples.tsv")
    result = ripe_grn.infer(steady, screen=screen, samples=samples, bootstrap={"resamples": 4})
    written = read(run[0] / "results/example/network.tsv")
    pd.testing.assert_frame_equal(result.edges, written, check_dtype=False, rtol=1e-5)


def test_a_second_run_does_nothing(run):
    assert "Nothing to be done" in snakemake(run[0]).output


def test_ripe_plan_reports_the_jobs_that_ran(run):
    text = call([BIN / "ripe", "plan"], run[0]).output
    example = text[text.index("example (method ripe)") : text.index("ffldr (method")]
    for expected in ("strong components", "1,000 (sampled)", "1 to fit", "core-hours", "MB memory"):
        assert expected in example
    assert "4 resamples in 2 more jobs" in example


def test_snakemakes_own_report_has_captions(run):
    snakemake(run[0], "--report", "report.zip")
    with zipfile.ZipFile(run[0] / "report.zip") as archive:
        assert b"Every candidate edge, best first" in archive.read("report/report.html")


def test_the_bundled_example_comes_from_the_simulator(tmp_path):
    write_example(tmp_path)
    for path in EXAMPLE.iterdir():
        pd.testing.assert_frame_equal(read(path), read(tmp_path / path.name), atol=0.002)
