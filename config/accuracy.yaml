# snakemake accuracy --cores 2 --configfile config/accuracy.yaml
# Every method runs with its default settings, whatever else a config sets.
seed: 0
accuracy:
  preset: full
  # The public data, laid out as in docs/experiments.md.
  # Without it only the simulations run.
  data: ../shared/data
