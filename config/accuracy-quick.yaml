# snakemake accuracy --cores 2 --configfile config/accuracy-quick.yaml
# Every method on two small simulations. It checks the workflow, not the methods.
accuracy:
  preset: quick
