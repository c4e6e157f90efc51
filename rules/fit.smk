# Needs: the model. Makes: the scores of each chunk of orderings, or a comparison method's estimate.


rule fit_chunk:
    """Draw one chunk of orderings, and fit and score a DAG for each."""
    input:
        model="results/{dataset}/work/model.npz",
    output:
        scores="results/{dataset}/work/chunks/{mode}-{start}-{stop}.npz",
    log:
        "logs/{dataset}/fit_chunk/{mode}-{start}-{stop}.log",
    benchmark:
        "logs/{dataset}/fit_chunk/{mode}-{start}-{stop}.benchmark.tsv"
    conda:
        "../envs/ripe.yaml"
    resources:
        mem_mb=memory("fit"),
        runtime=minutes("fit"),
    params:
        step=step(
            "ripe_grn.jobs.steps.fit:fit_chunk",
            method=method_name,
            settings=stage_settings("fit"),
            chunk=lambda w: [int(w.start), int(w.stop), w.mode == "all"],
        ),
    script:
        "../scripts/run_step.py"


rule run_comparison:
    """Run a comparison method."""
    input:
        WORK_FORMAT,
        dataset="results/{dataset}/work/dataset.npz",
        influence="results/{dataset}/work/influence.npz",
    output:
        estimate="results/{dataset}/work/comparison.npz",
    log:
        "logs/{dataset}/run_comparison.log",
    benchmark:
        "logs/{dataset}/run_comparison.benchmark.tsv"
    conda:
        "../envs/ripe.yaml"
    resources:
        mem_mb=memory("estimate"),
        runtime=minutes("estimate"),
    params:
        step=step(
            "ripe_grn.jobs.steps.fit:run_comparison",
            method=method_name,
            settings=stage_settings("estimate"),
        ),
    script:
        "../scripts/run_step.py"
