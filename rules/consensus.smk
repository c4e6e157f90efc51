# Needs: every chunk's scores. Makes: the consensus of the best orderings.


rule gather_scores:
    """Check the chunks and apply the quantile filter. A retry could not mend a rejected chunk."""
    input:
        model="results/{dataset}/work/model.npz",
        chunks=chunk_files,
    output:
        gathered="results/{dataset}/work/gathered.npz",
    log:
        "logs/{dataset}/gather_scores.log",
    benchmark:
        "logs/{dataset}/gather_scores.benchmark.tsv"
    retries: 0
    localrule: True
    conda:
        "../envs/ripe.yaml"
    resources:
        mem_mb=memory("gather"),
        runtime=minutes("gather"),
    params:
        step=step(
            "ripe_grn.jobs.steps.fit:gather_scores",
            method=method_name,
            settings=stage_settings("gather"),
            fit_settings=stage_settings("fit"),
        ),
    script:
        "../scripts/run_step.py"


rule refit_kept:
    """Fit a share of the kept orderings again, and count their edges."""
    input:
        model="results/{dataset}/work/model.npz",
        gathered="results/{dataset}/work/gathered.npz",
    output:
        tally="results/{dataset}/work/refits/{shard}-of-{shards}.npz",
    log:
        "logs/{dataset}/refit_kept/{shard}-of-{shards}.log",
    benchmark:
        "logs/{dataset}/refit_kept/{shard}-of-{shards}.benchmark.tsv"
    wildcard_constraints:
        shard=r"\d+",
        shards=r"\d+",
    group:
        lambda wildcards: "finish" if wildcards.shards == "1" else None
    conda:
        "../envs/ripe.yaml"
    resources:
        mem_mb=memory("fit"),
        runtime=minutes("fit"),
    params:
        step=step(
            "ripe_grn.jobs.steps.fit:refit_kept",
            method=method_name,
            shard=lambda w: int(w.shard) - 1,
            shards=lambda w: int(w.shards),
        ),
    script:
        "../scripts/run_step.py"


rule build_consensus:
    """Give each candidate edge its confidence, sign and magnitude."""
    input:
        model="results/{dataset}/work/model.npz",
        gathered="results/{dataset}/work/gathered.npz",
        tallies=tally_files,
    output:
        estimate="results/{dataset}/work/consensus.npz",
    log:
        "logs/{dataset}/build_consensus.log",
    benchmark:
        "logs/{dataset}/build_consensus.benchmark.tsv"
    group:
        "finish"
    conda:
        "../envs/ripe.yaml"
    resources:
        mem_mb=memory("consensus"),
        runtime=minutes("write", GROUPED),
    params:
        step=step("ripe_grn.jobs.steps.fit:build_consensus", method=method_name),
        lineage=estimate_lineage,
    script:
        "../scripts/run_step.py"
