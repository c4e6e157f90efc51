# snakemake paper --cores 2 --configfile config/paper-quick.yaml
# Every experiment, with few draws and orderings. It checks the workflow, not the paper.
paper:
  preset: quick
  data: ../shared/data
