# Needs: the seed, and optionally the public data. Makes: the paper's tables and figures.
from ripe_grn.experiments.paper import design as paper_design
from ripe_grn.experiments.public_data import data_folder

PAPER = CONFIG["paper"]
PAPER_FOLDER = data_folder(PAPER["data"])
PAPER_SKIPPED = paper_design.skipped(PAPER_FOLDER)
PAPER_RECORDS = expand(
    "results/paper/records/{job}.json",
    job=paper_design.jobs(PAPER["preset"], PAPER_SKIPPED),
)
PAPER_TABLES = paper_design.products(paper_design.TABLES, PAPER_SKIPPED)
PAPER_FIGURES = paper_design.products(paper_design.FIGURES, PAPER_SKIPPED)


include: "functions/experiments.smk"


rule paper:
    """Regenerate the tables and figures of Shojaie et al. (2014)."""
    input:
        paper_results,
    localrule: True


rule run_paper_experiment:
    """Run a batch of one experiment's draws, with every method."""
    input:
        unpack(paper_data),
    output:
        records="results/paper/records/{experiment}-{first}.json",
    log:
        "logs/paper/{experiment}-{first}.log",
    benchmark:
        "logs/paper/{experiment}-{first}.benchmark.tsv"
    wildcard_constraints:
        experiment="|".join(paper_design.PRESETS[PAPER["preset"]].draws),
        first=r"\d+",
    conda:
        "../envs/ripe.yaml"
    resources:
        mem_mb=doubling(1500),
        runtime=doubling(30),
    params:
        step=step(
            "ripe_grn.experiments.paper.run:run_experiment",
            experiment=lambda wildcards: wildcards.experiment,
            first=lambda wildcards: int(wildcards.first),
            preset=PAPER["preset"],
            settings=ripe_config.pick(CONFIG, ("seed", "ffldr", "nem", "aracne", "pc")),
            folder=lambda wildcards: PAPER_FOLDER if paper_data(wildcards) else "",
        ),
    script:
        "../scripts/run_step.py"


rule write_paper_tables:
    """Average the draws, and set them beside the published values."""
    input:
        records=PAPER_RECORDS,
    output:
        page="results/paper/tables.md",
        tables=expand("results/paper/tables/{name}.tsv", name=PAPER_TABLES),
    log:
        "logs/paper/write_paper_tables.log",
    benchmark:
        "logs/paper/write_paper_tables.benchmark.tsv"
    localrule: True
    conda:
        "../envs/ripe.yaml"
    resources:
        mem_mb=doubling(500),
        runtime=doubling(10),
    params:
        step=step(
            "ripe_grn.experiments.paper.tables:write_tables",
            preset=PAPER["preset"],
            seed=CONFIG["seed"],
            skipped=list(PAPER_SKIPPED.values()),
        ),
    script:
        "../scripts/run_step.py"


rule draw_paper_figures:
    """Draw each figure as PDF and PNG, with its numbers as TSV."""
    input:
        records=PAPER_RECORDS,
    output:
        figures=expand(
            "results/paper/figures/{name}.{suffix}",
            name=PAPER_FIGURES,
            suffix=["pdf", "png", "tsv"],
        ),
    log:
        "logs/paper/draw_paper_figures.log",
    benchmark:
        "logs/paper/draw_paper_figures.benchmark.tsv"
    conda:
        "../envs/ripe.yaml"
    resources:
        mem_mb=doubling(1000),
        runtime=doubling(10),
    params:
        step=step("ripe_grn.experiments.paper.figures:write_figures"),
    script:
        "../scripts/run_step.py"
