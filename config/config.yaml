# This file runs the bundled example. For your own data, edit it, or name another file with
# --configfile: that file's datasets then replace all that is here. config/README.md lists every key.
datasets:
  example:
    expression: config/example/steady.tsv
    perturbation:
      expression: config/example/screen.tsv
      samples: config/example/samples.tsv
    reference: config/example/known.tsv
    # Only to show the fan-out. The default, `auto`, would fit so small a problem in one job.
    orderings:
      chunk_size: 250
