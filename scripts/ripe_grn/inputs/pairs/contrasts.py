"""Read one table of differential expression per perturbed gene, as limma and DESeq2 write them."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ripe_grn.base.data import Note
from ripe_grn.base.errors import InputError
from ripe_grn.inputs.matrices.grids import GENE_WORD
from ripe_grn.inputs.names import Genes
from ripe_grn.inputs.pairs.edges import MEASURES, read_values
from ripe_grn.inputs.pairs.records import MEANINGS, Pairs, interpret
from ripe_grn.inputs.source import Source
from ripe_grn.inputs.tables.columns import Columns, Labels, find
from ripe_grn.inputs.tables.table import filled, open_table
from ripe_grn.inputs.tables.values import clean, is_text, word

_STATISTICS = {"basemean", "logcpm", *MEASURES}


def _id_column(columns: Columns, known: Genes) -> int:
    """The column with most known genes, among the first, the unnamed and those named like ids."""
    if (at := columns.find((), "target_column")) is not None:
        return at
    words = list(map(word, columns.names))
    named = [
        at
        for at, name in enumerate(words)
        if GENE_WORD.fullmatch(name) or name in ("id", "names", "name", "target")
    ]
    first = [0] if words[0] not in _STATISTICS else []
    unnamed = first + [at for at, name in enumerate(words) if not name]
    if not named + unnamed:
        raise columns.source.error("no column of gene ids. Add one, or set `target_column`.")
    return max(named + unnamed, key=lambda at: known.count(map(clean, columns.peek(at))))


def _read_contrast(source: Source, gene: str, known: Genes) -> Pairs:
    wanted = [word(str(source.get("value_column", "pvalue"))), *MEASURES]
    table = open_table(source)
    columns = Columns(table, lambda cells: filled(cells) > 1 and find(cells, wanted) is not None)
    if not columns.header:
        raise source.error(
            "no header with a column such as `P.Value`, `pvalue` or `logFC`. Export the table "
            "with its header, or set `value_column`."
        )
    # R's header is one short, which a spreadsheet or an empty last column can hide.
    if word(columns.names[0]) in _STATISTICS and all(map(is_text, columns.peek(0)[:5] or ["0"])):
        columns.shift_header()
    (target,), meaning, value, sign, lines = read_values(
        columns, [_id_column(columns, known)], "results"
    )
    blank = np.array([not name for name in target.names], dtype=bool)[target.codes]
    source.dropped("Rows that lack a gene id were left out.", map(table.place, lines[blank]))
    if len(lines) and not known.any(target.names):
        raise known.disjoint(target.names, source)
    regulator = Labels([gene], np.zeros(len(lines), np.int32))
    pairs = Pairs(source, meaning, regulator, target, value, sign)
    return interpret(pairs, lambda row: table.place(lines[row]))


def read_contrasts(tables: Mapping[Any, Any], known: Genes, notes: list[Note]) -> Pairs:
    """Read `perturbation.tables`, which gives each perturbed gene its file."""
    index: dict[str, int] = {}
    parts: list[Pairs] = []
    for gene in sorted(tables, key=str):
        if not isinstance(gene, str):
            raise InputError(
                f"`perturbation.tables`: YAML read the gene {gene!r} as a number, date or truth "
                "value. Put it in quotes."
            )
        part = _read_contrast(Source(tables[gene], notes), clean(gene), known)
        if parts and part.kind != parts[0].kind:
            raise part.source.error(
                f"it holds {MEANINGS[part.kind]}, but {parts[0].source.name} holds "
                f"{MEANINGS[parts[0].kind]}. Give all tables the same columns."
            )
        codes = [index.setdefault(name, len(index)) for name in part.target.names]
        target = Labels([], np.array(codes, dtype=np.int32)[part.target.codes])
        parts.append(Pairs(part.source, part.kind, part.regulator, target, part.value, part.sign))
    sizes = [len(part.value) for part in parts]
    genes = [part.regulator.names[0] for part in parts]
    return Pairs(
        Source("perturbation.tables", notes),
        parts[0].kind,
        Labels(genes, np.repeat(np.arange(len(parts), dtype=np.int32), sizes)),
        Labels(list(index), np.concatenate([part.target.codes for part in parts])),
        np.concatenate([part.value for part in parts]),
        np.concatenate([part.sign for part in parts]),
    )
