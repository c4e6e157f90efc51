"""Read pairs from an edge list, a table of test results or a regulators x targets matrix."""

from dataclasses import replace

import numpy as np

from ripe_grn.base.data import Floats, Ints
from ripe_grn.inputs.matrices.containers import read_matrix
from ripe_grn.inputs.matrices.grids import read_grid
from ripe_grn.inputs.matrices.matrix import Matrix, Side, other
from ripe_grn.inputs.names import Genes
from ripe_grn.inputs.pairs import biogrid
from ripe_grn.inputs.pairs.records import MEANINGS, Pairs, Role, guess_meaning, interpret, signs
from ripe_grn.inputs.source import Source, counted, examples
from ripe_grn.inputs.tables import text
from ripe_grn.inputs.tables.columns import Columns, Labels, find
from ripe_grn.inputs.tables.table import Table, filled, open_table
from ripe_grn.inputs.tables.values import clean, is_text, is_value, is_whole, number, word

REGULATORS = (
    *("regulator", "regulators", "tf", "transcriptionfactor", "regulatorygene", "regulatorgene"),
    *("perturbation", "perturbedgene", "perturbed", "knockout", "ko", "factor", "sourcegenesymbol"),
    *("source", "from", "gene1", "genea", "node1", "parent", "grnatarget"),
)
TARGETS = (
    *("target", "targets", "targetgenesymbol", "targetgene", "targetorfgenes", "to", "gene2"),
    *("geneb", "node2", "child", "responseid", "response", "gene"),
)
VALUES = {
    "pvalue": (
        *("pvalue", "pval", "p", "pvals", "pvalues", "rawp"),
        *("padj", "adjpval", "pvaladj", "pvalsadj", "adjustedpvalue", "fdr", "qvalue", "qval"),
    ),
    "zscore": ("zscore", "z"),
    "foldchange": (
        *("logfc", "log2fc", "log2foldchange", "logfoldchange", "logfoldchanges", "lfc"),
        "avglog2fc",
    ),
    "ratio": ("foldchange", "fc", "ratio"),
    "score": (
        *("score", "weight", "importance", "confidence", "strength", "value"),
        *("edge", "label", "interaction"),
    ),
}
MEASURES = tuple(name for aliases in VALUES.values() for name in aliases)
SIGNS = ("sign", "direction", "mor", "mode", "effect", "regulation")
_DIRECTED = (*VALUES["foldchange"], *VALUES["zscore"], "t", "stat")
_SIGN_WORDS = {
    **dict.fromkeys(("+", "up", "activation", "activates", "activator", "positive"), 1),
    **dict.fromkeys(("-", "\u2212", "down", "repression", "represses", "repressor"), -1),
    **dict.fromkeys(("inhibition", "inhibits", "negative"), -1),
}


def _named_ends(cells: list[str], source: Source) -> int:
    """How many of a pair's two ends these cells name."""
    named = [source.get(option) for option in ("regulator_column", "target_column")]
    found = {
        find(cells, [word(name)] if isinstance(name, str) else aliases)
        for name, aliases in zip(named, (REGULATORS, TARGETS), strict=True)
    }
    return len(found - {None})


def _is_list(table: Table, known: Genes) -> bool:
    """A list has gene ids in its second column, where a matrix has values."""
    if layout := table.source.get("layout"):
        return bool(layout == "list")
    if any(_named_ends(cells, table.source) == 2 for _, cells in table.head[:40]):
        return True
    if table.width == 2 and any(_named_ends(cells, table.source) for _, cells in table.body[:1]):
        return True
    rows = [cells for _, cells in table.body if filled(cells) > 1]
    rows = rows[len(rows) // 2 :]
    second = [cells[1] for cells in rows]
    if sum(map(is_text, second)) >= sum(map(is_value, second)):
        return table.width < 4 or sum(map(is_value, rows[-1])) < max(6, table.width / 2)
    ids = {clean(cell) for cell in second if is_value(cell)}
    if not all(map(is_whole, ids)):
        return False
    if ids <= {"0", "1"}:
        return table.width <= 3 and all(is_whole(cells[0]) for cells in rows)
    return 2 * known.count(ids) >= len(ids) or all(is_whole(cells[0]) for cells in rows)


def _sign_codes(labels: Labels) -> Ints:
    def code(name: str) -> int:
        return _SIGN_WORDS.get(name.casefold()) or int(signs(np.array([number(name) or 0]))[0])

    return np.array([code(name) for name in labels.names], dtype=np.int8)[labels.codes]


def _is_wordy(cells: list[str]) -> bool:
    return sum(map(is_text, cells)) > sum(map(is_value, cells))


def _value_column(columns: Columns, taken: set[int], role: Role) -> tuple[int | None, str | None]:
    """The column of values, and what they mean if the config or the column's name says."""
    source, meaning = columns.source, columns.source.get("values")
    if (at := columns.find((), "value_column")) is not None:
        name = word(columns.names[at])
        return at, meaning or next((key for key in VALUES if name in VALUES[key]), None)
    # Outside `results` every row is an edge, so any measure of strength serves as a score.
    usual = list(VALUES) if role == "results" else ["score", "zscore", "foldchange"]
    for key in [meaning] if meaning else usual:
        at = columns.find(VALUES.get(key, ()))
        if at is not None and (key != "score" or not _is_wordy(columns.peek(at))):
            return at, meaning or (key if role == "results" and key != "score" else None)
    spare = [at for at in range(columns.width) if at not in taken and columns.names[at]]
    if spare and (not columns.header or len(spare) == 1):
        cells, name = columns.peek(spare[0]), word(columns.names[spare[0]])
        told = name in SIGNS or name in MEASURES
        if any(map(is_value, cells)) and not _is_wordy(cells) and not told:
            return spare[0], meaning
    if role == "influence" and not meaning and columns.find(VALUES["pvalue"]) is not None:
        source.warn("Every row is an edge. To cut by p-value, give this file under `results`.")
    if role == "results" or meaning not in (None, "binary"):
        raise source.error(
            f"no `{meaning or 'pvalue'}` column among {examples(columns.names, 12)}. Rename the "
            "column or set `value_column`; a plain list of edges belongs under `influence`."
        )
    return None, "binary"


def read_values(
    columns: Columns, ids: list[int], role: Role
) -> tuple[list[Labels], str, Floats, Ints, Ints]:
    """The id columns, then each row's meaning, value, sign and line."""
    source = columns.source
    at, meaning = _value_column(columns, set(ids), role)
    sign_at = columns.find(SIGNS)
    if not columns.header and at is None and columns.width > 2:
        sign_at = min(set(range(3)) - set(ids))
    effect_at = columns.find(_DIRECTED) if sign_at is None else None
    numeric = [column for column in (at, effect_at) if column is not None]
    labels, found, lines = columns.read(ids + ([] if sign_at is None else [sign_at]), numeric)
    value = found[0] if at is not None else np.ones(len(lines))
    sign = np.zeros(len(lines), np.int8) if effect_at is None else signs(found[-1])
    sign = sign if sign_at is None else _sign_codes(labels.pop())
    if meaning is None:
        named = at is not None and word(columns.names[at]) in VALUES["score"]
        meaning = guess_meaning(value, "influence" if named else role, source)
    roles: list[tuple[str, int | None]] = [
        *zip(("regulator", "target")[-len(ids) :], ids, strict=True)
    ]
    roles += [("values", at), ("sign", sign_at if effect_at is None else effect_at)]
    chosen = ", ".join(f"{key} in {columns.label(i)}" for key, i in roles if i is not None)
    header = "" if columns.header else ", no header"
    source.info(f"Read {counted(len(lines), 'row')} ({columns.table.form}{header}): {chosen}.")
    return labels, meaning, value, sign, lines


def _ends(columns: Columns, known: Genes) -> tuple[int, int]:
    """The columns of regulators and targets: as named, or the first that hold known genes."""
    first = columns.find(REGULATORS, "regulator_column")
    second = columns.find(TARGETS, "target_column")
    free = [
        at
        for at in range(min(columns.width, 12))
        if at not in (first, second) and word(columns.names[at]) not in MEASURES
    ]
    if (
        first is None
        and second is not None
        and find(columns.names[second + 1 :], ["gene"]) is not None
    ):
        raise columns.source.error(
            f"beside a column `gene`, {columns.label(second)} could be the perturbed gene or the "
            "one that responds. Set `regulator_column` and `target_column`."
        )
    needed = [first, second].count(None)
    if len(free) < needed:
        raise columns.source.error(
            f"no `{'regulator' if first is None else 'target'}` column among "
            f"{examples(columns.names, 12)}. Add it, or set `regulator_column` and `target_column`."
        )
    with_genes = [at for at in free if known.any(map(clean, columns.peek(at)))]
    free = with_genes if len(with_genes) >= needed else free
    first = free.pop(0) if first is None else first
    second = free.pop(0) if second is None else second
    if first == second:
        raise columns.source.error("the regulator and target columns are the same. Correct one.")
    return first, second


def _from_list(table: Table, role: Role, known: Genes) -> Pairs:
    source = table.source

    def is_data(cells: list[str]) -> bool:
        return known.any(map(clean, cells[:3]))

    def is_header(cells: list[str]) -> bool:
        ends = _named_ends(cells, source)
        first = bool(table.body) and cells is table.body[0][1] and len(cells) == table.length
        if ends == 2:  # unless these are genes that bear such names
            return known.count(map(clean, cells[:2])) < 2
        return ends == 1 and first and filled(cells) > 1 and not is_data(cells)

    columns = Columns(table, is_header, is_data)
    if columns.width < 2:
        raise source.error(
            f"only one column was found (read as {table.form}), but `regulator` and `target` are "
            "needed. Add the other, or set `delimiter`."
        )
    first, second = _ends(columns, known)
    (regulator, target), meaning, value, sign, lines = read_values(columns, [first, second], role)
    blank = np.zeros(len(lines), dtype=bool)
    for labels in regulator, target:
        blank |= np.array([not name for name in labels.names], dtype=bool)[labels.codes]
    source.dropped("Rows that lack a gene id were left out.", map(table.place, lines[blank]))
    if len(lines) and blank.all():
        raise source.error("no row has both a regulator and a target. Fill in both columns.")
    pairs = Pairs(source, meaning, regulator, target, value, sign).take(~blank)
    return interpret(pairs, lambda row: table.place(lines[~blank][row]))


def _regulator_side(matrix: Matrix, regulators: Genes | None) -> Side:
    """As set; or by the corner, the screen's regulators, or the shorter side, in this order."""
    source, corner = matrix.source, word(matrix.corner)
    if side := source.get("regulators_in"):
        return side
    if corner.startswith(("regulator", "perturb", "tf", "source", "from", "target")):
        return "columns" if corner.startswith("target") else "rows"
    rows, columns = matrix.rows.names, matrix.columns.names
    if regulators is not None:
        down, across = regulators.count(rows) / len(rows), regulators.count(columns) / len(columns)
        # A few perturbed genes among many targets are no sign that these are the regulators.
        if max(down, across) > max(2 * min(down, across), 0.1):
            return "rows" if down > across else "columns"
    if len(rows) == len(columns):
        source.warn(
            "The matrix is square; its rows were taken as the regulators. Set `regulators_in` to "
            "confirm or change this."
        )
    return "rows" if len(rows) <= len(columns) else "columns"


def _from_matrix(matrix: Matrix, role: Role, regulators: Genes | None) -> Pairs:
    source = matrix.source
    if not matrix.rows.named and len(matrix.rows) == len(matrix.columns):
        matrix = replace(matrix, rows=matrix.columns)
    if not (matrix.rows.named and matrix.columns.named):
        raise source.error(
            "read as a matrix, it lacks gene ids along one side. Add them, or set `layout: list` "
            "if it is a list of pairs."
        )
    side = _regulator_side(matrix, regulators)
    matrix = matrix.with_columns(other(side))
    values = matrix.values if isinstance(matrix.values, np.ndarray) else matrix.values.toarray()
    meaning = source.get("values") or guess_meaning(values, role, source)
    source.info(
        f"Read {matrix.form}: {len(matrix.rows):,} regulators in {side}, "
        f"{len(matrix.columns):,} targets in {other(side)}."
    )
    # In a matrix of links, zero is the absence of one.
    links = meaning in ("binary", "score", "weight")
    row, column = np.nonzero(values != 0 if links else np.ones(values.shape, dtype=bool))
    regulator = Labels(matrix.rows.names, row.astype(np.int32))
    target = Labels(matrix.columns.names, column.astype(np.int32))
    value = values[row, column].astype(np.float64)
    pairs = Pairs(source, meaning, regulator, target, value, np.zeros(len(row), np.int8))
    return interpret(pairs, lambda at: f"{regulator.names[row[at]]} -> {target.names[column[at]]}")


def read_pairs(source: Source, role: Role, known: Genes, regulators: Genes | None = None) -> Pairs:
    """Read pairs in any layout. `known` and `regulators` help to tell which ids are which."""
    if hasattr(source.value, "obs") or (
        source.value is None and text.container(source.name) == "h5ad"
    ):
        pairs = _from_matrix(read_matrix(source), role, regulators)
    elif biogrid.recognised(table := open_table(source)):
        pairs = biogrid.read(table, known)
    elif _is_list(table, known):
        pairs = _from_list(table, role, known)
    else:
        matrix = read_grid(table) if source.value is None else read_matrix(source)
        pairs = _from_matrix(matrix, role, regulators)
    if pairs.kind != "graph":
        source.info(f"The values are {MEANINGS[pairs.kind]}.")
    return pairs
