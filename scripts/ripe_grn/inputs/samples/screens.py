"""Screens that come as samples: a matrix with targets, or DREAM's files of replicates."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ripe_grn.base.data import CONTROL, Note
from ripe_grn.base.screens import ScreenSamples
from ripe_grn.inputs.matrices import orient
from ripe_grn.inputs.matrices.containers import read_matrix
from ripe_grn.inputs.matrices.matrix import Axis, Matrix
from ripe_grn.inputs.matrices.prepare import gene_ids, prepare
from ripe_grn.inputs.names import Genes, IdMap
from ripe_grn.inputs.samples import sample_sheet
from ripe_grn.inputs.source import Source, counted, examples


@dataclass(frozen=True)
class Experiment:
    """A screen's samples x genes as read, each sample's target, and the input that gives it."""

    matrix: Matrix
    targets: list[str]
    source: Source
    options: Mapping[str, Any]

    def regulators(self) -> set[str]:
        """The ids of the perturbed genes, among other labels."""
        return set(self.targets)

    def measured(self) -> set[str]:
        """Every label that may be the id of a measured gene."""
        return orient.all_labels(self.matrix.columns)

    def _control_names(self, genes: Genes) -> set[str]:
        return sample_sheet.control_names(set(self.targets), self.options, genes, self.source)

    def controls(self, id_map: IdMap) -> Matrix:
        """The unperturbed samples, to serve as the steady state."""
        names = self._control_names(Genes.among(self.measured(), id_map))
        if not names:
            raise self.source.error(
                "the steady state is to be the screen's controls, but it has none. Set `control` "
                "to their label, or give `expression` a file."
            )
        source = self.matrix.source.renamed(f"{self.matrix.source.name} (controls)")
        return replace(self.matrix, source=source).take_rows([t in names for t in self.targets])

    def align(self, genes: Genes) -> ScreenSamples:
        """The cleaned screen, on the steady state's genes."""
        matrix, source = orient.with_ids(self.matrix, genes), self.source
        controls = self._control_names(genes)
        policy = self.options.get("multiple", "drop")
        groups = sample_sheet.perturbed_genes(self.targets, controls, genes, matrix, source, policy)
        ids = gene_ids(matrix, genes.id_map)
        found = genes.resolve(ids, matrix.source)
        if (found < 0).all():
            raise genes.disjoint(ids, matrix.source)
        # Genes outside the steady state stay for now, as they count towards library sizes.
        ids = [genes.names[at] if at >= 0 else name for name, at in zip(ids, found, strict=True)]
        used = groups != sample_sheet.UNUSED
        # Groups are numbered by name, and the steady state's genes are sorted by name.
        data = prepare(matrix.take_rows(used), ids, groups[used])
        position = {name: at for at, name in enumerate(genes.names)}
        data.keep_genes(np.array([name in position for name in data.genes], dtype=bool))
        count = int((data.groups == CONTROL).sum())
        if not data.genes or count == len(data.groups):
            raise matrix.source.error(
                "once missing values are left out, no perturbed sample or no gene of the steady "
                "state remains. Check the file's values."
            )
        if not count:
            source.warn(
                "No sample is a control, so perturbations can only be compared with each other. "
                "If there are controls, set `control` to their label."
            )
        source.info(
            f"The screen has {counted(len(data.groups) - count, 'perturbed sample')} and "
            f"{counted(count, 'control')}.",
            controls,
        )
        measured = np.array([position[name] for name in data.genes], dtype=np.int32)
        return ScreenSamples(data.values, measured, data.groups)


def read_experiment(options: Mapping[str, Any], notes: list[Note]) -> Experiment:
    """Read `perturbation.expression`. Targets come from the sheet, a field or the sample names."""
    source = Source(options["expression"], notes)
    matrix = read_matrix(source)
    wanted = [str(name) for name in (options.get("target_column"), source.get("batch")) if name]
    sheet = field = None
    if "samples" in options:
        sheet = sample_sheet.read_sheet(Source(options["samples"], notes), wanted)
        field = sample_sheet.target_field(sheet.samples, options, sheet.source)
        if field is None and len(sheet.samples.fields) > 1:
            raise sheet.source.error(
                f"no `target` column among {examples(sheet.samples.fields, 12)}. Rename the one "
                "that holds the perturbed genes, or set `target_column`."
            )
        field = field or next(iter(sheet.samples.fields))
    matrix = orient.orient(matrix, sample_sheet.screen_gene_side(matrix, sheet, options))
    if sheet and field is not None:
        matrix = sample_sheet.join_sheet(matrix, sheet, [field, *wanted])
    else:
        field = sample_sheet.target_field(matrix.rows, options, source)
    matrix = sample_sheet.select(matrix)
    if field is not None:
        targets = matrix.rows.require(field, "target_column", source)
        (sheet.source if sheet else source).info(f"Targets were taken from the column {field!r}.")
    else:
        targets = matrix.rows.names
        named = {
            form(name).casefold()
            for name in targets
            for form in (sample_sheet.gene_label, sample_sheet.stem)
        }
        if named.isdisjoint(name.casefold() for name in orient.all_labels(matrix.columns)):
            raise source.error(
                "nothing says which gene each sample perturbs. Give `samples`, a sheet with the "
                "columns `sample` and `target`, or set `target_column` (on offer: "
                f"{examples(matrix.rows.fields, 20) or 'none'}). If row i perturbs gene i, "
                "give the file as `dream`."
            )
        source.info("Targets were taken from the sample names.")
    forms = Counter(map(sample_sheet.gene_label, set(targets)))
    source.warn(
        "Different genotypes of one gene count as replicates. To keep one, use `exclude`.",
        (gene for gene, count in forms.items() if count > 1),
    )
    targets = [sample_sheet.gene_label(name) for name in targets]
    return Experiment(matrix, targets, sheet.source if sheet else source, options)


def _dream_file(source: Source, control: bool) -> tuple[Matrix, list[str]]:
    matrix = read_matrix(source)
    if not isinstance(matrix.values, np.ndarray):
        matrix = replace(matrix, values=matrix.values.toarray())
    if len(matrix.rows) > len(matrix.columns):  # a row of dashes under the header, perhaps
        blank = np.isnan(matrix.values).all(axis=1)
        source.dropped(
            "Rows without any value were left out.", matrix.rows.take(np.flatnonzero(blank)).names
        )
        matrix = matrix.take_rows(~blank)
    genes, rows = matrix.columns.names, matrix.rows
    targets = [sample_sheet.gene_label(name) for name in rows.names]
    if control:
        targets = ["control"] * len(rows)
    elif set(targets).isdisjoint(genes):
        if len(rows) != len(genes):
            raise source.error(
                f"it has {len(rows):,} rows for {len(genes):,} genes, but in the DREAM layout row "
                "i perturbs gene i. For other designs use `expression` with `samples`."
            )
        targets = genes
    if len(set(genes)) < len(genes):
        twins = sorted({name for name in genes if genes.count(name) > 1})
        raise source.error(f"duplicate gene ids: {examples(twins)}. Give each column its own.")
    what = counted(len(rows), "control sample" if control else "perturbation")
    source.info(f"Read {matrix.form}: {what} of {len(genes):,} genes.")
    return matrix, targets


def read_dream(options: Mapping[str, Any], notes: list[Note]) -> Experiment:
    """Read `perturbation.dream` and `perturbation.wildtype`, each one file per replicate."""
    parts = []
    for key in ("dream", "wildtype"):
        entries = options.get(key, [])
        for entry in entries if isinstance(entries, list) else [entries]:
            parts.append(_dream_file(Source(entry, notes), control=key == "wildtype"))
    first = parts[0][0]
    blocks, names, seen = [], [], set()
    for matrix, _ in parts:
        if matrix.source.name in seen:
            raise matrix.source.error("the file is listed twice. Give each replicate once.")
        seen.add(matrix.source.name)
        position = {name.casefold(): at for at, name in enumerate(matrix.columns.names)}
        position |= {name: at for at, name in enumerate(matrix.columns.names)}
        order = [position.get(n, position.get(n.casefold(), -1)) for n in first.columns.names]
        if sorted(order) != list(range(len(matrix.columns))):
            odd = sorted(set(matrix.columns.names) ^ set(first.columns.names))
            raise matrix.source.error(
                f"its genes differ from those of {first.source.name}: {examples(odd)}. Give every "
                "replicate the same columns."
            )
        blocks.append(matrix.values[:, order])
        names += [f"{matrix.source.name}, {name}" for name in matrix.rows.names]
    more = f" and {len(parts) - 1} more" if parts[1:] else ""
    source = first.source.renamed(first.source.name + more)
    matrix = replace(first, source=source, values=np.vstack(blocks), rows=Axis(names))
    return Experiment(matrix, [name for _, targets in parts for name in targets], source, options)
