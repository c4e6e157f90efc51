"""Known networks as databases export them: what makes an edge, and in which direction."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from ripe_grn.base.errors import InputError
from support.inputs import GENES, PAIRS, edge_list, named, noted, profiles, read, reference, save
from support.results import frame, warnings

EVERY = edge_list([(a, b) for a in ("GATA1", "MYC", "TP53") for b in GENES if a != b])
TRUE = np.array([pair in PAIRS for pair in EVERY.itertuples(index=False)])
A, B = (edge_list()[end] for end in ("regulator", "target"))
BOTH = sorted({*PAIRS, *((b, a) for a, b in PAIRS)})


def either(edge, other):
    return np.where(TRUE, edge, other)


def bare(table, sep="\t"):
    return table.to_csv(sep=sep, header=False, index=False)


@pytest.mark.parametrize(
    ("columns", "options"),
    [
        ({"pvalue": either(0, 0.6)}, {}),
        ({"pvalue": either(1e-6, 0.6), "logFC": 2}, {}),
        ({"qvalue": either(0.05, 0.051)}, {}),
        ({"pvalue": either(0.001, 0.002)}, {"threshold": 0.001}),
        ({"pvalue": either(0.001, 0.002)}, {"threshold": 0.001, "value_column": "pvalue"}),
        ({"pvalue": either(0.001, 0.6), "score": either(1, 9)}, {"threshold": 0.01}),
        ({"pvalue": 0.5, "score": either(9, 1)}, {"threshold": 5}),
        ({"pvalue": 1e-9, "significant": TRUE}, {}),
        ({"bound": either("yes", "no")}, {}),
        ({"posterior": either(0.9, 0.2), "papers": 3}, {"threshold": 0.5}),
        ({"Label": "", "Weight": either(1, 0)}, {}),
        ({"-log10(p)": either(3, 2.9)}, {"threshold": 3}),
        ({"-log10(p)": either(3.1, 2.9)}, {"threshold": 0.001}),
        ({"logFC": either(-2, 0.5)}, {"threshold": 1, "value_column": "logFC"}),
        ({"FC": either(0.25, 1.5)}, {"threshold": 2}),
        ({"rank": either(6, 7)}, {"threshold": 6, "value_column": "rank"}),
        ({"chip_score": either(9, 1), "peaks": 3}, {"threshold": 5}),
        ({"confidence": either("A", "D"), "mor": -1}, {"where": {"confidence": ["A", "B"]}}),
    ],
)
def test_a_threshold_follows_the_meaning_of_its_column(columns, options):
    assert reference({"path": save("a", EVERY.assign(**columns))} | options)[0] == PAIRS


def test_pvalues_without_a_threshold_are_cut_as_scipy_does():
    pvalue = np.random.default_rng(1).uniform(size=len(EVERY)) ** 5
    name = save("a", EVERY.assign(p=pvalue))
    edges, notes = reference(name)
    passing = EVERY[stats.false_discovery_control(pvalue) <= 0.05]
    assert edges == sorted(passing.itertuples(index=False, name=None))
    assert len(passing) < (pvalue <= 0.05).sum()
    noted(notes, "1 keeps every pair")
    assert len(reference({"path": name, "threshold": 1})[0]) == len(EVERY)
    data = read(prior=name)
    assert named(data, data.prior) == edges


def test_unnamed_pvalues_are_doubted_and_the_advice_works():
    table = EVERY.assign(x=either(0.0001, 0.6))
    for layout in bare(table), table.pivot(index="regulator", columns="target", values="x"):
        for options in {}, {"threshold": 0.001}:
            entry = {"path": save("a", layout)} | options
            noted(reference(entry)[1], "set `values: pvalue`")
            assert reference(entry | {"values": "pvalue"})[0] == PAIRS


def test_a_threshold_without_scores_names_the_option_that_helps():
    entry = {"path": save("a", EVERY.assign(peaks=either(9, 1), width=3)), "threshold": 5}
    with pytest.raises(InputError, match="`value_column`"):
        reference(entry)
    assert reference(entry | {"value_column": "peaks"})[0] == PAIRS


STRING = {
    "web": frame({"#node1": A, "node2": B, "node1_string_id": "9606.P1", "combined_score": 0.9}),
    "download": frame(
        {"protein1": "9606." + A, "protein2": "9606." + B, "combined_score": 900}
    ).to_csv(sep=" ", index=False),
    "API": frame(
        {"stringId_A": "9606.P" + A, "stringId_B": "9606.P" + B, "preferredName_A": A},
        preferredName_B=B,
        ncbiTaxonId=9606,
        score=0.9,
        nscore=0,
    ),
    "R": frame({"from": A, "to": B, "combined_score": 900}),
}


@pytest.mark.parametrize("export", STRING)
def test_string_has_no_direction_and_two_scales(export):
    name = save("a", STRING[export])
    assert reference(name)[0] == BOTH
    assert reference({"path": name, "directed": True})[0] == PAIRS
    for kept, lost in (0.9, 0.95), (900, 950):
        assert reference({"path": name, "threshold": kept})[0] == BOTH
        with pytest.raises(InputError, match="holds no edge"):
            reference({"path": name, "threshold": lost})


FIRST = A.index == 0
FLAGGED = {
    "OmniPath": frame(
        {"source": "P0" + A.index.astype(str), "target": "Q0" + A.index.astype(str)},
        source_genesymbol=A,
        target_genesymbol=B,
        is_directed=1 - FIRST,
        is_stimulation=0,
        consensus_direction=0,
        sources="SIGNOR;SPIKE",
    ),
    "truth values": edge_list(directed=~FIRST),
    "a word": edge_list(type=np.where(FIRST, "undirected", "directed")),
    "SIF": bare(frame({"a": A, "kind": np.where(FIRST, "pp", "pd"), "b": B})),
    "STRING's actions": frame(
        {"item_id_a": "9606." + B, "item_id_b": "9606." + A, "mode": "binding"},
        is_directional=np.where(FIRST, "f", "t"),
        a_is_acting="f",
        score=800,
    ),
}


@pytest.mark.parametrize("export", FLAGGED)
def test_rows_flagged_as_undirected_count_both_ways(export):
    assert reference(save("a", FLAGGED[export]))[0] == sorted([*PAIRS, PAIRS[0][::-1]])


DIRECTED = {
    "TRRUST": bare(edge_list(mode=["Activation", "Repression", "Unknown"] * 2, pmid=2290982)),
    "DoRothEA": frame({"tf": A, "confidence": "A", "target": B, "mor": -1}),
    "CollecTRI": frame({"source": A, "target": B, "weight": -1, "PMID": "1;2"}),
    "a database as source": frame({"source": "ENCODE", "gene1": A, "gene2": B}),
    "experiments": frame({"TF": A + "_K562_ChIP", "gene": B}),
    "a paper as the only other column": edge_list(pmid=0),
}


@pytest.mark.parametrize("export", DIRECTED)
def test_directed_databases(export):
    edges, notes = reference(save("a", DIRECTED[export]))
    assert edges == PAIRS
    assert not warnings(notes)


def test_nodes_that_may_have_no_direction_are_pointed_out():
    edges, notes = reference(save("a", frame({"node1": A, "node2": B})))
    assert edges == PAIRS
    noted(notes, "set `directed: false`")


def test_biogrids_score():
    ends = {"Entrez Gene": ("1", "2"), "Systematic Name": ("-", "-"), "Official Symbol": (A, B)}
    ends["Organism ID"] = 9606, 9606
    table = pd.DataFrame(
        {f"{key} Interactor {end}": x[end == "B"] for key, x in ends.items() for end in "AB"}
    )
    table = table.assign(Score=[0.9, -0.8, 0.1, 0, "-", "-"], Experimental_System_Type="genetic")
    entry = {"path": save("a", table), "directed": True}
    assert reference(entry)[0] == PAIRS
    edges, notes = reference(entry | {"threshold": 0.5})
    assert edges == PAIRS[:2]
    assert len(noted(notes, "without a value")) == 2


def test_a_column_of_values_is_not_taken_for_ids():
    number = {gene: str(at) for at, gene in enumerate(GENES, 1)}
    steady = save("steady", profiles().rename(number))
    screen = {"influence": save("a", bare(EVERY.replace(number).assign(edge=TRUE * 1)))}
    assert reference("a", steady, screen)[0] == sorted((number[a], number[b]) for a, b in PAIRS)
    with pytest.raises(InputError, match=r"line 2.*'about 3' is not a number"):
        reference(save("a", bare(edge_list(score=[1, "about 3", 0, 2, 2, 2]))))


LISTED = B.groupby(A).agg(list)
SYMBOLS = {"Official Symbol Interactor A": A, "Official Symbol Interactor B": B}
MITAB = {
    "#ID(s) interactor A": "uniprotkb:P1",
    "ID(s) interactor B": "uniprotkb:P2",
    "Alt. ID(s) interactor A": "-",
    "Alt. ID(s) interactor B": "-",
    "Alias(es) interactor A": "uniprotkb:NANOG(gene name synonym)|uniprotkb:" + A + "(gene name)",
    "Alias(es) interactor B": "uniprotkb:" + B + "(gene name)",
    "Taxid interactor A": "taxid:9606(human)",
    "Taxid interactor B": "taxid:9606(Homo sapiens)",
}
EXPORTS = {
    "lists.tsv": (frame({"TF": LISTED.index, "targets": LISTED.map(", ".join).values}), PAIRS),
    "sets.gmt": ("".join("\t".join([tf, "na", *x]) + "\n" for tf, x in LISTED.items()), PAIRS),
    "regulondb": (
        frame({"1)regulatorId": "R1", "2)regulatorName": A, "5)regulatedName": B}),
        PAIRS,
    ),
    "signs between": (bare(frame({"a": A, "sign": 1, "b": B})), PAIRS),
    "arrows": (frame({"Gene1": B, "Gene2": A, "Direction": ["<-", "|-"] * 3}), PAIRS),
    "no arrows": (frame({"Gene1": A, "Gene2": B, "Direction": ["-", "<->"] * 3}), BOTH),
    "cytoscape": (frame({"name": A + " (interacts with) " + B, "selected": "no"}), BOTH),
    "genemania": (frame({"Gene 1": A, "Gene 2": B, "Network group": "Co-expression"}), BOTH),
    "part of biogrid": (frame(SYMBOLS), BOTH),
    "mitab": (frame(MITAB), BOTH),
    "baits": (frame({"bait": A, "prey": B}), BOTH),
}


@pytest.mark.parametrize("export", EXPORTS)
def test_other_exports(export):
    table, expected = EXPORTS[export]
    assert reference(save(export, table))[0] == expected


def test_gene_sets_are_told_by_their_content():
    sets = f"MYC\tna\t{chr(9).join(GENES[1:4])}\nTP53\tna\tJUN\n"
    expected = sorted([*(("MYC", gene) for gene in GENES[1:4]), ("TP53", "JUN")])
    assert reference(save("a", sets))[0] == expected


@pytest.mark.parametrize(
    ("column", "directed", "undirected"),
    [
        ("edge_direction", "directed", "undirected"),
        ("mode", "Directed", "Undirected"),
        ("dir", "forward", "none"),
        ("direction", "forward", "both"),
        ("has_direction", "yes", "no"),
        ("interaction_type", "protein-DNA", "protein-protein"),
    ],
)
def test_further_flags_of_undirected_rows(column, directed, undirected):
    table = edge_list(**{column: [undirected] + [directed] * 5})
    assert reference(save("a", table))[0] == sorted([*PAIRS, PAIRS[0][::-1]])


def test_both_beside_up_and_down_is_a_sign():
    assert reference(save("a", edge_list(direction=["up", "down", "both"] * 2)))[0] == PAIRS
