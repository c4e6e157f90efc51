"""The shape read from a header, against the shape that was written."""

from pathlib import Path

import anndata
import numpy as np
import pandas as pd
import pytest
from scipy import io, sparse

from ripe_grn.jobs.shapes import shape_of

RNG = np.random.default_rng(0)
COUNTS = RNG.poisson(0.3, (300, 40)).astype(np.float32)


def shape(path):
    return shape_of(str(Path(path).absolute()))


@pytest.mark.parametrize(
    ("name", "rows"),
    [("a.csv", 5000), ("a.csv.gz", 15_000), ("a.csv.bz2", 50), ("a.csv.zip", 5000)],
)
def test_a_text_is_sized_from_its_start(name, rows):
    block = pd.DataFrame(RNG.normal(size=(rows, 20)))
    block.to_csv(
        name, compression={"method": "gzip", "compresslevel": 1} if "gz" in name else "infer"
    )
    found = shape(name)
    assert found.columns == 21
    assert found.rows == pytest.approx(rows, rel=0.1)


def test_workbooks_and_parquet():
    table = pd.DataFrame(RNG.normal(size=(200, 10))).add_prefix("s")
    table.to_excel("a.xlsx")
    table.to_parquet("a.parquet")
    assert shape("a.xlsx").rows == 201
    assert shape("a.xlsx").stored == pytest.approx(2200, rel=0.5)
    assert shape("a.parquet").stored == 2000


@pytest.mark.parametrize("form", [np.array, sparse.csr_matrix, sparse.csc_matrix])
@pytest.mark.parametrize("logged", [False, True])
def test_anndata_is_sized_whatever_its_compression(form, logged):
    values = np.log1p(COUNTS) if logged else COUNTS
    anndata.AnnData(form(values)).write_h5ad("a.h5ad", compression="gzip")
    found = shape("a.h5ad")
    assert (found.rows, found.columns) == COUNTS.shape
    assert found.stored == (COUNTS.size if form is np.array else np.count_nonzero(COUNTS))
    assert (found.by_row, found.counts) == (form is not sparse.csc_matrix, not logged)


def test_a_cell_ranger_folder_is_its_filtered_matrix():
    for name, cells in (("raw_feature_bc_matrix", 300), ("filtered_feature_bc_matrix", 100)):
        Path("outs", name).mkdir(parents=True)
        io.mmwrite(f"outs/{name}/matrix.mtx", sparse.coo_array(COUNTS[:cells].T.astype(int)))
    found = shape("outs")
    assert (found.rows, found.columns, found.counts) == (100, 40, True)
    assert found.stored == np.count_nonzero(COUNTS[:100])


def test_a_damaged_or_absent_file_is_left_for_its_job_to_report():
    Path("a.h5ad").write_bytes(b"\x89HDF\r\n\x1a\n" + bytes(392))
    assert (shape("a.h5ad").stored, shape("absent").stored) == (100, 0)
