"""The analysis as Snakemake runs it: steps, intermediate files and resource requests."""
