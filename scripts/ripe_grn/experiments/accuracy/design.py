"""What `snakemake accuracy` runs. Every job parses this, so it imports nothing heavy."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

from ripe_grn.base.files import PathLike
from ripe_grn.experiments.paper import design as paper

METHODS = {
    "ripe-plus": "RIPE-plus",
    "ripe": "RIPE",
    "screen": "Screen alone",
    "ffldr": "FFLDR",
    "nem": "NEM",
    "gies": "GIES",
    "pc": "PC",
    "aracne": "ARACNE",
    "genie3": "GENIE3",
}
ALL = "all"
TOP = 5000
MEASURES = {"f1": "F1", "aupr": "AUPR", "top": f"supported in top {TOP:,}"}
KEMMEREN = "yeast/kemmeren_tfko.tsv.gz"


@dataclass(frozen=True)
class Simulation:
    """The size of a network and of its two experiments. `noise` is relative to the usual."""

    genes: int = 100
    edges: int = 200
    samples: int = 100
    replicates: int = 3
    noise: float = 1.0
    kind: Literal["knockout", "knockdown"] = "knockout"
    perturbed_share: float = 1.0
    hits_only: bool = False


@dataclass(frozen=True)
class Case:
    """A row of the table, whose `source` is one job per method. `screen` has its cut's settings."""

    title: str
    source: str
    measure: str = "f1"
    simulation: Simulation | None = None
    screen: dict[str, float] = field(default_factory=dict)


def _simulated(title: str, simulation: Simulation) -> Case:
    return Case(title, "simulations", simulation=simulation)


CASES = {
    "simulated": Case("DREAM4, simulated steady state", "dream4"),
    "multifactorial": Case("DREAM4, multifactorial steady state", "dream4"),
    "noise": Case("DREAM4, steady state of pure noise", "dream4"),
    "original": Case("DREAM4, original single knockouts", "original", "aupr"),
    "hu": Case("Yeast, ranked hits of 269 deletions", "hu", "top"),
    # The default threshold would leave methods that cut the screen fewer than TOP edges to rank.
    "kemmeren": Case(
        "Yeast, fold changes of 179 deletions", "kemmeren", "top", screen={"threshold": 0.5}
    ),
    "small": _simulated("20 genes, 35 edges, 50 samples", Simulation(20, 35, 50)),
    "usual": _simulated("100 genes, 200 edges", Simulation()),
    "large": _simulated("300 genes, 600 edges", Simulation(300, 600)),
    "dense": _simulated("100 genes, 400 edges", Simulation(edges=400)),
    "clean": _simulated("A fifth of the noise, 500 samples", Simulation(samples=500, noise=0.2)),
    "noisy": _simulated("Twice the noise, one replicate", Simulation(replicates=1, noise=2)),
    "few": _simulated("20 steady-state samples", Simulation(samples=20)),
    "knockdown": _simulated("Knockdowns", Simulation(kind="knockdown")),
    "partial": _simulated("Half of the genes perturbed", Simulation(perturbed_share=0.5)),
    "graph": _simulated("Screen given as a bare graph", Simulation(hits_only=True)),
}


@dataclass(frozen=True)
class Preset:
    """The cases of a run, the draws of each random one, and whether a job runs all methods."""

    cases: tuple[str, ...]
    draws: int
    batched: bool = False


PRESETS = {"full": Preset(tuple(CASES), 2), "quick": Preset(("small",), 1, batched=True)}


def original_file(folder: PathLike, network: int, what: str) -> Path:
    """Where a file of the DREAM4 challenge itself lies in the data folder."""
    return Path(folder, "dream4", "original", f"insilico_size100_{network}_{what}.tsv")


def data_files(source: str, folder: PathLike) -> list[Path]:
    """The public files that a source reads; none for the simulations."""
    if source == "original":
        parts = "knockouts", "wildtype", "multifactorial", "goldstandard_signed"
        return [original_file(folder, net, what) for net in paper.NETWORKS for what in parts]
    if source == "kemmeren":
        return [Path(folder, name) for name in (paper.YEAST_FILES | {"screen": KEMMEREN}).values()]
    return paper.data_files("yeast" if source == "hu" else source, folder)


def _sources(preset: str) -> list[str]:
    return list(dict.fromkeys(CASES[name].source for name in PRESETS[preset].cases))


def skipped(preset: str, folder: PathLike) -> dict[str, str]:
    """The sources that lack their data, each with a message saying so."""
    return {
        source: f"Skipping the `{source}` cases: {absent[0]} is missing. Set `accuracy.data` to a "
        "folder laid out as in docs/accuracy.md."
        for source in _sources(preset)
        if (absent := [path for path in data_files(source, folder) if not path.is_file()])
    }


def jobs(preset: str, without: dict[str, str]) -> list[str]:
    """The jobs, each named by its source and its method, as in `dream4/ripe`, or `dream4/all`."""
    methods = [ALL] if PRESETS[preset].batched else METHODS
    return [f"{s}/{method}" for s in _sources(preset) if s not in without for method in methods]


def job_methods(method: str) -> list[str]:
    """The methods that a job of this name runs."""
    return list(METHODS) if method == ALL else [method]
