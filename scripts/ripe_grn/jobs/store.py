"""Intermediate files: any tree of our dataclasses, dicts, lists, arrays and plain values.

A file is an uncompressed .npz, which numpy opens, with two more members: the header and the tree
as JSON. Arrays are aligned within it, so jobs map them into memory rather than copy them.
"""

import dataclasses
import json
import mmap
import struct
import zipfile
from importlib import import_module
from typing import Any

import numpy as np
from numpy.lib import format as npy

from ripe_grn.base.files import PathLike, atomic
from ripe_grn.jobs.header import FORMAT_VERSION, MEMBER, DamagedFileError, read_header

_TREE = "tree.json"
_ALIGNMENT = 64
# Sizes in a zip member's local header: the fixed part, the zip64 field, an extra field's own.
_LOCAL, _ZIP64, _FIELD = 30, 20, 4
_PADDING_FIELD = 0xD935


def _encode(value: Any, name: str, arrays: dict[str, Any]) -> Any:
    if isinstance(value, np.ndarray):
        arrays[f"{name}.npy"] = value
        return {"array": f"{name}.npy"}
    if isinstance(value, np.generic):
        return value.item()
    if dataclasses.is_dataclass(value):
        fields = {field.name: getattr(value, field.name) for field in dataclasses.fields(value)}
        kind = [type(value).__module__, type(value).__name__]
        return {"class": kind, "fields": _encode(fields, name, arrays)}
    if isinstance(value, dict):
        return {"dict": {key: _encode(v, f"{name}.{key}", arrays) for key, v in value.items()}}
    if isinstance(value, list | tuple):
        items = [_encode(item, f"{name}.{at}", arrays) for at, item in enumerate(value)]
        return items if isinstance(value, list) else {"tuple": items}
    if getattr(value, "format", None) == "csr":
        parts = (value.data, value.indices, value.indptr), value.shape
        return {"csr": _encode(parts, name, arrays)}
    return value


def _decode(node: Any, arrays: dict[str, Any]) -> Any:
    match node:
        case list():
            return [_decode(item, arrays) for item in node]
        case {"array": name}:
            return arrays[name]
        case {"dict": items}:
            return {key: _decode(item, arrays) for key, item in items.items()}
        case {"tuple": items}:
            return tuple(_decode(items, arrays))
        case {"csr": parts}:
            from scipy.sparse import csr_array

            return csr_array(*_decode(parts, arrays))
        case {"class": [module, name], "fields": fields}:
            kind: Any = getattr(import_module(module), name) if module[:9] == "ripe_grn." else None
            if not dataclasses.is_dataclass(kind):
                raise ValueError(f"{module}.{name} is not a stored type")
            return kind(**_decode(fields, arrays))  # type: ignore[operator]
    return node


def save(
    path: PathLike,
    value: Any,
    stamp: dict[str, Any] | None = None,
    facts: dict[str, Any] | None = None,
) -> None:
    """Write `value` atomically. The same value gives the same bytes."""
    arrays: dict[str, Any] = {}
    tree = _encode(value, "value", arrays)
    header = {"format_version": FORMAT_VERSION, "stamp": stamp or {}, "facts": facts or {}}
    with (
        atomic(path) as temporary,
        open(temporary, "wb") as file,
        zipfile.ZipFile(file, "w") as out,
    ):
        out.writestr(zipfile.ZipInfo(MEMBER), json.dumps(header))
        out.writestr(zipfile.ZipInfo(_TREE), json.dumps(tree))
        for name, array in arrays.items():
            info = zipfile.ZipInfo(name)
            padding = -(file.tell() + _LOCAL + len(name.encode()) + _ZIP64 + _FIELD) % _ALIGNMENT
            info.extra = struct.pack("<HH", _PADDING_FIELD, padding) + bytes(padding)
            with out.open(info, "w", force_zip64=True) as member:
                npy.write_array(member, np.asarray(array, order="C"), (1, 0), allow_pickle=False)


def _map_array(memory: mmap.mmap, info: zipfile.ZipInfo) -> Any:
    lengths = struct.unpack_from("<HH", memory, info.header_offset + _LOCAL - 4)
    memory.seek(info.header_offset + _LOCAL + sum(lengths))
    source: Any = memory
    npy.read_magic(source)
    shape, _, dtype = npy.read_array_header_1_0(source)
    return np.ndarray(shape, dtype, memory, memory.tell())


def load(path: PathLike, mapped: bool = True) -> Any:
    """Read a value back, after checking every byte against its checksum.

    A mapped file stays open while its arrays live, so thousands of files must not be `mapped`.
    """
    read_header(path)
    with open(path, "rb") as file, zipfile.ZipFile(file) as archive:
        if archive.testzip() is not None:
            raise DamagedFileError(path, "the file is damaged (its checksum is wrong)")
        # Copy-on-write, so that arrays are writable as in memory: numba then needs one signature.
        memory = mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_COPY)
        members = [info for info in archive.infolist() if info.filename.endswith(".npy")]
        arrays = {info.filename: _map_array(memory, info) for info in members}
        if not mapped:
            arrays = {name: array.copy() for name, array in arrays.items()}
        return _decode(json.loads(archive.read(_TREE)), arrays)
