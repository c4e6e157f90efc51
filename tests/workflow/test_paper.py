"""`snakemake paper` with the quick preset: without the public data, then with a simulated copy."""

import numpy as np
import pandas as pd
import pytest
from PIL import Image

from ripe_grn.base.data import CONTROL
from ripe_grn.experiments.paper.figures import DRAWERS
from ripe_grn.experiments.paper.tables import BUILDERS
from ripe_grn.simulate import graphs, linear
from ripe_grn.simulate.influence import exact_influence
from support.workflow import snakemake, write_config

GENES = np.array([f"G{number}" for number in range(1, 41)])


def write(path, rows, columns=None):
    path.parent.mkdir(parents=True, exist_ok=True)
    pd.DataFrame(rows, columns=columns).to_csv(
        path, sep="\t", index=False, header=columns is not None
    )


def network(rng):
    return linear.random_weights(graphs.hub_graph(len(GENES), 55, rng, feedback=3), rng)


def write_dream4(folder, number, rng):
    """The layout that docs/experiments.md describes."""
    weights, name = network(rng), f"insilico_size100_{number}_{{}}.tsv".format
    edges = [(GENES[i], GENES[j], "+-"[int(w < 0)]) for (i, j), w in np.ndenumerate(weights) if w]
    write(folder / name("goldstandard_signed"), edges)
    write(folder / name("multifactorial"), linear.steady_state(weights, 60, rng), GENES)
    for replicate in range(1, 6):
        for kind in ("knockout", "knockdown"):
            screen = linear.simulate_screen(weights, rng, replicates=1, controls=1, kind=kind)
            control = screen.perturbed == CONTROL
            write(folder / f"rep{replicate}" / name(f"{kind}s"), screen.values[~control], GENES)
        write(folder / f"rep{replicate}" / name("wildtype"), screen.values[control], GENES)


def write_yeast(folder, rng):
    weights = network(rng)
    hits = [(*GENES[pair], rng.random()) for pair in np.argwhere(exact_influence(weights))]
    steady = pd.DataFrame(linear.steady_state(weights, 60, rng), columns=GENES).T.add_prefix("s")
    write(folder / "KO_prior.txt", hits)
    steady.to_csv(folder / "brem2005_segregants.tsv.gz", sep="\t", index_label="gene")
    write(folder / "reference/reg_target_cc_exo_chip_exclusive.txt", GENES[np.argwhere(weights)])


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    paper = {"preset": "quick", "data": "public data"}
    # PC stays within this budget on 100 genes, and not on the cyclic graph.
    return write_config(tmp_path_factory.mktemp("paper"), paper=paper, pc={"max_tests": 15_000})


@pytest.fixture(scope="module")
def without_data(folder):
    run = snakemake(folder, "paper")
    made = {path.stem for path in folder.glob("results/paper/*/*.tsv")}
    return run, made, (folder / "results/paper/tables.md").read_text()


@pytest.fixture(scope="module")
def with_data(folder, without_data):
    rng = np.random.default_rng(0)
    for number in (1, 3, 5):
        write_dream4(folder / "public data/dream4/replicated" / f"net{number}", number, rng)
    write_yeast(folder / "public data/yeast", rng)
    return snakemake(folder, "paper")


@pytest.fixture(scope="module")
def read(folder, with_data):
    return lambda name: pd.read_csv(folder / f"results/paper/{name}.tsv", sep="\t")


def test_without_data_the_synthetic_parts_run_and_the_rest_is_skipped_aloud(without_data):
    run, made, page = without_data
    for text in (run.output, page):
        assert text.count("Skipping the DREAM4 experiments: public data/dream4/") == 1
        assert text.count("Skipping the yeast experiments: public data/yeast/KO_prior.txt") == 1
    assert {"table3", "table4", "table5", "table6", "figure3"} <= made
    assert not {"table1", "table2", "figure2", "figure4"} & made


def test_the_data_folder_may_start_at_home(folder, with_data, monkeypatch):
    monkeypatch.setenv("HOME", str(folder))
    entry = {"preset": "full", "data": "~/public data"}
    elsewhere = write_config(folder / "elsewhere", paper=entry, accuracy=entry)
    output = snakemake(elsewhere, "paper", "accuracy", "--dry-run").output
    assert "experiments: " not in output
    assert f"Skipping the `halves` cases: {folder}/public data/human/" in output
    assert "records/hu/genie3.json" in output


def test_adding_the_data_runs_only_its_experiments(folder, with_data):
    assert with_data.jobs["run_paper_experiment"] == 2
    assert "Skipping" not in with_data.output + (folder / "results/paper/tables.md").read_text()


@pytest.mark.parametrize("name", BUILDERS)
def test_each_table_is_on_the_page_and_in_a_file(folder, read, name):
    assert len(read(f"tables/{name}")) > 1
    assert f"<!-- {name} -->\n|" in (folder / "results/paper/tables.md").read_text()


@pytest.mark.parametrize("name", DRAWERS)
def test_each_figure_has_its_three_files_and_nothing_runs_off_its_edge(folder, read, name):
    stem = folder / "results/paper/figures" / name
    assert len(read(f"figures/{name}")) > 1
    assert stem.with_suffix(".pdf").read_bytes().startswith(b"%PDF")
    ink = np.asarray(Image.open(stem.with_suffix(".png")).convert("L")) < 200
    assert ink.mean() > 0.005
    assert not ink[[0, -1]].any()
    assert not ink[:, [0, -1]].any()


def test_ripe_beats_either_source_alone(read):
    for name in ("table1", "table3", "table5"):
        f1 = read(f"tables/{name}").groupby("method")["f1"].mean()
        assert f1["RIPE"] > f1[["PC", "FFLDR", "Screen alone"]].max(), name
    yeast = read("tables/yeast").set_index(["network", "method"])
    assert yeast.loc[("genome", "RIPE"), "p_exact"] < 0.001


def test_figure_3_shows_the_tables_numbers(read):
    for panel, name in zip("ABC", ("table3", "table5", "table6"), strict=True):
        shown = read("figures/figure3").query(f"panel == '{panel}'")
        both = shown.merge(read(f"tables/{name}"), "left", on=["case", "method"])
        assert len(both) >= 16
        assert both["f1_x"].equals(both["f1_y"])


def test_pc_past_its_budget_is_not_finished(read):
    large, small = (read(f"tables/table{n}").query("method == 'PC'") for n in (6, 5))
    assert (set(large["status"]), set(small["status"])) == ({"not finished"}, {"finished"})
    assert large["f1"].isna().all()
