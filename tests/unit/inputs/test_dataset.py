"""Several screens, no steady state, and the parts of a dataset that only some methods take."""

import numpy as np
import pytest

from ripe_grn.base.errors import InputError
from ripe_grn.base.screens import ScreenSamples, ScreenTable
from ripe_grn.inputs.dataset import TAKES_ALL, read_dataset
from ripe_grn.methods.registry import METHODS
from support.inputs import (
    GENES,
    PAIRS,
    TARGETS,
    assert_screen,
    edge_list,
    fingerprint,
    named,
    noted,
    profiles,
    read,
    read_whole,
    save,
    screen,
    sheet,
    spec,
)


def samples(matrix=None, table=None, **options):
    matrix, table = screen() if matrix is None else matrix, sheet() if table is None else table
    return {"expression": save("screen.tsv", matrix), "samples": save("s.tsv", table), **options}


def hits(pairs=(("JUN", "FOS"), ("MYC", "KLF4")), **options):
    return {"results": save("hits.tsv", edge_list(list(pairs), pvalue=1e-6)), **options}


def alone(perturbation, method=TAKES_ALL, **more):
    given = spec(perturbation=perturbation, **more)
    del given["expression"]
    return read_dataset(given, METHODS[method].takes)


def test_the_method_that_messages_name_takes_every_part():
    assert set(METHODS[TAKES_ALL].takes) == {part for m in METHODS.values() for part in m.takes}


def test_a_list_mixes_forms_and_each_screen_keeps_its_own_genes():
    data = read(perturbation=[samples(name="knockouts"), hits()])
    assert [(type(one), one.name) for one in data.screens] == [
        (ScreenSamples, "knockouts"),
        (ScreenTable, "screen 2"),
    ]
    assert data.genes[: data.n_regulators] == ["GATA1", "JUN", "MYC", "TP53"]
    assert [data.genes[gene] for gene in data.screens[1].perturbed] == ["JUN", "MYC"]
    assert_screen(data, screen())


def test_a_list_of_one_is_that_screen():
    assert fingerprint(read(perturbation=[samples()])) == fingerprint(read(perturbation=samples()))


def test_each_time_is_a_screen():
    table = sheet(["control", "control", "MYC", "MYC", "TP53"] * 2, hour=[2] * 5 + [24] * 5)
    data = read(perturbation=samples(table=table, time_column="hour"))
    found = [(one.name, one.time, len(one.values)) for one in data.screens]
    assert found == [("screen at 2", 2, 5), ("screen at 24", 24, 5)]


@pytest.mark.parametrize("method", [TAKES_ALL, "screen", "ffldr", "nem"])
def test_without_a_steady_state_the_genes_are_those_of_all_screens(method):
    data = alone([samples(), hits([("myc", "XIST"), ("myc", "FOS")])], method)
    assert sorted(data.genes) == sorted([*GENES, "XIST"])
    assert data.steady.shape == (0, len(GENES) + 1)


@pytest.mark.parametrize("method", ["ripe", "aracne", "pc", "genie3", "gies"])
def test_a_method_that_needs_a_steady_state_names_one_that_does_not(method):
    with pytest.raises(InputError, match=r"`expression` is missing.*`method: ripe-plus` can"):
        alone(samples(), method)


def test_an_unmeasured_gene_regulates_where_the_method_allows():
    files = save("steady.tsv", profiles().drop("MYC")), samples(screen().drop("MYC"))
    data = read_whole(*files)
    assert [data.genes[gene] for gene in data.unmeasured] == ["MYC"]
    assert noted(data.notes, "marked as unmeasured") == ["MYC"]
    assert_screen(data, screen())
    assert "MYC" not in read_whole(*files, unmeasured="drop").genes
    published = read(*files)
    assert "MYC" not in published.genes
    assert noted(published.notes, "not measured. `method: ripe-plus` can") == []


def test_pairs_of_genes_are_kept_for_the_method_that_uses_them():
    entry = samples(table=sheet([*TARGETS[:-2], "MYC+JUN", "JUN+MYC"]))
    data = read_whole(perturbation=entry)
    doubles = data.screen.doubles
    assert [data.genes[gene] for gene in (*doubles.first, *doubles.second)] == [
        *("JUN", "JUN", "MYC", "MYC")
    ]
    expected = screen().iloc[:, -2:].loc[data.genes].sum(axis=1)
    np.testing.assert_allclose(doubles.values.sum(axis=0), expected)
    published = read(perturbation=entry)
    assert published.screen.doubles is None
    assert len(noted(published.notes, "`method: ripe-plus` can use pairs")) == 2


def test_a_prior_filters_unless_it_is_soft():
    path = save("prior.tsv", edge_list([*PAIRS, ("FOS", "JUN")]))
    hard, soft = (read_whole(prior=prior) for prior in (path, {"path": path, "use": "soft"}))
    assert (hard.soft_prior, soft.prior) == (None, None)
    assert named(soft, soft.soft_prior) == named(hard, hard.prior) == [("FOS", "JUN"), *PAIRS]


def test_what_a_method_cannot_use_is_left_out_aloud():
    prior = {"path": save("prior.tsv", edge_list()), "use": "soft"}
    data = read(regulators="all", time_series="unread.tsv", prior=prior)
    assert fingerprint(data) == fingerprint(read())
    assert (data.n_unperturbed, data.time_series, data.prior, data.soft_prior) == (0, *[None] * 3)
    warned = [note.source for note in data.notes if "`method: ripe-plus` can" in note.message]
    assert sorted(warned) == ["prior", "regulators", "time_series"]


@pytest.mark.parametrize(
    ("screens", "message"),
    [
        (lambda: [hits(), hits()], "`perturbation.1` repeats `perturbation.0`"),
        (lambda: [hits(name="a"), samples(name="a")], "2 screens named 'a'"),
        (lambda: hits() | samples(), "make `perturbation` a list"),
        (lambda: [samples(), hits(wildtype="w.tsv")], "`perturbation.1.wildtype` goes with"),
        (lambda: samples(time=1, time_column="t"), "both `time` and `time_column`"),
        (lambda: [samples(), hits([("ENSG1", "ENSG2")])], r"hits\.tsv: no genes in common"),
    ],
)
def test_mistakes_are_explained(screens, message):
    with pytest.raises(InputError, match=message):
        alone(screens())
