# snakemake accuracy --cores 2 --configfile config/accuracy.yaml
# Every method runs with its default settings, whatever else a config sets.
seed: 0
accuracy:
  preset: full
  # The public DREAM4 and yeast files, laid out as in docs/accuracy.md.
  # Without them only the simulations run.
  data: ../shared/data
