"""Lists of genes that the config gives in place or as a file: `perturbed` and `regulators`."""

from collections.abc import Mapping
from typing import Any

from ripe_grn.base.data import Ints, Note
from ripe_grn.inputs.matrices.grids import GENE_WORD
from ripe_grn.inputs.names import Genes
from ripe_grn.inputs.pairs.headers import REGULATORS
from ripe_grn.inputs.source import Source
from ripe_grn.inputs.tables.table import is_comment, open_table
from ripe_grn.inputs.tables.values import clean, word


def listed_genes(entry: Any, what: str, notes: list[Note]) -> list[str]:
    """The genes of a list, or those in the first column of a file."""
    if isinstance(entry, list):
        return [clean(str(name)) for name in entry]
    table = open_table(Source(entry, notes))
    names = [clean(cells[0]) for _, cells in table.after(-1) if not is_comment(cells[0])]
    header = bool(names) and (word(names[0]) in REGULATORS or GENE_WORD.fullmatch(word(names[0])))
    names = names[1:] if header and names[0] != "TF" else names
    table.source.info(f"Read {len(names):,} {what} ({table.form}).")
    return names


def read_regulators(entry: Any, genes: Genes, notes: list[Note]) -> Ints | range:
    """The positions of the genes under `regulators`."""
    if entry == "all":
        return range(len(genes.names))
    names = listed_genes(entry, "regulators", notes)
    source = Source(entry if isinstance(entry, Mapping | str) else "regulators", notes)
    found = genes.resolve(names, source, "Regulators")
    if (found < 0).all():
        raise genes.disjoint(names, source, "regulators")
    return found[found >= 0]
