# Needs: the seed, and optionally the public data. Makes: the tables and plot of docs/accuracy.md.
from ripe_grn.experiments.accuracy import design as accuracy_design

ACCURACY = CONFIG["accuracy"]
ACCURACY_SKIPPED = accuracy_design.skipped(ACCURACY["preset"], ACCURACY["data"])
ACCURACY_RECORDS = expand(
    "results/accuracy/records/{job}.json",
    job=accuracy_design.jobs(ACCURACY["preset"], ACCURACY_SKIPPED),
)


include: "functions/accuracy.smk"


rule accuracy:
    """Compare all methods, each with its default settings, on public and simulated data."""
    input:
        accuracy_results,
    localrule: True


rule measure_accuracy:
    """Run a method on the cases of one source."""
    input:
        unpack(accuracy_data),
    output:
        records="results/accuracy/records/{source}/{method}.json",
    log:
        "logs/accuracy/{source}-{method}.log",
    benchmark:
        "logs/accuracy/{source}-{method}.benchmark.tsv"
    wildcard_constraints:
        source=r"\w+",
        method="|".join([accuracy_design.ALL, *accuracy_design.METHODS]),
    conda:
        "../envs/ripe.yaml"
    resources:
        mem_mb=lambda wildcards, attempt: 1500 * attempt,
        runtime=lambda wildcards, attempt: 40 * attempt,
    params:
        method_code=accuracy_code,
        step=step(
            "ripe_grn.experiments.accuracy.run:run_method",
            source=lambda wildcards: wildcards.source,
            method=lambda wildcards: wildcards.method,
            preset=ACCURACY["preset"],
            seed=CONFIG["seed"],
            folder=lambda wildcards: ACCURACY["data"] if accuracy_data(wildcards) else "",
        ),
    script:
        "../scripts/run_step.py"


rule summarise_accuracy:
    """Tabulate the scores, and draw the reliability of RIPE-plus's confidence."""
    input:
        records=ACCURACY_RECORDS,
    output:
        page="results/accuracy/tables.md",
        scores="results/accuracy/scores.tsv",
        figures=multiext("results/accuracy/figures/reliability", ".pdf", ".png", ".tsv"),
    log:
        "logs/accuracy/summarise_accuracy.log",
    benchmark:
        "logs/accuracy/summarise_accuracy.benchmark.tsv"
    localrule: True
    conda:
        "../envs/ripe.yaml"
    resources:
        mem_mb=500,
        runtime=10,
    params:
        step=step(
            "ripe_grn.experiments.accuracy.tables:write_summary",
            preset=ACCURACY["preset"],
            seed=CONFIG["seed"],
            skipped=list(ACCURACY_SKIPPED.values()),
        ),
    script:
        "../scripts/run_step.py"
