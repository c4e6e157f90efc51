"""Rows of text cells from Excel workbooks and DataFrames."""

import datetime
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from itertools import islice
from typing import Any

from ripe_grn.base.errors import RipeError
from ripe_grn.inputs.source import Source, examples


def optional(module: str, source: Source) -> Any:
    """Import a library of the `formats` extra."""
    try:
        return import_module(module)
    except ImportError:
        raise RipeError(
            f"{source.name}: reading this format needs {module}. Install the extra with "
            "`pip install 'ripe-grn[formats]'`."
        ) from None


@contextmanager
def library_errors(source: Source, form: str) -> Iterator[None]:
    """Report a library's failure on a malformed file, which may be of any type, as bad input."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    except (RipeError, MemoryError):
        raise
    except Exception as error:
        raise source.error(
            f"this could not be read as {form} ({error}). Save or copy it again."
        ) from None


def as_text(value: Any) -> str:
    """A cell's value as a text file would hold it, without loss."""
    if value is None or isinstance(value, str):
        return value or ""
    if isinstance(value, float):
        return "" if value != value else repr(float(value)).removesuffix(".0")
    if isinstance(value, datetime.datetime):
        return value.isoformat().removesuffix("T00:00:00")
    return str(value)


def column_text(column: Any) -> list[str]:
    """A pandas Series or Index as text, empty where a value is missing."""
    pairs = zip(column.tolist(), column.isna().tolist(), strict=True)
    return ["" if absent else as_text(value) for value, absent in pairs]


def check_frame(source: Source) -> Any:
    """The DataFrame that stands in for a file."""
    frame = source.value
    if not hasattr(frame, "iloc") or frame.ndim != 2:
        raise source.error(f"this is a {type(frame).__name__}. Give a DataFrame or a file path.")
    if frame.columns.nlevels > 1:
        raise source.error("its columns have several levels. Keep the one with the names.")
    return frame


def has_row_names(frame: Any) -> bool:
    """Whether the index holds names, as opposed to row numbers."""
    return len(frame) > 0 and (frame.index.name is not None or frame.index.dtype.kind not in "iu")


def frame_rows(source: Source) -> Iterator[tuple[int, list[str]]]:
    """A DataFrame's header as row 0, then its rows. An index of names comes first in each."""
    frame = check_frame(source)
    named = has_row_names(frame) and frame.index.names[0] not in frame.columns
    levels = range(frame.index.nlevels if named else 0)
    if list(frame.columns) != list(range(frame.shape[1])):
        yield 0, [as_text(frame.index.names[at]) for at in levels] + column_text(frame.columns)
    step = max(1, 500_000 // max(1, frame.shape[1]))
    for start in range(0, len(frame), step):
        part = frame.iloc[start : start + step]
        columns = [column_text(part.index.get_level_values(at)) for at in levels]
        columns += [column_text(column) for _, column in part.items()]
        yield from enumerate(map(list, zip(*columns, strict=True)), start + 1)


def _sheet(source: Source, book: Any) -> Any:
    names = [sheet.title for sheet in book.worksheets]
    if (wanted := source.get("sheet")) is not None:
        for sheet in book.worksheets:
            if sheet.title.strip().casefold() == str(wanted).strip().casefold():
                return sheet
        if isinstance(wanted, int) and 1 <= wanted <= len(names):
            return book.worksheets[wanted - 1]
        raise source.error(f"no sheet is named {wanted!r}. Set `sheet` to {examples(names, 20)}.")

    def widest(sheet: Any) -> int:
        rows = islice(sheet.iter_rows(values_only=True), 50)
        return max((sum(value is not None for value in row) for row in rows), default=0)

    visible = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
    tables = [sheet for sheet in visible if widest(sheet) > 1] or visible or book.worksheets
    source.warn(
        f"Only the sheet {tables[0].title!r} was read. Set `sheet` to read another.",
        [sheet.title for sheet in tables[1:]],
    )
    return tables[0]


def workbook_rows(source: Source) -> tuple[str, Iterator[tuple[int, list[str]]]]:
    """The name and the rows of the chosen sheet, by default the first that holds a table."""
    openpyxl = optional("openpyxl", source)

    def read() -> Iterator[Any]:
        # A stream, because openpyxl judges a path by its extension.
        with open(source.name, "rb") as file:
            with library_errors(source, "an Excel workbook"):
                book = openpyxl.load_workbook(file, read_only=True, data_only=True)
                for sheet in book.worksheets:
                    sheet.reset_dimensions()  # some writers state them wrongly
                sheet = _sheet(source, book)
                rows = enumerate(sheet.iter_rows(values_only=True), 1)
            yield sheet.title
            while True:
                with library_errors(source, "an Excel workbook"):
                    block = [(at, list(map(as_text, row))) for at, row in islice(rows, 100)]
                if not block:
                    return
                yield from block

    rows = read()
    return next(rows), rows
