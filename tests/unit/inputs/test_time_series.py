"""Every layout of time courses gives the same series."""

import anndata
import numpy as np
import pandas as pd
import pytest

from ripe_grn.base.errors import InputError
from support.inputs import noted, profiles, read_whole, save

TIMES, SERIES = [0, 0.5, 2, 6, 0, 1, 6], list("aaaabbb")
MATRIX = profiles(len(TIMES), prefix="c", seed=5)
DREAM = MATRIX.T.reset_index(drop=True).assign(Time=TIMES)[["Time", *MATRIX.index]]


def sheet(**columns):
    return pd.DataFrame(
        {"sample": MATRIX.columns, **(columns or {"time": TIMES, "series": SERIES})}
    )


def with_sheet(table, matrix=MATRIX, **options):
    return {"path": save("courses.tsv", matrix), "samples": save("times.tsv", table), **options}


def annotated():
    anndata.AnnData(MATRIX.T, sheet().set_index("sample")).write_h5ad("courses.h5ad")
    return "courses.h5ad"


def with_gaps():
    lines = DREAM.to_csv(sep="\t", index=False).splitlines(keepends=True)
    return save("dream.tsv", "".join([lines[0], "\n", *lines[1:5], "\n", *lines[5:]]))


def courses(entry):
    """The series' numbers, the times, genes x samples, and the notes."""
    data = read_whole(time_series=entry)
    found = data.time_series
    values = pd.DataFrame(found.values.T, [data.genes[gene] for gene in found.measured])
    return found.series.tolist(), found.time.tolist(), values, data.notes


LAYOUTS = {
    "dream": with_gaps,
    "decimal commas": lambda: save("t.csv", DREAM, sep=";", decimal=","),
    "time last": lambda: save("t.tsv", DREAM.iloc[:, ::-1].rename(columns={"Time": "Time (h)"})),
    "numbered series": lambda: save("t.tsv", DREAM.assign(series=[1] * 4 + [2] * 3)[::-1]),
    "long": lambda: save(
        "t.tsv", DREAM.assign(series=SERIES).melt(["series", "Time"], None, "gene")
    ),
    "sheet": lambda: with_sheet(sheet()),
    "shuffled": lambda: with_sheet(sheet()[::-1], MATRIX.iloc[::-1, [3, 0, 6, 2, 5, 1, 4]].T),
    "units": lambda: with_sheet(sheet(timepoint=[f"{t}h" for t in TIMES], replicate=SERIES)),
    "named columns": lambda: with_sheet(
        sheet(age=TIMES, flask=SERIES), time_column="age", series_column="flask"
    ),
    "names": lambda: save(
        "t.tsv",
        MATRIX.set_axis([f"WT_{t}h_{s}" for t, s in zip(TIMES, SERIES, strict=True)], axis=1),
    ),
    "two files": lambda: [save("b.tsv", DREAM[4:]), save("a.tsv", DREAM[:4])],
    "anndata": annotated,
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_layouts(layout):
    series, time, values, _ = courses(LAYOUTS[layout]())
    assert (series, time) == ([0, 0, 0, 0, 1, 1, 1], TIMES)
    np.testing.assert_allclose(values.loc[MATRIX.index], MATRIX)


def test_mixed_units_are_converted():
    times = ["0", "30 min", "2h", "1 day", "0", "1h", "6h"]
    assert courses(with_sheet(sheet(time=times, series=SERIES)))[1][:4] == [0, 30, 120, 1440]


def test_replicates_are_averaged_aloud():
    _, time, values, notes = courses(with_sheet(sheet(time=TIMES)))
    assert time == [0, 0.5, 1, 2, 6]
    np.testing.assert_allclose(values.loc[MATRIX.index, 0], MATRIX[["c0", "c4"]].mean(axis=1))
    assert len(noted(notes, "were averaged")) == 2


def test_untreated_samples_start_every_series():
    treatment = ["none", "TNF", "TNF", "TNF", "none", "IL1", "IL1"]
    series, time, values, _ = courses(with_sheet(sheet(time=TIMES, treatment=treatment)))
    assert (series, time) == ([0, 0, 0, 1, 1, 1, 1], [0, 1, 6, 0, 0.5, 2, 6])
    for start in (0, 3):
        np.testing.assert_allclose(
            values.loc[MATRIX.index, start], MATRIX[["c0", "c4"]].mean(axis=1)
        )


def test_what_is_left_out_is_named():
    matrix = MATRIX.rename({"JUN": "XIST"})
    matrix.loc["FOS"] = 8.5
    _, time, values, notes = courses(with_sheet(sheet(time=TIMES, series=list("aaaabbc")), matrix))
    assert time == TIMES[:-1]
    assert set(MATRIX.index) - set(values.index) == {"JUN", "FOS"}
    assert noted(notes, "single time") == ["c"]
    assert noted(notes, "never change") == ["FOS"]
    assert noted(notes, "Genes absent") == ["XIST"]


@pytest.mark.parametrize(
    ("entry", "message"),
    [
        (lambda: save("t.tsv", MATRIX), r"t\.tsv: nothing says when"),
        (lambda: with_sheet(sheet(time=[*TIMES[:-1], ""])), r"times\.tsv: .* no time: c6"),
        (lambda: save("t.tsv", DREAM.replace({"Time": {2: np.nan}})), "no time: number 3"),
        (lambda: with_sheet(sheet(time=[*TIMES[:-1], "late"])), "'late' .* is no time"),
        (lambda: with_sheet(sheet(time=[1] * 7)), "no series has samples at two"),
        (lambda: with_sheet(sheet(), time_column="hour"), "`time_column` names .*'hour'"),
        (lambda: with_sheet(sheet(), MATRIX.rename("x{}".format)), "no genes in common"),
        (lambda: [with_gaps(), with_gaps()], "listed twice"),
    ],
)
def test_mistakes_are_explained(entry, message):
    with pytest.raises(InputError, match=message):
        courses(entry())


def test_a_row_of_dashes_and_full_width_digits():
    header, first, *rest = DREAM.to_csv(sep="\t", index=False).splitlines()
    dashes = "\t".join("-" * DREAM.shape[1])
    lines = [header, dashes, first.replace("0.0", "\uff10\uff0e\uff10", 1), *rest]
    series, times, values, notes = courses(save("t.tsv", "\n".join(lines)))
    assert (series, times) == courses(with_gaps())[:2]
    assert values.equals(courses(with_gaps())[2])
    assert noted(notes, "neither a time nor a value") == ["number 1"]
