"""Rows of text cells from delimited text, a workbook or a DataFrame."""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import chain, islice
from typing import Any, SupportsInt, TypeAlias

from ripe_grn.inputs import foreign, text
from ripe_grn.inputs.cells import clean, decimal_mark, may_group_thousands
from ripe_grn.inputs.source import Source

Row: TypeAlias = tuple[int, list[str]]

DELIMITERS = {"tab": "\t", "semicolon": ";", "comma": ",", "pipe": "|", "space": " "}
_COMMENT = ("#", "!", "//", "```", '"#', '"!')
_TOTALS = {"Total", "TOTAL", "total", "Totals", "Grand Total", "Grand total"}
_HEAD_ROWS = 200
_HEAD_CELLS = 200_000


def is_comment(cell: str) -> bool:
    """Whether a row that starts with this cell is a comment."""
    start = cell.lstrip()
    return start.startswith(_COMMENT) and not re.fullmatch(r"#(N/A|[A-Z/0]+[!?]|\d+)", start)


def extent(cells: list[str]) -> int:
    """The number of cells, without the empty ones at the end."""
    count = len(cells)
    while count and not cells[count - 1].strip():
        count -= 1
    return count


def filled(cells: list[str]) -> int:
    """The number of cells that hold something."""
    return sum(1 for cell in cells if cell.strip())


class Table:
    """An input's rows that are not blank, each with its line number. It can be read once.

    `head` holds the first rows, from which the layout is worked out; `width` is their usual
    number of cells. Where `padded`, a short row only means that its last cells are empty.
    """

    def __init__(
        self, source: Source, rows: Iterable[Row], form: str, delimiter: str = "", size: int = 0
    ) -> None:
        self.source, self.form, self.delimiter, self.size = source, form, delimiter, size
        self.padded = not delimiter
        self._rest = (row for row in rows if row[1] and (row[1][0].strip() or filled(row[1])))
        self.head: list[Row] = []
        self.body: list[Row] = []
        cells = 0
        for row in self._rest:
            self.head.append(row)
            if not is_comment(row[1][0]):
                self.body.append(row)
                cells += len(row[1])
            if len(self.body) >= (12 if cells > _HEAD_CELLS else _HEAD_ROWS):
                break
        if not self.head:
            raise source.error("the file is empty. Export or copy it again.")
        sample = [cells for _, cells in self.body or self.head[-1:]]
        sample = [cells for cells in sample if filled(cells) > 1] or sample
        lengths = Counter(map(len, sample))
        self.length = max(lengths, key=lambda length: (lengths[length], length))
        usual = (cells for cells in sample if self.padded or len(cells) == self.length)
        self.width = max(map(extent, usual))

    def place(self, line: SupportsInt, column: str = "") -> str:
        """Name a line, or a cell, in a message."""
        unit = "line" if self.delimiter else "row"
        return f"{unit} {line}" + (f", column {column!r}" if column else "")

    def decimal(self, cells: Iterable[str]) -> str | None:
        """The decimal mark: as set, or as shown by these cells, which should be numbers."""
        if given := self.source.get("decimal"):
            return "," if given == "comma" else "."
        sample = list(islice(cells, 5000))
        mark = decimal_mark(sample, self.delimiter)
        if mark == ",":
            self.form += ", decimal commas"
        elif mark is None and self.delimiter not in ("", ",") and may_group_thousands(sample):
            example = next(cell.strip() for cell in sample if "." in cell[1:])
            raise self.source.error(
                f"the point in numbers such as {example} could mark decimals or thousands. Set "
                "`decimal: point` or `decimal: comma` for this file."
            )
        return mark

    def after(self, line: int) -> Iterator[Row]:
        """The rows below `line`."""
        return chain((row for row in self.head if row[0] > line), self._rest)

    def records(self, line: int, header: list[str] | None, width: int, least: int) -> Iterator[Row]:
        """The data rows below `line`, each of `width` cells, of which `least` must be written.

        Comments, totals, repeats of the header and lone cells below the table are passed over.
        """
        skipped: list[str] = []
        lone: list[Row] = []
        for row in self.after(line):
            at, cells = row
            first = cells[0]
            if cells == header or first in _TOTALS or (first[:1] in "#!/` " and is_comment(first)):
                if not first.lower().startswith(("!series_matrix_table_end", "```")):
                    skipped.append(clean(" ".join(cells[:3]))[:80])
                continue
            if len(cells) == 1 < least and not self.padded:
                lone.append(row)
                continue
            if lone:
                at, cells = lone[0]
            if len(cells) != width:
                if extent(cells) > width or (len(cells) < least and not self.padded):
                    raise self.source.error(
                        f"this row has {extent(cells)} cells where the table has {width}. Complete "
                        "it if it is cut short, and put quotes around any value that holds the "
                        "separator.",
                        self.place(at),
                    )
                cells = cells[:width] + [""] * (width - len(cells))
            yield at, cells
        skipped += [clean(cells[0])[:80] for _, cells in lone]
        self.source.dropped("Comments, totals and repeated headers were passed over.", skipped)

    def note_titles(self, line: int) -> None:
        """Record the rows above `line` that were taken for titles."""
        titles = [clean(" ".join(cells))[:80] for at, cells in self.body if at < line]
        if titles:
            self.source.info("Lines above the table were passed over.", titles)


def _split(lines: Iterable[str], delimiter: str, quoted: bool = True) -> Iterator[Row]:
    if delimiter == " ":
        lines = (line.replace("\t", " ").strip() for line in lines)
    # A stray quote in a comment must not swallow the table.
    lines = (
        line.replace('"', "") if line[:1] in "#!" and line.count('"') % 2 else line
        for line in lines
    )
    quoting: Any = csv.QUOTE_MINIMAL if quoted else csv.QUOTE_NONE
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, quoting=quoting)
    start = 1
    for cells in reader:
        if reader.line_num > start and any(
            "\n" in cell and (cell.endswith("\n") or cell.count(delimiter) >= cell.count("\n"))
            for cell in cells
            if delimiter == "\t" or cell.endswith("\n") or cell.count("\n") > 20
        ):
            raise csv.Error
        yield start, cells
        start = reader.line_num + 1


def _checked(source: Source, rows: Iterator[Row]) -> Iterator[Row]:
    line = 0
    try:
        for row in rows:
            line = row[0]
            yield row
    except csv.Error:
        raise source.error(
            "a quote opens here and is not closed, or a cell is far too long. Remove the stray "
            "quote, or check the separator.",
            f"line {line + 1}",
        ) from None


def _delimiter(lines: list[str]) -> str:
    """The separator that gives most lines the same number of cells."""
    scores = {}
    for delimiter in DELIMITERS.values():
        bare = (re.sub(r'"[^"]*"', "x", line).strip(" \n") for line in lines)
        rows = [line.split(None if delimiter == " " else delimiter) for line in bare]
        widths = [len(cells) for cells in rows if extent(cells) > 1]
        if not widths:
            continue
        usual, count = Counter(reversed(widths)).most_common(1)[0]
        count += widths[0] == usual - 1  # R leaves the corner of the header out
        if delimiter == "\t" and 2 * len(widths) >= len(lines):
            return delimiter
        # Spaces occur inside names and titles, so they must do clearly better, unless the
        # commas that they compete with are decimal.
        decimal = not any(re.search(r"\D,|,\D", line) for line in lines)
        handicap = 2 + len(lines) / 2 if delimiter == " " and not decimal else 0
        scores[delimiter] = count - handicap
    return max(scores, key=lambda delimiter: scores[delimiter], default="\t")


def _text_table(source: Source) -> Table:
    file = text.open_text(source.name, source.get("encoding"))
    if file.guessed_at:
        source.warn(
            f"Line {file.guessed_at} is not UTF-8, and was read as Windows-1252. If names look "
            "wrong, set `encoding`, or save the file as UTF-8."
        )
    sample: list[str] = []
    first, size = "", 0
    for line in file.lines():
        first = first or line.strip()
        if line.strip(' \t\n,;"') and not is_comment(line):
            sample.append(line)
            size += len(line)
        if len(sample) >= (12 if size > _HEAD_CELLS else _HEAD_ROWS):
            break
    if first.lower().startswith(("<!doctype", "<html", "<?xml", "version https://git-lfs")):
        raise source.error("this is a web page or a pointer, not a table. Download it again.")
    if first.startswith("%%MatrixMarket"):
        raise source.error("a Matrix Market file holds no names. Save the data as .h5ad.")
    declared = re.fullmatch(r"sep=([,;|])", first)
    delimiter = DELIMITERS.get(source.get("delimiter")) or (
        declared[1] if declared else _delimiter(sample or [first])
    )
    name = next(name for name, mark in DELIMITERS.items() if mark == delimiter)
    rows = _split(file.lines(), delimiter, quoted=not first.startswith("#BioGRID"))
    form = f"{name}-separated, {file.describe()}"
    return Table(source, _checked(source, rows), form, delimiter, file.line_count)


def open_table(source: Source) -> Table:
    """Open any input that is made of rows and columns."""
    if source.value is not None:
        return Table(source, foreign.frame_rows(source), "DataFrame")
    if text.container(source.name) == "xlsx":
        sheet, rows = foreign.workbook_rows(source)
        return Table(source, rows, f"Excel sheet {sheet!r}")
    return _text_table(source)
