# snakemake --profile profiles/local
cores: all
rerun-incomplete: true
scheduler: greedy
