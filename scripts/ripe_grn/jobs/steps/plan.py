"""Plan a dataset's jobs, and say what they will cost. Only headers are read."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import asdict, fields
from typing import Any

from ripe_grn.base.files import read_json, write_json
from ripe_grn.jobs.header import read_header
from ripe_grn.jobs.resources import facts_of, need
from ripe_grn.methods.planning import make_plan, resample_ranges
from ripe_grn.methods.registry import METHODS, Workload

PLAN_FORMAT = 1
_START_UP_SECONDS = 2.0
_SHOWN_SIZES = 8


def plan_jobs(
    dataset: str,
    influence: str,
    plan: str,
    name: str,
    settings: Mapping[str, Any],
    model: str | None = None,
    reference: str | None = None,
) -> None:
    """Write plan.json. `reference` is only waited for, so that a bad one stops the run early."""
    sources = [dataset, influence, *([model] if model else [])]
    for source in sources:
        read_header(source)
    before_model = facts_of([dataset, influence]) | {"method": settings["method"]}
    facts = before_model | facts_of(sources)
    preparing = [need(stage, before_model) for stage in ("influence", "prepare")]
    record = {"format_version": PLAN_FORMAT, "dataset": name, "method": settings["method"]}
    record |= {key: facts[key] for key in ("genes", "regulators", "samples", "influence_edges")}
    if model:
        work = Workload(**{field.name: facts[field.name] for field in fields(Workload)})
        count, size = settings["orderings"]["count"], settings["orderings"]["chunk_size"]
        split = make_plan(work, count, size, settings["consensus"]["quantile"])
        job = need("fit", facts, min(split.chunk_size, split.draws))
        jobs = len(split.chunks) + split.refit_shards
        seconds = (split.draws + split.refit_draws) * work.seconds_per_draw
        record |= {
            "component_sizes": sorted(Counter(work.components).items(), reverse=True),
            "split": asdict(split),
            "fit_jobs": len(split.chunks),
        }
    else:
        job, jobs = need("estimate", facts), 1
        seconds = job.seconds
    record |= {
        "core_hours": (seconds + jobs * _START_UP_SECONDS) / 3600,
        "seconds_per_resample": seconds + preparing[0].seconds + 0.05,
        "job_mem_mb": job.mem_mb(),
        "job_minutes": job.runtime(),
        "prepare_mem_mb": max(stage.mem_mb() for stage in preparing),
    }
    write_json(plan, record)


def describe(plan: Mapping[str, Any], bootstrap: Mapping[str, Any]) -> str:
    """A plan in words."""
    hours = plan["core_hours"]
    rows = {
        "data": f"{plan['genes']:,} genes, {plan['regulators']:,} perturbed, "
        f"{plan['samples']:,} samples",
        "influence graph": f"{plan['influence_edges']:,} edges",
    }
    if sizes := plan.get("component_sizes"):
        shown = [f"{count:,} of size {size:,}" for size, count in sizes[:_SHOWN_SIZES]]
        rows["strong components"] = ", ".join(shown + ["..."] * (len(sizes) > _SHOWN_SIZES))
    if split := plan.get("split"):
        how = "all that exist" if split["exhaustive"] else "sampled"
        rows[METHODS[plan["method"]].words.draws] = f"{split['draws']:,} ({how})"
        rows["jobs"] = (
            f"{plan['fit_jobs']:,} to fit, of up to {min(split['chunk_size'], split['draws']):,} "
            f"each, then {split['refit_shards']:,} to refit the best"
        )
    else:
        rows["jobs"] = "1"
    if resamples := bootstrap["resamples"]:
        jobs = len(resample_ranges(bootstrap, plan["seconds_per_resample"]))
        rows["bootstrap"] = f"{resamples:,} resamples in {jobs:,} more jobs"
        hours += (resamples * plan["seconds_per_resample"] + jobs * _START_UP_SECONDS) / 3600
    rows["estimated work"] = f"{hours:.2g} core-hours" + ("" if split else ", at most")
    rows["request per job"] = (
        f"1 core, {plan['job_mem_mb']:,} MB memory, {plan['job_minutes']:,} minutes "
        f"({plan['prepare_mem_mb']:,} MB to prepare)"
    )
    lines = [f"  {label:<18} {text}" for label, text in rows.items()]
    return "\n".join([f"{plan['dataset']} (method {plan['method']})", *lines])


def show_plans(plans: list[str], bootstraps: list[Mapping[str, Any]]) -> None:
    """Print each dataset's plan."""
    for path, bootstrap in zip(plans, bootstraps, strict=True):
        print(describe(read_json(path), bootstrap))
