# Needs: the estimate. Makes: the files in results/<dataset>/.


rule evaluate_network:
    """Compare the estimate with the reference."""
    input:
        dataset=WORK + "dataset.npz",
        reference=WORK + "reference.npz",
        estimate=estimate_file,
    output:
        evaluation=WORK + "evaluation.npz",
        metrics=STAGED + "metrics.json",
    log:
        LOGS + "evaluate_network.log",
    benchmark:
        LOGS + "evaluate_network.benchmark.tsv"
    conda:
        "../envs/ripe.yaml"
    resources:
        mem_mb=memory("write"),
        runtime=minutes("write"),
    params:
        step=step(
            "ripe_grn.steps.evaluate:evaluate_network",
            settings=settings("seed", "evaluation", "consensus.threshold"),
        ),
        lineage=evaluation_lineage,
    script:
        "../scripts/run_step.py"


rule write_network:
    """Apply the threshold, and write the tables and the record of the run."""
    input:
        unpack(stage_files),
    output:
        network=STAGED + "network.tsv",
        ranking=STAGED + "ranking.tsv",
        graphml=STAGED + "network.graphml",
        influence_table=STAGED + "influence.tsv",
        scan=STAGED + "cutoff_scan.tsv",
        orderings=STAGED + "orderings.tsv",
        run_file=STAGED + "run.json",
    log:
        LOGS + "write_network.log",
    benchmark:
        LOGS + "write_network.benchmark.tsv"
    conda:
        "../envs/ripe.yaml"
    resources:
        mem_mb=memory("write"),
        runtime=minutes("write"),
    params:
        step=step("ripe_grn.steps.write:write_network", name=dataset_name, config=dataset_config),
        lineage=result_lineage,
    script:
        "../scripts/run_step.py"


rule write_report:
    """Render the report."""
    input:
        unpack(stage_files),
        unpack(optional_evaluation),
    output:
        page=STAGED + "report.html",
    log:
        LOGS + "write_report.log",
    benchmark:
        LOGS + "write_report.benchmark.tsv"
    conda:
        "../envs/ripe.yaml"
    resources:
        mem_mb=memory("write"),
        runtime=minutes("write"),
    params:
        step=step("ripe_grn.steps.report:write_report", name=dataset_name, config=dataset_config),
        lineage=result_lineage,
    script:
        "../scripts/run_step.py"


rule publish_result:
    """Put a finished file in place. A hard link needs no space, so a full disk cannot cut it."""
    input:
        staged=STAGED + "{file}",
    output:
        result=report(
            "results/{dataset}/{file}",
            caption="captions/result.rst",
            category="{dataset}",
            subcategory=lambda wildcards: RESULTS[wildcards.file],
            labels={"file": "{file}"},
        ),
    log:
        LOGS + "publish_result/{file}.log",
    benchmark:
        LOGS + "publish_result/{file}.benchmark.tsv"
    wildcard_constraints:
        file="|".join(map(re.escape, RESULTS)),
    localrule: True
    conda:
        "../envs/ripe.yaml"
    resources:
        mem_mb=100,
        runtime=5,
    params:
        lineage=published_lineage,
    shell:
        "ln -f {input.staged:q} {output.result:q} 2>{log:q}"
        " || (cp {input.staged:q} {output.result:q}.$$ && mv {output.result:q}.$$ {output.result:q})"
