"""Read everything that a dataset's config names, but the reference, into one `Dataset`."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any

from ripe_grn.base.data import Note
from ripe_grn.base.dataset import Dataset
from ripe_grn.base.errors import InputError
from ripe_grn.base.screens import ScreenSamples, ScreenTable
from ripe_grn.inputs.assemble import assemble, check_sample_count
from ripe_grn.inputs.matrices import orient
from ripe_grn.inputs.matrices.containers import read_matrix
from ripe_grn.inputs.matrices.grids import GENE_WORD
from ripe_grn.inputs.matrices.matrix import Matrix
from ripe_grn.inputs.matrices.prepare import gene_ids, prepare
from ripe_grn.inputs.names import Genes, read_id_map
from ripe_grn.inputs.pairs.contrasts import read_contrasts
from ripe_grn.inputs.pairs.edges import REGULATORS, read_pairs
from ripe_grn.inputs.pairs.records import Pairs, Role
from ripe_grn.inputs.pairs.reference import read_network
from ripe_grn.inputs.samples import sample_sheet
from ripe_grn.inputs.samples.screens import Experiment, read_dream, read_experiment
from ripe_grn.inputs.source import Source
from ripe_grn.inputs.tables.table import is_comment, open_table
from ripe_grn.inputs.tables.values import clean, word

# Each form of screen, and the further keys that it takes.
FORMS = {
    "expression": ("samples", "target_column", "guide_column", "control", "multiple"),
    "dream": ("wildtype",),
    "results": ("perturbed",),
    "tables": ("perturbed",),
    "influence": ("perturbed",),
}


def screen_form(spec: Mapping[str, Any]) -> str:
    """Which form of screen a dataset has, after checking that its keys go together."""
    options = spec["perturbation"]
    forms = [key for key in FORMS if key in options]
    if len(forms) != 1:
        found = " and ".join(f"`{key}`" for key in forms) or "none"
        raise InputError(
            "`perturbation` needs exactly one of `expression` (with `samples`), `dream`, "
            f"`results`, `tables` and `influence`, but it has {found}."
        )
    for owner, keys in FORMS.items():
        for key in keys:
            if key in options and key not in FORMS[forms[0]]:
                raise InputError(
                    f"`perturbation.{key}` goes with `{owner}`, not with `{forms[0]}`. Remove it."
                )
    if _from_controls(spec) and forms[0] not in ("expression", "dream"):
        raise InputError(
            f"`expression` is to come from the controls, but `perturbation.{forms[0]}` holds no "
            "samples. Give `expression` a file."
        )
    return forms[0]


def _from_controls(spec: Mapping[str, Any]) -> bool:
    return isinstance(spec["expression"], Mapping) and "from" in spec["expression"]


def _listed_genes(entry: Any, notes: list[Note]) -> list[str]:
    """The genes under `perturbed`: a list, or the first column of a file."""
    if not isinstance(entry, Mapping):
        return [] if entry == "all" else [clean(str(name)) for name in entry]
    table = open_table(Source(entry, notes))
    names = [clean(cells[0]) for _, cells in table.after(-1) if not is_comment(cells[0])]
    header = bool(names) and (word(names[0]) in REGULATORS or GENE_WORD.fullmatch(word(names[0])))
    names = names[1:] if header and names[0] != "TF" else names
    table.source.info(f"Read {len(names):,} perturbed genes ({table.form}).")
    return names


def _read_screen(
    form: str, options: Mapping[str, Any], known: Genes, notes: list[Note]
) -> Experiment | Pairs:
    if form == "expression":
        return read_experiment(options, notes)
    if form == "dream":
        return read_dream(options, notes)
    if form == "tables":
        pairs = read_contrasts(options[form], known, notes)
    else:
        role: Role = "results" if form == "results" else "influence"
        pairs = read_pairs(Source(options[form], notes), role, known)
    return replace(pairs, perturbed=_listed_genes(options.get("perturbed", []), notes))


def _steady_samples(matrix: Matrix, ids: Genes) -> Matrix:
    """The steady state's file as samples x genes, with its sample sheet and filters applied."""
    source = matrix.source
    matrix = orient.orient(matrix, orient.gene_side(matrix, ids))
    if entry := source.get("samples"):
        wanted = [str(name) for name in (source.get("batch"), *source.get("where", ())) if name]
        sheet = sample_sheet.read_sheet(Source(entry, source.notes), wanted)
        matrix = sample_sheet.join_sheet(matrix, sheet, wanted)
    return sample_sheet.select(matrix)


def read_dataset(spec: Mapping[str, Any], takes: Collection[str] = ()) -> Dataset:
    """Read and align the files of `spec`, which is `config.input_spec` of a resolved dataset.

    The steady state's usable genes are the genes of the analysis.
    """
    form, options = screen_form(spec), spec["perturbation"]
    notes: list[Note] = []
    id_map = read_id_map(spec, notes)
    matrix = None if _from_controls(spec) else read_matrix(Source(spec["expression"], notes))
    known = Genes.among(orient.all_labels(matrix.rows, matrix.columns) if matrix else (), id_map)
    known.source = matrix.source.name if matrix else ""
    screen = _read_screen(form, options, known, notes)
    if matrix is not None:
        matrix = _steady_samples(matrix, Genes.among(screen.measured(), id_map))
    else:
        assert isinstance(screen, Experiment)
        matrix = screen.controls(id_map)
    regulators = Genes.among(screen.regulators(), id_map)
    matrix = orient.with_ids(matrix, regulators)
    source = matrix.source
    if screen.regulators() and not regulators.any(matrix.columns.names):
        # Raised early, or else a matrix taken the wrong way round could fail on its size first.
        ids = Genes(matrix.columns.names, id_map, source.name)
        if not ids.any(screen.regulators() | screen.measured()):
            raise ids.disjoint(screen.regulators(), screen.source, "perturbed genes")
    check_sample_count(len(matrix.rows), source.name)
    twice = isinstance(screen, Experiment) and screen.matrix.source.name == source.name
    if twice and not source.get("where"):
        source.warn(
            "The screen is also given as the steady state. To use its unperturbed samples alone, "
            "write `expression: {from: controls}`."
        )
    steady = prepare(matrix, gene_ids(matrix, id_map))
    del matrix

    genes = Genes(steady.genes, id_map, source.name)
    aligned: ScreenSamples | ScreenTable
    perturbed: list[int] = []
    if isinstance(screen, Experiment):
        aligned = screen.align(genes)
    else:
        aligned, found = screen.align(genes)
        everything = options.get("perturbed") == "all"
        perturbed = list(range(len(genes.names))) if everything else found.tolist()
        if not len(aligned.value):
            screen.source.warn("The screen holds no pairs, so the network will have no edges.")
    sources = source.name, screen.source.name
    del screen
    prior = None
    if "prior" in spec:
        prior_source = Source(spec["prior"], notes)
        prior = read_network(prior_source, genes, regulators)
        prior_source.info(f"The prior allows {len(prior):,} edges.")
    return assemble(
        steady.genes,
        steady.values,
        aligned,
        perturbed=perturbed,
        prior=prior,
        notes=notes,
        sources=sources,
        overwrite=True,
    )
