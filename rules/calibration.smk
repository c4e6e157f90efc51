# Needs: the data. Makes: the networks of relabelled controls, which should be empty.


rule check_calibration:
    """Analyse the controls as if they were perturbed. It runs beside the fits."""
    input:
        WORK_FORMAT,
        dataset="results/{dataset}/work/dataset.npz",
    output:
        calibration="results/{dataset}/work/calibration.npz",
    log:
        "logs/{dataset}/check_calibration.log",
    benchmark:
        "logs/{dataset}/check_calibration.benchmark.tsv"
    conda:
        "../envs/ripe.yaml"
    resources:
        mem_mb=memory("calibrate"),
        runtime=minutes("calibrate"),
    params:
        step=step("ripe_grn.jobs.steps.calibrate:check_calibration", recipe=bootstrap_recipe),
    script:
        "../scripts/run_step.py"
