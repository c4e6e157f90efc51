# Needs: the data and the estimate. Makes: the stability of each candidate edge.


rule fit_resamples:
    """Infer a network from each of a range of bootstrap resamples."""
    input:
        WORK_FORMAT,
        unpack(optional_model),
        dataset="results/{dataset}/work/dataset.npz",
        influence="results/{dataset}/work/influence.npz",
    output:
        networks="results/{dataset}/work/resamples/{start}-{stop}.npz",
    log:
        "logs/{dataset}/fit_resamples/{start}-{stop}.log",
    benchmark:
        "logs/{dataset}/fit_resamples/{start}-{stop}.benchmark.tsv"
    conda:
        "../envs/ripe.yaml"
    resources:
        mem_mb=memory("bootstrap"),
        runtime=minutes("bootstrap"),
    params:
        step=step(
            "ripe_grn.jobs.steps.bootstrap:fit_resamples",
            recipe=bootstrap_recipe,
            span=lambda w: [int(w.start), int(w.stop)],
        ),
    script:
        "../scripts/run_step.py"


rule gather_resamples:
    """Count the resamples that kept each edge."""
    input:
        WORK_FORMAT,
        dataset="results/{dataset}/work/dataset.npz",
        influence="results/{dataset}/work/influence.npz",
        estimate=estimate_file,
        chunks=resample_files,
    output:
        stability="results/{dataset}/work/stability.npz",
    log:
        "logs/{dataset}/gather_resamples.log",
    benchmark:
        "logs/{dataset}/gather_resamples.benchmark.tsv"
    group:
        "finish"
    conda:
        "../envs/ripe.yaml"
    resources:
        mem_mb=memory("write"),
        runtime=minutes("write", GROUPED),
    params:
        step=step(
            "ripe_grn.jobs.steps.bootstrap:gather_resamples",
            recipe=bootstrap_recipe,
            threshold=lambda w: dataset_config(w)["consensus"]["threshold"],
        ),
    script:
        "../scripts/run_step.py"
