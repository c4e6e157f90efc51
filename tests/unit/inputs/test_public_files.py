"""Published files, each compared with a plain reading by pandas or anndata."""

import anndata
import numpy as np
import pandas as pd
import pytest

from ripe_grn import infer
from support.inputs import assert_steady, edge_list, named, profiles, read, reference, rows, save


def table(path, **options):
    return pd.read_csv(path, **{"sep": "\t", "keep_default_na": False} | options)


def steady_of(genes):
    return save("steady", profiles(4, sorted(set(genes))))


def between(pairs, genes):
    genes = set(genes)
    return sorted({(a, b) for a, b in pairs if a != b and a in genes and b in genes})


def edges_against(path, genes, **more):
    first, second = sorted(set(genes))[:2]
    screen = {"influence": save("edges", edge_list([(first, second)]))}
    return reference(str(path), steady_of(genes), screen, **more)[0]


@pytest.mark.filterwarnings("ignore::FutureWarning", "ignore::PendingDeprecationWarning")
@pytest.mark.parametrize(
    ("name", "options", "labels"),
    [
        ("formats/GSE285754_series_matrix.txt.gz", {"comment": "!"}, 0),
        ("formats/GSE55942_series_matrix.txt", {"comment": "!"}, 0),
        ("formats/R_write_table_expression.tsv", {}, 0),
        ("formats/Leukemia_hgu95av2.trim.gct", {"skiprows": 2}, 1),
        ("formats/mini_gctoo_v1.3.gct", {"skiprows": [0, 1, 3, 4, 5, 6, 7]}, 5),
        ("formats/10x_pbmc68k_reduced.h5ad", None, 0),
        ("yeast/brem2005_segregants.tsv.gz", {}, 0),
    ],
)
def test_matrices(shared_data, name, options, labels):
    path = shared_data / name
    if options is None:
        frame = anndata.read_h5ad(path).to_df().T
    else:
        frame = table(path, index_col=0, **options).iloc[:, labels:].rename(str)
    frame = frame.groupby(level=0).mean().astype(float)
    frame = frame[frame.nunique(axis=1) > 1]
    screen = {"influence": save("edges", edge_list([tuple(frame.index[:2])]))}
    assert_steady(read(str(path), screen), frame)


@pytest.mark.parametrize(
    ("name", "pvalue", "change"),
    [
        ("limma_ttop_KOvsWT.csv", "P.Value", "logFC"),
        ("deseq2_condition_treated_results.csv", "pvalue", "log2FoldChange"),
    ],
)
def test_differential_expression(shared_data, name, pvalue, change):
    path = shared_data / "formats" / name
    frame = pd.read_csv(path, index_col=0, float_precision="round_trip")
    gene, rest = frame.index[0], frame[1:].dropna(subset=pvalue)
    data = read(steady_of(frame.index), {"tables": {gene: str(path)}})
    columns = zip(rest.index, rest[pvalue], np.sign(rest[change]), strict=True)
    assert rows(data) == {(gene, target): (p, sign) for target, p, sign in columns}


def test_the_yeast_screen(shared_data):
    path = shared_data / "yeast" / "KO_prior.txt"
    frame = table(path, header=None)
    genes = {*frame[0], *frame[1]}
    data = read(steady_of(genes), {"influence": str(path)})
    assert (data.n_regulators, data.screen.kind) == (269, "score")
    assert named(data, data.screen) == between(zip(frame[0], frame[1], strict=True), genes)


@pytest.mark.parametrize(
    ("name", "options", "count"),
    [
        ("yeast/reference/MacIsaac2.KO.txt", {"header": None}, 3811),
        ("yeast/reference/reg_target_cc_exo_chip_exclusive.txt", {}, 31_996),
        ("dream4/original/DREAM4_GoldStandard_InSilico_Size100_1.tsv", {"header": None}, 176),
        ("dream4/original/insilico_size100_1_goldstandard_signed.tsv", {"header": None}, 176),
        (
            "formats/RegulationTwoColumnTable_Documented_2013927.tsv",
            {"header": None, "sep": ";"},
            201_974,
        ),
    ],
)
def test_edge_lists(shared_data, name, options, count):
    listed = table(shared_data / name, **options).to_numpy()
    pairs = [(a, b) for a, b, *rest in listed.tolist() if rest != [0]]
    genes = listed[:, :2].ravel()
    assert len(pairs) == count
    assert edges_against(shared_data / name, genes) == between(pairs, genes)


def test_a_signed_matrix_with_targets_in_rows(shared_data):
    path = shared_data / "yeast" / "reference" / "inferelator_gold_standard.tsv"
    frame = table(path)
    cells, genes = frame.T.stack(), [*frame.index, *frame.columns]
    assert edges_against(path, genes) == between(cells[cells != 0].index, genes)


def test_yeastracts_matrix_names_proteins(shared_data):
    path = next((shared_data / "formats").glob("DNABinding*"))
    frame = table(path, sep=";", index_col=0).rename(lambda name: name.removesuffix("p").upper())
    cells, genes = frame.stack(), [*frame.index, *frame.filter(regex=r"^[A-Z]{3}\d+$").columns]
    assert edges_against(path, genes) == between(cells[cells != 0].index, genes)


@pytest.mark.parametrize(
    ("name", "ids", "organism"),
    [("tab2", "Official Symbol", 9606), ("tab3", "Systematic Name", 559292)],
)
def test_biogrid(shared_data, name, ids, organism):
    path = shared_data / "formats" / f"biogrid_{name}_excerpt.txt"
    frame = table(path)
    frame = frame[(frame.filter(regex="^Organism (ID )?Interactor") == organism).all(axis=1)]
    ends = frame[[f"{ids} Interactor {end}" for end in "AB"]].to_numpy()
    assert edges_against(path, ends.ravel()) == between([*ends, *ends[:, ::-1]], ends.ravel())


def test_l1000_needs_no_option(shared_data):
    path = shared_data / "human/l1000/kd.gct.gz"
    data = read({"from": "controls"}, {"expression": str(path)})
    wells = table(path, skiprows=2, index_col=1, nrows=2).iloc[:, 1:]
    targets, kinds = wells.iloc[0], wells.iloc[1]
    assert len(data.steady) == (kinds != "trt_sh").sum()
    found = pd.Series([data.genes[at] for at in data.screen.perturbed if at >= 0])
    assert sorted(found) == sorted(targets[targets.isin(data.genes)])


@pytest.mark.parametrize("network", ["net1", "net3"])
def test_dream5s_conditions(shared_data, network):
    folder = shared_data / "dream5" / network
    matrix, listed = str(folder / "expression.tsv.gz"), table(folder / "conditions.tsv")
    screen = {"expression": {"path": matrix, "batch": "#Experiment"}}
    data = read(matrix, screen | {"samples": str(folder / "conditions.tsv")})
    columns = {
        -1: ("DeletedGenes", "OverexpressedGenes"),
        1: ("OverexpressedGenes", "DeletedGenes"),
    }
    assert len(data.screens) == 2
    for part in data.screens:
        done, other = columns[part.stated_direction]
        named = listed[done][(listed[other] == "") & listed[done].isin(data.genes)]
        found = [data.genes[at] for at in part.perturbed if at >= 0]
        assert set(found) <= set(named)
        assert len(found) > 0.5 * len(named)


def test_dream5s_network_is_far_better_than_chance(shared_data):
    folder = shared_data / "dream5/net1"
    result = infer(
        folder / "expression.tsv.gz",
        screen={"data": folder / "expression.tsv.gz", "batch": "#Experiment"},
        samples=folder / "conditions.tsv",
        regulators={"path": folder / "tfs.txt"},
        reference=folder / "gold_standard.tsv.gz",
        method="ripe-plus",
    )
    assert result.metrics["auroc"] > 0.7
