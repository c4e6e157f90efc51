"""Read BioGRID's tab2 and tab3 files."""

from collections import defaultdict
from dataclasses import replace

import numpy as np

from ripe_grn.inputs.names import Genes
from ripe_grn.inputs.pairs.meanings import interpret
from ripe_grn.inputs.pairs.records import Pairs
from ripe_grn.inputs.source import examples
from ripe_grn.inputs.tables.columns import Columns, Labels
from ripe_grn.inputs.tables.table import Table
from ripe_grn.inputs.tables.values import word

_IDS = ("systematicname", "officialsymbol", "entrezgene")


def _is_header(cells: list[str]) -> bool:
    return "officialsymbolinteractora" in map(word, cells[:40])


def recognised(table: Table) -> bool:
    """Whether the table has BioGRID's header."""
    return any(_is_header(cells) for _, cells in table.head[:40])


def _required(columns: Columns, *aliases: str) -> int:
    if (at := columns.find(aliases)) is None:
        raise columns.source.error(
            f"BioGRID's column {aliases[0]!r} is missing. Use the tab2 or tab3 file as published."
        )
    return at


def _best_ids(options: list[Labels], known: Genes) -> list[str]:
    """For each row the first of its ids that is a known gene, or else its official symbol."""
    chosen = np.array(options[1].tolist(), dtype=object)
    for labels in reversed(options):
        found = np.array([known.find(name) >= 0 for name in labels.names], dtype=bool)[labels.codes]
        chosen[found] = np.array(labels.names, dtype=object)[labels.codes[found]]
    return chosen.tolist()


def read(table: Table, known: Genes) -> Pairs:
    """The interactions within one organism, in both directions unless `directed` is set."""
    source = table.source
    columns = Columns(table, _is_header)
    wanted = [_required(columns, f"{name}interactor{end}") for end in "ab" for name in _IDS]
    wanted += [
        _required(columns, f"organismidinteractor{end}", f"organisminteractor{end}") for end in "ab"
    ]
    wanted.append(_required(columns, "experimentalsystemtype"))
    scored = any(source.get(key) is not None for key in ("threshold", "value_column", "values"))
    scores = [columns.find((), "value_column") or _required(columns, "score")] if scored else []
    found, numbers, lines = columns.read(wanted, scores)
    first, second = _best_ids(found[:3], known), _best_ids(found[3:6], known)
    kind = source.get("interactions", "all")
    by_organism: dict[str, list[int]] = defaultdict(list)
    for row, (one, two, system) in enumerate(zip(*(f.tolist() for f in found[6:]), strict=True)):
        if kind in ("all", system.casefold()):
            by_organism[one if one == two else "between organisms"].append(row)
    organisms = sorted(by_organism.keys() - {"between organisms"})
    organism = str(source.get("organism", "")) or max(
        organisms,
        key=lambda key: known.count(
            end[row] for row in by_organism[key] for end in (first, second)
        ),
        default="",
    )
    if organism not in organisms:
        raise source.error(
            f"no interactions are left. Check `interactions`, and `organism` against the file's "
            f"taxonomy ids: {examples(organisms, 12) or 'none'}."
        )
    kept = by_organism.pop(organism)
    others = (f"{key}: {len(rows):,} rows" for key, rows in by_organism.items())
    source.dropped(f"Interactions outside the organism {organism} were left out.", others)
    directed = source.get("directed", False)
    source.info(
        f"Read BioGRID ({table.form}): {len(kept):,} interactions ({kind}) in the organism "
        f"{organism}, {'from interactor A to B' if directed else 'each in both directions'}."
    )
    regulator, target = (Labels.of(end[row] for row in kept) for end in (first, second))
    value = numbers[0][kept] if scored else np.ones(len(kept))
    meaning = source.get("values") or ("weight" if (value < 0).any() else "score")
    pairs = Pairs(source, None, regulator, target, value, np.zeros(len(kept), np.int8))
    undirected = np.full(len(kept), not directed)
    pairs = replace(pairs, meaning=meaning if scored else "binary", undirected=undirected)
    return interpret(pairs, lambda row: table.place(lines[kept[row]]))
