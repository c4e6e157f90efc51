"""What `snakemake paper` runs and writes. Every job parses this, so it imports nothing heavy."""

from dataclasses import dataclass
from pathlib import Path

from ripe_grn.base.files import PathLike
from ripe_grn.experiments import public_data


@dataclass(frozen=True)
class Preset:
    """Sizes of a run. `draws` gives each experiment's draws in all, and per job."""

    draws: dict[str, tuple[int, int]]
    cyclic_genes: int
    most_orderings: int
    most_pc_tests: int | None = None


PRESETS = {
    "full": Preset(
        draws={
            "small": (100, 100),
            "dag": (50, 25),
            "cyclic": (5, 1),
            "tuning": (10, 10),
            "other_graphs": (50, 50),
            "noise": (50, 50),
            "dream4": (10, 5),
            "yeast": (1, 1),
        },
        cyclic_genes=1000,
        most_orderings=10_000,
    ),
    "quick": Preset(
        draws={
            "small": (3, 3),
            "dag": (2, 2),
            "cyclic": (2, 2),
            "tuning": (1, 1),
            "other_graphs": (1, 1),
            "noise": (2, 2),
            "dream4": (1, 1),
            "yeast": (1, 1),
        },
        cyclic_genes=200,
        most_orderings=200,
        most_pc_tests=60_000,
    ),
}

NETWORKS = (1, 3, 5)
KINDS = {"knockouts": "KO", "knockdowns": "KD"}
REPLICATES = range(1, 6)
YEAST_FILES = {
    "screen": "yeast/KO_prior.txt",
    "steady": "yeast/brem2005_segregants.tsv.gz",
    "reference": "yeast/reference/reg_target_cc_exo_chip_exclusive.txt",
}
# What can be written once an experiment has run.
TABLES = {
    "small": ("table3", "table4"),
    "dag": ("table5", "inputs"),
    "cyclic": ("table6",),
    "other_graphs": ("other_graphs",),
    "noise": ("noise",),
    "dream4": ("table1", "table2", "cutoffs"),
    "yeast": ("yeast",),
}
FIGURES = {
    "small": ("figure3", "influence_matrices", "small_network", "cyclic_example"),
    "tuning": ("orderings", "quantile_and_threshold", "alpha_and_scale"),
    "dream4": ("figure2", "knockdown_scans"),
    "yeast": ("figure4", "yeast_scan", "yeast_genome"),
}


def dream4_file(folder: PathLike, network: int, what: str, replicate: int | None = None) -> Path:
    """Where a DREAM4 file lies in the data folder."""
    place = Path(folder, "dream4", "replicated", f"net{network}")
    place /= f"rep{replicate}" if replicate else ""
    return place / f"insilico_size100_{network}_{what}.tsv"


def data_files(experiment: str, folder: PathLike) -> list[Path]:
    """The public files that an experiment reads; none for a synthetic one."""
    if experiment == "yeast":
        return [Path(folder, name) for name in YEAST_FILES.values()]
    if experiment != "dream4":
        return []
    parts: list[tuple[str, int | None]] = [("goldstandard_signed", None), ("multifactorial", None)]
    parts += [(what, number) for what in (*KINDS, "wildtype") for number in REPLICATES]
    return [dream4_file(folder, network, *part) for network in NETWORKS for part in parts]


def skipped(folder: PathLike) -> dict[str, str]:
    """The experiments that lack their data, each with a message saying so."""
    names = {"dream4": "DREAM4", "yeast": "yeast"}
    needs = {key: (f"{name} experiments", data_files(key, folder)) for key, name in names.items()}
    return public_data.skipped("paper", needs)


def jobs(preset: str, without: dict[str, str]) -> list[str]:
    """The jobs, each named by its experiment and its first draw, as in `dag-25`."""
    return [
        f"{experiment}-{first}"
        for experiment, (total, size) in PRESETS[preset].draws.items()
        if experiment not in without
        for first in range(0, total, size)
    ]


def products(catalogue: dict[str, tuple[str, ...]], without: dict[str, str]) -> list[str]:
    """The names in `TABLES` or `FIGURES` whose experiments can run."""
    return [name for key, names in catalogue.items() if key not in without for name in names]
