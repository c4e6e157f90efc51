# snakemake paper --cores 2 --configfile config/paper.yaml
seed: 0
paper:
  preset: full
  # The public DREAM4 and yeast files, laid out as in docs/experiments.md.
  # Without them only the synthetic experiments run.
  data: ../shared/data
pc:
  # A draw that needs more independence tests is shown as "not finished".
  max_tests: 3000000
