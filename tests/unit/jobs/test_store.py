import numpy as np
import pytest
from scipy.sparse import csr_array

from ripe_grn.base.data import Note
from ripe_grn.base.errors import RipeError
from ripe_grn.base.files import atomic
from ripe_grn.base.screens import ScreenSamples
from ripe_grn.jobs import store
from ripe_grn.jobs.header import DamagedFileError, read_header
from ripe_grn.jobs.steps.parts import load_parts, stamp


def test_values_come_back_whole_and_aligned(tmp_path):
    matrix = np.asfortranarray(np.arange(6.0).reshape(2, 3))
    screen = ScreenSamples(csr_array(matrix), np.zeros(0, np.int32), np.array([True]))
    value = {"notes": [Note("ü", "NA", ["007"])], "pair": (matrix, None), "screen": screen}
    store.save(tmp_path / "a.npz", value)
    loaded = store.load(tmp_path / "a.npz")
    assert loaded["notes"] == value["notes"]
    assert (
        loaded["pair"][0].tolist() == loaded["screen"].values.toarray().tolist() == matrix.tolist()
    )
    assert loaded["pair"][0].ctypes.data % 64 == 0
    assert loaded["screen"].measured.dtype == np.int32
    with np.load(tmp_path / "a.npz") as plain:
        assert plain["value.pair.0"].tolist() == matrix.tolist()


def test_the_digest_follows_the_content(tmp_path):
    for name, value in (("a", 1.0), ("b", 1.0), ("c", 2.0)):
        store.save(tmp_path / name, np.full(3, value))
    a, b, c = (read_header(tmp_path / name).digest for name in "abc")
    assert a == b != c


def test_any_cut_or_flipped_data_is_noticed(tmp_path):
    path = tmp_path / "a.npz"
    store.save(path, np.arange(100.0))
    whole = path.read_bytes()
    middle = whole.index(np.float64(50).tobytes())
    flipped = whole[:middle] + b"\x01" + whole[middle + 1 :]
    for damaged in [flipped, *(whole[:cut] for cut in range(0, len(whole), 53))]:
        path.write_bytes(damaged)
        with pytest.raises(DamagedFileError, match=r"a\.npz"):
            store.load(path)


def test_every_foreign_or_damaged_part_is_named_and_set_aside(tmp_path):
    model, other = str(tmp_path / "model"), str(tmp_path / "other")
    store.save(model, 1)
    store.save(other, 2)
    paths = {n: str(tmp_path / n) for n in ("good", "seed", "inputs", "renamed", "cut")}
    store.save(paths["good"], "fine", stamp("good", [model], {"seed": 0}))
    store.save(paths["seed"], "bad", stamp("seed", [model], {"seed": 1}))
    store.save(paths["inputs"], "bad", stamp("inputs", [other], {"seed": 0}))
    store.save(paths["renamed"], "bad", stamp("good", [model], {"seed": 0}))
    (tmp_path / "cut").write_bytes(b"PK")
    seen = []
    with pytest.raises(RipeError) as error:
        seen.extend(load_parts(list(paths.values()), [model], {"seed": 0}))
    assert seen == ["fine"]
    assert [name for name, path in paths.items() if path in str(error.value)] == list(paths)[1:]
    assert len(list(tmp_path.glob("*.rejected"))) == 4


def test_two_writers_of_one_file_never_mix(tmp_path):
    with atomic(tmp_path / "a") as first, atomic(tmp_path / "a") as second:
        first.write_text("first")
        second.write_text("the second")
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("a", "first")]
