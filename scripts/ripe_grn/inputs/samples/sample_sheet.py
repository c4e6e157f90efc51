"""What is known about samples: the sample sheet, filters, and the gene that each perturbs."""

import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ripe_grn.base.data import CONTROL, Ints
from ripe_grn.inputs.matrices.matrix import Axis, Matrix, Side, other
from ripe_grn.inputs.matrices.orient import SIDES, hinted_side, labels, stated_side
from ripe_grn.inputs.names import Genes
from ripe_grn.inputs.source import Source, examples
from ripe_grn.inputs.tables.columns import Columns, find
from ripe_grn.inputs.tables.table import filled, open_table
from ripe_grn.inputs.tables.values import MISSING, clean, word

SAMPLE_COLUMNS = (
    *("sample", "sampleid", "samplename", "samples", "cell", "cellid", "barcode", "cellbarcode"),
    *("geoaccession", "run", "array", "id", "name"),
)
TARGET_COLUMNS = (
    *("target", "targetgene", "targets", "perturbedgene", "perturbation", "perturbed"),
    *("genetarget", "guidetarget", "gene", "genesymbol", "knockout", "ko", "knockdown"),
    *("condition", "genotype"),
)
CONTROLS = (
    *("control", "controls", "ctrl", "wt", "wildtype", "nontargeting", "nontargetingcontrol"),
    *("nt", "ntc", "unperturbed", "negativecontrol", "mock", "scramble", "scrambled"),
)
UNUSED = -2
_NUMBER = re.compile(r"[_ ](g|sg|guide|r|rep)?\d+$", re.IGNORECASE)
_GENOTYPE = re.compile(r"\s*\([+-]/-\)$")


@dataclass(frozen=True)
class Sheet:
    """A sample sheet: one entry per row, with every other column as a field."""

    source: Source
    samples: Axis


def read_sheet(source: Source, wanted: list[str]) -> Sheet:
    """Read a sample sheet, whose header may hold the `wanted` column names."""
    described = [*map(word, wanted), *TARGET_COLUMNS]
    ids = [word(str(source.get("sample_column", "sample"))), *SAMPLE_COLUMNS]

    def is_header(cells: list[str]) -> bool:
        if filled(cells) > 1:
            return find(cells, ids + described) is not None
        return len(cells) <= 2 and cells[-1] in (*wanted, "target")

    columns = Columns(open_table(source), is_header)
    if columns.width < 2:
        raise source.error("a sample sheet needs two columns, `sample` and `target`. Add them.")
    at = columns.find(SAMPLE_COLUMNS, "sample_column") or 0
    found, _, lines = columns.read(range(columns.width), least=max(2, at + 1))
    keys = columns.names if columns.header else ["sample", "target", *columns.names[2:]]
    for key, count in Counter(map(word, keys)).items():
        if count > 1 and key in described:
            raise source.error(f"two columns are named {key!r}. Remove or rename one.")
    fields = {key: found[i].tolist() for i, key in enumerate(keys) if i != at}
    samples = Axis(found[at].tolist(), fields)
    nameless = np.array([not name for name in samples.names], dtype=bool)
    places = map(columns.table.place, lines[nameless])
    source.dropped("Rows without a sample name were left out.", places)
    source.info(f"Read a sample sheet ({columns.table.form}): {len(samples):,} rows.")
    return Sheet(source, samples.take(np.flatnonzero(~nameless)))


def _sample_key(name: str) -> str:
    """R turns `1-a` into `X1.a` when it reads a header."""
    return re.sub(r"^x(?=\d)", "", re.sub(r"[\W_]", ".", name.casefold()))


def _rows_of(names: list[str], sheet: Sheet) -> Ints:
    """Each sample's row in the sheet, or -1. A loose match counts only where it is unique."""
    exact = {name: at for at, name in enumerate(sheet.samples.names)}
    loose: dict[str, int] = {}
    for name in exact.keys() - set(names):
        key = _sample_key(name)
        loose[key] = -1 if key in loose else exact[name]
    rivals = Counter(_sample_key(name) for name in set(names) - exact.keys())
    loose = {key: at for key, at in loose.items() if rivals[key] == 1}
    rows = [exact[name] if name in exact else loose.get(_sample_key(name), -1) for name in names]
    return np.array(rows, dtype=np.int64)


def _best_rows(axis: Axis, sheet: Sheet) -> tuple[int, Ints]:
    options = [_rows_of(names, sheet) for names in labels(axis) or [axis.names]]
    counts = [len(set(rows.tolist()) - {-1}) for rows in options]
    return max(counts), options[counts.index(max(counts))]


def screen_gene_side(matrix: Matrix, sheet: Sheet | None, options: Mapping[str, Any]) -> Side:
    """The genes' side of a screen: opposite the sheet's samples, or the controls."""
    if side := stated_side(matrix):
        return side
    if side := matrix.genes_in:
        described = list(matrix.side(other(side)).fields)
        if sheet or "target_column" in options or find(described, TARGET_COLUMNS) is not None:
            return side
    if sheet:
        rows, columns = (_best_rows(matrix.side(side), sheet)[0] for side in SIDES)
    else:
        controls = set(map(word, _control_labels(options))) or set(CONTROLS)
        rows, columns = (
            sum(word(name) in controls for names in labels(matrix.side(side)) for name in names)
            for side in SIDES
        )
    if rows != columns:
        return other("rows" if rows > columns else "columns")
    if (side := hinted_side(matrix)) or (sheet and not rows):
        return side or "rows"
    raise matrix.source.error(
        "cannot tell its samples from its genes. Give `samples`, a sheet with the columns `sample` "
        "and `target`, or set `genes_in` to `rows` or `columns`."
    )


def join_sheet(matrix: Matrix, sheet: Sheet, used: list[str]) -> Matrix:
    """Add the sheet's fields to the samples, which are rows, and leave out those that it lacks."""
    source, samples = sheet.source, sheet.samples
    for name in used:
        first: dict[str, str] = {}
        for sample, value in zip(samples.names, samples.find(name) or [], strict=False):
            if (before := first.setdefault(sample, value)).casefold() != value.casefold():
                raise source.error(
                    f"the sample {sample!r} is listed twice, with the {name} {before!r} and "
                    f"{value!r}. Keep one row."
                )
    count, rows = _best_rows(matrix.rows, sheet)
    if not count:
        raise source.error(
            f"no samples in common with {matrix.source.name}. The sheet has "
            f"{examples(samples.names) or 'none'}; the matrix has {examples(matrix.rows.names)}. "
            "Use the same names in both, or set `sample_column`."
        )
    matrix.source.dropped(
        f"Samples missing from the sample sheet {source.name} were left out.",
        (matrix.rows.names[at] for at in np.flatnonzero(rows < 0)),
    )
    joined = samples.take(rows[rows >= 0])
    source.dropped(
        f"Samples that are not in {matrix.source.name} were left out.",
        set(samples.names) - set(joined.names),
    )
    matrix = matrix.take_rows(rows >= 0)
    own = {key: values for key, values in matrix.rows.fields.items() if joined.find(key) is None}
    return replace(matrix, rows=replace(matrix.rows, fields=joined.fields | own))


def select(matrix: Matrix) -> Matrix:
    """Apply the `exclude` and `where` options to the samples, which are rows."""
    source, samples = matrix.source, matrix.rows
    excluded = set(map(clean, source.listed("exclude")))
    if unknown := excluded - set(samples.names):
        raise source.error(
            f"`exclude` names {examples(sorted(unknown))}, but the samples are "
            f"{examples(samples.names)}. Correct the name."
        )
    keep = np.array([name not in excluded for name in samples.names], dtype=bool)
    for name, value in source.get("where", {}).items():
        field = samples.require(str(name), "where", source)
        allowed = {
            clean(str(v)).casefold() for v in (value if isinstance(value, list) else [value])
        }
        matches = np.array([item.casefold() in allowed for item in field], dtype=bool)
        if not matches.any():
            raise source.error(
                f"no sample has the {name} {value!r}. In `where`, use one of: "
                f"{examples(sorted(set(field)), 12)}."
            )
        keep &= matches
    if not keep.any():
        raise source.error("`exclude` and `where` leave no sample. Loosen them.")
    if not keep.all():
        source.info(f"`exclude` and `where` kept {keep.sum():,} of {len(keep):,} samples.")
    return matrix.take_rows(keep)


def target_field(axis: Axis, options: Mapping[str, Any], source: Source) -> str | None:
    """The name of the field that says which gene a sample perturbs."""
    if (wanted := options.get("target_column")) is not None:
        axis.require(str(wanted), "target_column", source)
        return str(wanted)
    keys = list(axis.fields)
    at = find(keys, TARGET_COLUMNS)
    return None if at is None else keys[at]


def gene_label(name: str) -> str:
    """A target without a genotype after it, as in DREAM's `G1(-/-)`."""
    return _GENOTYPE.sub("", name)


def stem(name: str) -> str:
    """A label without the number of its guide or replicate, as in `MYC_g1` or `control_2`."""
    return _NUMBER.sub("", name)


def _control_labels(options: Mapping[str, Any]) -> list[str]:
    given = options.get("control", [])
    return [str(label) for label in (given if isinstance(given, list) else [given])]


def control_names(
    targets: set[str], options: Mapping[str, Any], genes: Genes, source: Source
) -> set[str]:
    """The targets that mean no perturbation. A gene's name counts only as a last resort."""
    if given := _control_labels(options):
        keys = {word(label) or label for label in given}
        if not (found := {name for name in targets if (word(name) or name) in keys}):
            raise source.error(
                f"no sample has the control label {examples(given)}. The targets are "
                f"{examples(sorted(targets), 8)}. Correct `control`."
            )
        return found
    found = {name for name in targets if word(name) in CONTROLS}
    numbered = {name for name in targets if word(stem(name)) in CONTROLS}
    return {name for name in found | numbered if genes.find(name) < 0} or found


def _parts(label: str, genes: Genes, controls: set[str]) -> set[str]:
    """The genes in a label such as `A+B` or `A+ctrl`."""
    if genes.find(label) >= 0:
        return {label}
    if genes.find(stem(label)) >= 0:
        return {stem(label)}
    for separator in r"[+;|,&/]", r"[_ ]":
        parts = {part.strip() for part in re.split(separator, label)} - {""}
        named = {
            part
            for part in parts
            if part not in controls and (word(part) not in CONTROLS or genes.find(part) >= 0)
        }
        found = [genes.find(part) >= 0 for part in named]
        if len(parts) > 1 and (any(found) if "+" in separator else all(found)) and named:
            return named
    return {label}


def perturbed_genes(
    targets: list[str],
    controls: set[str],
    genes: Genes,
    matrix: Matrix,
    source: Source,
    policy: str,
) -> Ints:
    """For each sample its gene's position, `CONTROL`, or `UNUSED` if it must be left out."""
    samples = matrix.rows.names
    distinct = set(targets) - controls
    blank = {name for name in distinct if name.casefold() in MISSING and genes.find(name) < 0}
    parts = {name: _parts(name, genes, controls) for name in distinct - blank}
    several = {name for name, found in parts.items() if len(found) > 1}
    listed = [f"{s}: {t}" for s, t in zip(samples, targets, strict=True) if t in several]
    if listed and policy == "error":
        raise source.error(
            f"samples perturb several genes at once ({examples(sorted(listed))}), which the method "
            "cannot use. Remove them, or set `multiple: drop`."
        )
    source.dropped("Samples that perturb several genes at once were left out.", listed)
    unassigned = (s for s, t in zip(samples, targets, strict=True) if t in blank)
    source.dropped("Samples without a target were left out.", unassigned)
    single = {name: min(found) for name, found in parts.items() if name not in several}
    if shortened := [f"{name} = {gene}" for name, gene in single.items() if name != gene]:
        source.info("Targets were read as the one gene that they name.", shortened)
    found = genes.resolve(list(single.values()), source, "Perturbed genes")
    if not distinct - blank - several:
        raise source.error("no sample perturbs exactly one gene. Check the `target` column.")
    if (found < 0).all():
        raise genes.disjoint(single.values(), source, "perturbed genes")
    place = {name: at for name, at in zip(single, found.tolist(), strict=True) if at >= 0}
    place |= dict.fromkeys(controls, CONTROL)
    return np.array([place.get(name, UNUSED) for name in targets], dtype=np.int32)
