"""Sheets and labels as other tools write them give the screen of a plain sheet."""

from dataclasses import replace

import anndata
import numpy as np
import pandas as pd
import pytest

from ripe_grn.base.errors import InputError
from ripe_grn.inputs.source import is_loss
from support.inputs import (
    TARGETS,
    advised,
    assert_screen,
    fingerprint,
    noted,
    read,
    read_screen,
    save,
    screen,
    sheet,
)

SCREEN = screen()
NAMES = list(SCREEN.columns)
GUIDES = [
    f"{target.replace('control', 'Non-Targeting')}-{at % 2 + 1}"
    for at, target in enumerate(TARGETS)
]
OTHERS = TARGETS[:4] + TARGETS[:3:-1]


def assert_plain(table, matrix=SCREEN, **options):
    found = read_screen(save("a", matrix), save("b", table), **options)
    found = replace(found, screen=replace(found.screen, stated_direction=0))
    assert fingerprint(found) == fingerprint(read_screen())
    assert [note.message for note in found.notes if note.kind != "info"] == []


@pytest.mark.parametrize(
    ("in_matrix", "in_sheet"),
    [
        ("{}-1", "{}"),
        ("{}", "{}-1"),
        ("lane1_{}-1", "{}"),
        ("/data/run 1/bam/{}.sorted.bam", "{}"),
        ("star/{}/accepted_hits.bam", "{}"),
        ("star/{}Aligned.sortedByCoord.out.bam", "{}"),
        ("X.data.bam.{}.bam", "{}"),
        ("{}.bam", "{}_R1.fastq.gz"),
    ],
)
def test_sample_names_with_paths_and_suffixes(in_matrix, in_sheet):
    names = [f"p{at}" for at in (1, 2, 3, 10, 11, 12, 21, 100, 101, 111)]
    table = sheet().assign(sample=list(map(in_sheet.format, names)))
    assert_plain(table[::-1], SCREEN.set_axis(list(map(in_matrix.format, names)), axis=1))


def test_barcodes_that_lanes_share():
    barcodes, lanes = (
        [f"AC{'GT'[at % 2]}{'ACGTT'[at // 2] * (at // 2 + 1)}" for at in range(10)],
        [1, 2] * 5,
    )
    barcodes[5] = barcodes[4]
    matrix = SCREEN.set_axis(
        [f"{b}-{lane}" for b, lane in zip(barcodes, lanes, strict=True)], axis=1
    )
    with pytest.raises(InputError, match=r"'ACGGGG' could be any of ACGGGG-1, ACGGGG-2\. Write"):
        assert_plain(sheet().assign(sample=barcodes), matrix)
    assert_plain(sheet().assign(sample=matrix.columns), matrix)
    assert_plain(sheet(lane=lanes).assign(sample=barcodes), matrix)


def test_a_sample_is_not_matched_in_part_while_the_rest_match_whole():
    data = read_screen(save("a", SCREEN.rename(columns={"k9": "k9_old"})))
    assert_screen(data, SCREEN.iloc[:, :9], TARGETS[:9])


SHEETS = {
    "guide calls": {"cell_barcode": NAMES, "num_features": 1, "feature_call": GUIDES},
    "samples last": {"isTs": False, "prevCol": "NA", "genotype": TARGETS, "library": NAMES},
    "another id first": {
        "id": range(10),
        "sample": list("abcdefghij"),
        "x": NAMES,
        "target": TARGETS,
    },
    "unusual names": {"Mutant": TARGETS, "Tube": NAMES},
    "a class beside the gene": {
        "sample": NAMES,
        "perturbation": ["NT"] * 4 + ["Perturbed"] * 6,
        "aim": TARGETS,
    },
    "agreeing columns": {"sample": NAMES, "gene": [""] * 4 + TARGETS[4:], "guide": GUIDES},
    "a treatment that is a gene": {"sample": NAMES, "cytokine": "JUN", "aim": TARGETS},
    "controls by type": {
        "sample": NAMES,
        "gene": [""] * 4 + TARGETS[4:],
        "type": ["ctl"] * 4 + ["trt"] * 6,
    },
    "controls by flag": {
        "sample": NAMES,
        "gene": ["x"] * 4 + TARGETS[4:],
        "is_control": [True] * 4 + [False] * 6,
    },
    "two guide columns": {
        "sample": NAMES,
        "guide_a": GUIDES[:6] + ["NT"] * 4,
        "guide_b": ["NT"] * 6 + GUIDES[6:],
    },
    "deletions": {
        "sample": NAMES,
        "DeletedGenes": [""] * 4 + TARGETS[4:],
        "OverexpressedGenes": "",
    },
    "a row per guide": {
        "cell": NAMES * 2,
        "gRNA": GUIDES + [f"{t}_g3" for t in TARGETS],
        "UMI": range(20),
    },
    "rows that agree": {"sample": NAMES * 2, "target": GUIDES + TARGETS},
}


@pytest.mark.parametrize("name", SHEETS)
def test_columns_are_found_by_content(name):
    assert_plain(pd.DataFrame(SHEETS[name]))


def test_a_sheet_without_a_header():
    for table in sheet(kind="KO"), sheet()[["target", "sample"]]:
        assert_plain(table.to_csv(header=False, index=False))


def test_samples_without_names_are_matched_by_order():
    data = read_screen(
        save("a", SCREEN.T, index=False), save("b", sheet(day=1).drop(columns="sample"))
    )
    assert_screen(data, SCREEN)
    noted(data.notes, "matched by their order")


def test_labels_in_the_index():
    index = pd.Index([f"{at}_{t}_P1_ENSG0000000{at}" for at, t in enumerate(TARGETS)], name="gt")
    anndata.AnnData(SCREEN.T.set_axis(index)).write_h5ad("a.h5ad")
    for options in {}, {"target_column": "gt"}:
        assert_screen(read(None, {"expression": "a.h5ad"} | options), SCREEN)


def test_advice_on_two_columns_of_genes():
    name = save("b", sheet(gene=OTHERS).rename(columns={"target": "perturbation"}))
    with pytest.raises(InputError, match="'perturbation' and 'gene' both name genes"):
        read_screen(samples=name)
    assert_screen(read_screen(samples=name, **advised(read_screen, samples=name)), SCREEN)
    assert_screen(read_screen(samples=name, target_column="gene"), SCREEN, OTHERS)
    assert_plain(sheet(gene=OTHERS))


def test_advice_on_the_label_of_controls():
    given = {
        "samples": save("b", sheet(["dummy: 1"] * 4 + TARGETS[4:])),
        "expression": {"from": "controls"},
    }
    assert_screen(read_screen(**given, **advised(read_screen, **given)), SCREEN)


def test_advice_on_samples_with_several_genes():
    name = save("b", sheet([*TARGETS[:9], "MYC+JUN"]))
    found = read_screen(samples=name, **advised(read_screen, samples=name, multiple="error"))
    assert_screen(found, SCREEN.iloc[:, :9], TARGETS[:9])


def test_advice_on_a_sample_with_two_rows():
    name = save("b", pd.concat([sheet(), sheet(["JUN"] * 10)[9:]], ignore_index=True))
    with pytest.raises(InputError, match=r"Keep one row, with 'GATA1\+JUN' if it got both"):
        read_screen(samples=name)
    found = read_screen(samples=save("b", sheet([*TARGETS[:9], "GATA1+JUN"])))
    assert noted(found.notes, "several genes") == ["k9: GATA1+JUN"]


def test_advice_on_sides_and_ids():
    square = {
        "expression": save(
            "a", SCREEN.set_axis(["JUN_1"] * 4 + GUIDES[4:], axis=1).rename_axis(None)
        )
    }
    with pytest.raises(InputError, match="set `genes_in`"):
        read(None, square)
    found = read(None, {"expression": {"path": "a", "genes_in": "rows"}})
    assert_screen(found, SCREEN, ["JUN"] * 4 + TARGETS[4:])

    coded = save("b", sheet(TARGETS[:4] + [f"clone {t[::-1].lower()}" for t in TARGETS[4:]]))
    with pytest.raises(InputError, match="add an `id_map`"):
        read_screen(samples=coded)
    ids = "from\tto\n" + "".join(f"clone {t[::-1].lower()}\t{t}\n" for t in set(TARGETS[4:]))
    files = {"expression": "screen.tsv", "samples": coded}
    assert_screen(read(None, files, id_map=save("map", ids)), SCREEN)


def test_advice_to_exclude_works_with_the_sheets_names():
    matrix = {"path": save("a", SCREEN.add_suffix(".bam")), "batch": "day"}
    name = save("b", sheet(day=["x"] * 9 + [""]))
    with pytest.raises(InputError, match=r"no day: k9\.bam.*`exclude`"):
        read_screen(matrix, name)
    for sample in "k9", "k9.bam":
        assert_screen(
            read_screen(matrix | {"exclude": sample}, name), SCREEN.iloc[:, :9], TARGETS[:9]
        )


@pytest.mark.parametrize(
    ("table", "options", "loss"),
    [
        (
            sheet(["WT", "NT", "NT", "NT", *TARGETS[4:]]),
            {"control": "WT"},
            "controls.*3 of 4.*`control`",
        ),
        (sheet().replace({"k0": "x", "k1": "y", "k2": "z"}), {}, "controls.*3 of 4.*other names"),
        (sheet(TARGETS[:6] + ["ABC1"] * 4), {}, r"perturbed samples.*4 of 6 \(67%\).*`id_map`"),
        (sheet(TARGETS[:6] + ["MYC+JUN"] * 4), {}, "perturbed samples.*4 of 6.*several genes"),
        (sheet(TARGETS[:6] + ["MYC NP"] * 4), {}, "perturbed samples.*4 of 6.*Mixscape"),
        (sheet()[2:6], {}, "samples.*6 of 10.*sample sheet"),
    ],
)
def test_a_great_loss_is_the_first_note(table, options, loss):
    first = read_screen(samples=save("b", table), **options).notes[0]
    assert is_loss(first)
    assert pd.Series(first.message).str.contains(loss).all()


def test_a_small_loss_is_no_alarm():
    data = read_screen(samples=save("b", sheet([*TARGETS[:8], "ABC1", "doublet"])))
    assert not any(map(is_loss, data.notes))
    assert np.array_equal(np.unique(data.screen.perturbed), [-1, 0, 1])
