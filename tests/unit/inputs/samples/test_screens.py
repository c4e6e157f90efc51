"""Screens that come as samples: a matrix with a sheet, and the DREAM layout."""

import anndata
import numpy as np
import pandas as pd
import pytest

from ripe_grn import config
from ripe_grn.base.errors import InputError
from ripe_grn.influence.graph import build_influence
from support.inputs import (
    GENES,
    TARGETS,
    assert_screen,
    assert_steady,
    noted,
    profiles,
    read,
    read_screen,
    save,
    screen,
    sheet,
)

SCREEN = screen()


def with_targets(targets, **options):
    return read_screen(samples=save("sheet", sheet(targets)), **options)


def test_samples_are_matched_by_name_on_either_side():
    for layout in (SCREEN, SCREEN.T):
        assert_screen(read_screen(save("a", layout), save("b", sheet()[::-1])), SCREEN)


def test_sample_names_that_r_changed():
    names = [f"{at}-a" for at in range(10)]
    matrix = save("a", SCREEN.set_axis([f"X{at}.a" for at in range(10)], axis=1))
    assert_screen(read_screen(matrix, save("b", sheet().assign(sample=names))), SCREEN)


def test_targets_as_sample_names():
    names = ["wt"] * 4 + [f"{gene}(-/-)" for gene in TARGETS[4:-1]] + ["GATA1(+/-)"]
    data = read(None, {"expression": save("a", SCREEN.set_axis(names, axis=1))})
    assert_screen(data, SCREEN)
    assert noted(data.notes, "Different genotypes") == ["GATA1"]


def test_one_file_as_screen_and_steady_state_with_many_other_samples():
    frame = pd.concat([SCREEN.set_axis(TARGETS, axis=1), profiles(30)], axis=1)
    data = read(save("a", frame), {"expression": "a"})
    assert_steady(data, frame)
    assert_screen(data, SCREEN)
    noted(data.notes, "also given as the steady state")


def test_numbered_guides_and_replicates():
    labels = [f"{target}_g{at}" for at, target in enumerate(TARGETS)]
    assert_screen(with_targets(labels), SCREEN)
    assert_screen(read(None, {"expression": save("a", SCREEN.set_axis(labels, axis=1))}), SCREEN)


@pytest.mark.parametrize("turned", [False, True])
def test_anndata_either_way_round(turned):
    data = anndata.AnnData(SCREEN.T, obs=sheet().set_index("sample").rename_axis(None))
    (data.T if turned else data).copy().write_h5ad("a.h5ad")
    assert_screen(read(None, {"expression": "a.h5ad"}), SCREEN)
    assert_steady(read("a.h5ad"), SCREEN)


def test_control_labels():
    usual = ["Control", " CONTROL ", "non-targeting", "WT"]
    assert_screen(with_targets(usual + TARGETS[4:]), SCREEN)
    own = ["Olfr", "OLFR", "olfr_2", "dummy", *TARGETS[4:]]
    assert_screen(with_targets(own, control=["OLFR", "dummy"]), SCREEN)
    noted(with_targets(own).notes, "No sample is a control")
    with pytest.raises(InputError, match="sheet: no sample has the control label empty"):
        with_targets(own, control="empty")
    with pytest.raises(InputError, match="the screen's controls, but it has none"):
        with_targets(own, expression={"from": "controls"})


def test_the_controls_as_the_steady_state():
    assert_steady(read_screen(expression={"from": "controls"}), SCREEN.iloc[:, :4])


def test_samples_that_one_file_lacks():
    listed = sheet().replace({"k9": "k99"})
    data = read_screen(samples=save("b", listed))
    assert_screen(data, SCREEN.iloc[:, :9], TARGETS[:9])
    assert noted(data.notes, "missing from the sample sheet") == ["k9"]
    assert noted(data.notes, "not in screen.tsv") == ["k99"]


@pytest.mark.parametrize("label", ["MYC+JUN", "MYC;JUN", "MYC_JUN", "MYC, JUN"])
def test_several_genes_at_once(label):
    targets = [*TARGETS[:8], "GATA1+ctrl", label]
    data = with_targets(targets)
    assert_screen(data, SCREEN.iloc[:, :9], TARGETS[:9])
    assert noted(data.notes, "several genes at once") == [f"k9: {label}"]
    with pytest.raises(InputError, match=r"sheet: samples perturb several genes at once \(k9"):
        with_targets(targets, multiple="error")


def test_a_sample_without_a_target_is_no_control():
    data = with_targets([*TARGETS[:8], "", "NA"])
    assert_screen(data, SCREEN.iloc[:, :8], TARGETS[:8])
    assert noted(data.notes, "without a target") == ["k8", "k9"]


@pytest.mark.parametrize(
    ("listed", "message"),
    [
        (pd.concat([sheet(), sheet(["JUN"] * 10)[:1]]).reset_index(drop=True), "'k0' is listed tw"),
        (sheet().assign(sample=list("abcdefghij")), "no samples in common with screen.tsv"),
        (sheet(day=1, dose=2).drop(columns="target"), "no `target` column among day, dose"),
        (sheet(["control"] * 10), "no sample perturbs exactly one gene"),
    ],
)
def test_a_sheet_that_cannot_be_used(listed, message):
    with pytest.raises(InputError, match=f"^b: .*{message}"):
        read_screen(samples=save("b", listed))


def test_removing_batches_keeps_the_perturbations():
    batch = np.array([0, 0, 0, 1, 0, 1, 1, 1, 0, 0])
    matrix = {"path": save("a", SCREEN), "batch": "day"}
    design = np.column_stack([pd.get_dummies(TARGETS), batch - batch.mean()])
    slope = np.linalg.lstsq(design, SCREEN.T)[0][-1]
    expected = SCREEN - np.outer(slope, design[:, -1])
    assert_screen(read_screen(matrix, save("b", sheet(day=batch))), expected)
    with pytest.raises(InputError, match="batch cannot be told from perturbation"):
        read_screen(matrix, save("b", sheet(day=[0] * 4 + [1] * 6)))


def test_the_dream_layout():
    first, second, wild = (profiles(count, seed=seed) for seed, count in enumerate([11, 11, 1]))
    dashes = first.T.to_csv(sep="\t", index=False).replace("\n", "\n" + "-\t" * 10 + "-\n", 1)
    files = {
        "dream": [save("a", dashes), save("b", second.T, index=False)],
        "wildtype": save("c", wild[::-1].T, index=False),
    }
    everything = pd.concat([first, second, wild], axis=1)
    assert_screen(read(None, files), everything, [*GENES, *GENES, "control"])
    for second_file, message in [
        ("a", "a: the file is listed twice"),
        (save("d", second.T[:5], index=False), "d: it has 5 rows for 11 genes"),
        (save("e", second.rename({"MYC": "X"}).T, index=False), "e: its genes differ.*MYC, X"),
    ]:
        with pytest.raises(InputError, match=message):
            read(None, files | {"dream": ["a", second_file]})


def test_columns_can_be_named():
    symbols = SCREEN.assign(wrong=GENES[::-1]).assign(right=GENES).reset_index(drop=True)
    listed = sheet(library=SCREEN.columns, guide=TARGETS).assign(sample="x", target="JUN")
    matrix = {"path": save("a", symbols), "id_column": "right"}
    samples = {"path": save("b", listed), "sample_column": "library"}
    assert_screen(read_screen(matrix, samples, target_column="guide"), SCREEN)


def test_without_controls_only_z_scores_apply():
    data = with_targets(["JUN"] * 4 + TARGETS[4:])
    assert build_influence(data, config.screen_settings()).test == "zscore"
    with pytest.raises(InputError, match="control"):
        build_influence(data, config.screen_settings(test="moderated"))
