# Needs: the config. Makes: CONFIG, and the functions that the rule files share.
import re
import sys
from pathlib import Path

# In a checkout the package sits in scripts/, and comes before any installed release.
sys.path.insert(0, str(Path(str(workflow.current_basedir)).parent / "scripts"))

from ripe_grn import config as ripe_config
from ripe_grn import resources as ripe_resources
from ripe_grn import startup
from ripe_grn.errors import RipeError
from ripe_grn.files import read_json
from ripe_grn.methods import METHODS
from ripe_grn.planning import Plan, resample_ranges
from ripe_grn.sources import code_digest

try:
    if workflow.modifier.is_main_snakefile():
        # Read again, since plain YAML hides repeated keys and turns the name 007 into 7.
        GIVEN = workflow.config_settings
        CONFIG = startup.read_workflow_config(
            GIVEN.configfiles, GIVEN.config, require_files=workflow.is_main_process
        )
    else:
        # A project that uses this workflow as a module may make the inputs with its own rules.
        CONFIG = startup.read_workflow_config([], config, require_files=False)
except RipeError as error:
    sys.exit(f"ERROR: {error}")

DATASETS = CONFIG["datasets"]
WORK = "results/{dataset}/work/"
LOGS = "logs/{dataset}/"
# Results are written here first, so that the earlier ones stay until the new ones are whole.
STAGED = WORK + "staged/"
RESULTS = {
    "network.tsv": "Network",
    "network.graphml": "Network",
    "ranking.tsv": "Network",
    "report.html": "Report",
    "metrics.json": "Report",
    "influence.tsv": "Details",
    "cutoff_scan.tsv": "Details",
    "orderings.tsv": "Details",
    "run.json": "Details",
}
# Each resample's edges are stored down to this confidence, so a new threshold refits nothing.
CONFIDENCE_FLOOR = 0.01


wildcard_constraints:
    dataset="|".join(map(re.escape, DATASETS)) or "(?!)",
    mode="all|sampled",
    start=r"\d+",
    stop=r"\d+",


def all_results():
    return [
        f"results/{name}/{file}"
        for name, dataset in DATASETS.items()
        for file in RESULTS
        if file != "metrics.json" or "reference" in dataset
    ]


def step(function, **arguments):
    """The params of a rule that calls `module:name`; an argument may be a function of wildcards.

    They hold a digest of the code, since Snakemake does not see edits to imported modules.
    """

    def params(wildcards):
        values = {
            name: value(wildcards) if callable(value) else value
            for name, value in arguments.items()
        }
        modules = [function.split(":")[0]]
        method = values.get("method") or values.get("recipe", {}).get("method")
        if method in METHODS:
            modules.append(METHODS[method].module)
        return {
            "function": function,
            "code": code_digest(*modules),
            "arguments": values,
        }

    return params


def dataset_name(wildcards):
    return wildcards.dataset


def dataset_config(wildcards):
    return DATASETS[wildcards.dataset]


def method_name(wildcards):
    return dataset_config(wildcards)["method"]


def settings(*keys):
    """Only the settings that a rule depends on, so that no other reruns it."""
    return lambda wildcards: ripe_config.pick(dataset_config(wildcards), keys)


def stage_settings(stage):
    return lambda wildcards: ripe_config.pick(
        dataset_config(wildcards), METHODS[method_name(wildcards)].reads[stage]
    )


def method_settings(wildcards):
    stages = METHODS[method_name(wildcards)].reads.values()
    keys = ["method", "seed", "orderings.count", "consensus.quantile", *sum(stages, ())]
    return ripe_config.pick(dataset_config(wildcards), keys)


def screen_settings(wildcards):
    return ripe_config.screen_spec(dataset_config(wildcards))


def data_spec(wildcards):
    spec = ripe_config.input_spec(dataset_config(wildcards))
    return {key: value for key, value in spec.items() if key != "reference"}


def reference_spec(wildcards):
    return ripe_config.input_spec(dataset_config(wildcards))


def data_files(wildcards):
    return [path for _, path in ripe_config.input_files(data_spec(wildcards))]


def reference_files(wildcards):
    files = ripe_config.input_files(reference_spec(wildcards))
    return [path for key, path in files if key.startswith("reference")]


def work_file(wildcards, name):
    return WORK.format(dataset=wildcards.dataset) + name


def optional_model(wildcards):
    sharded = METHODS[method_name(wildcards)].sharded
    return {"model": work_file(wildcards, "model.npz")} if sharded else {}


def estimate_file(wildcards):
    sharded = METHODS[method_name(wildcards)].sharded
    return work_file(wildcards, "consensus.npz" if sharded else "comparison.npz")


def stage_files(wildcards):
    files = {name: work_file(wildcards, f"{name}.npz") for name in ("dataset", "influence")}
    files |= optional_reference(wildcards)
    if dataset_config(wildcards)["bootstrap"]["resamples"]:
        files["stability"] = work_file(wildcards, "stability.npz")
    return files | {"estimate": estimate_file(wildcards)}


def with_reference(name):
    def files(wildcards):
        known = "reference" in dataset_config(wildcards)
        return {name: work_file(wildcards, f"{name}.npz")} if known else {}

    return files


optional_reference = with_reference("reference")
optional_evaluation = with_reference("evaluation")


def checked_reference(wildcards):
    """Waited for, so that a bad reference stops the run early; a new one changes no plan."""
    return {name: ancient(path) for name, path in optional_reference(wildcards).items()}


def read_plan(wildcards):
    return read_json(checkpoints.plan_jobs.get(dataset=wildcards.dataset).output.plan)


def chunk_files(wildcards):
    plan = Plan(**read_plan(wildcards)["split"])
    mode = "all" if plan.exhaustive else "sampled"
    names = (f"chunks/{mode}-{chunk.start}-{chunk.stop}.npz" for chunk in plan.chunks)
    return [work_file(wildcards, name) for name in names]


def tally_files(wildcards):
    shards = read_plan(wildcards)["split"]["refit_shards"]
    names = (f"refits/{shard}-of-{shards}.npz" for shard in range(1, shards + 1))
    return [work_file(wildcards, name) for name in names]


def resample_files(wildcards):
    seconds = read_plan(wildcards)["seconds_per_resample"]
    spans = resample_ranges(dataset_config(wildcards)["bootstrap"], seconds)
    return [work_file(wildcards, f"resamples/{x.start}-{x.stop}.npz") for x in spans]


def bootstrap_recipe(wildcards):
    dataset = dataset_config(wildcards)
    return {
        "method": dataset["method"],
        "screen": screen_settings(wildcards),
        "settings": method_settings(wildcards),
        "floor": min(dataset["consensus"]["threshold"], CONFIDENCE_FLOOR),
    }


def job_need(stage, wildcards, input):
    dataset = dataset_config(wildcards)
    count = dataset["orderings"]["count"]
    if "shards" in wildcards.keys():
        items = count // int(wildcards.shards)
    else:
        items = int(wildcards.get("stop", 0)) - int(wildcards.get("start", 0))
    facts = ripe_resources.facts_of(input) | {"method": dataset["method"]}
    return ripe_resources.need(stage, facts, items, count)


def memory(stage):
    return lambda wildcards, input, attempt: job_need(stage, wildcards, input).mem_mb(attempt)


def minutes(stage):
    return lambda wildcards, input, attempt: job_need(stage, wildcards, input).runtime(attempt)
