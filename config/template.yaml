# RIPE's configuration. As written it runs the example; replace the paths with your own.
# Relative paths start from the folder in which you type `ripe run`.
format_version: 1

datasets:
  # Results go to results/<this name>/. Add further datasets below it; each may also carry its
  # own copy of any setting further down.
  example:
    # Steady-state profiles, genes x samples or the transpose: logged values or raw counts.
    # `ripe` needs them; `ripe-plus` can do without.
    expression: example/steady.tsv
    # Any file can be a block with options (docs/inputs.md lists them):
    # expression: {path: counts.xlsx, sheet: 2, exclude: [sample_7]}
    # To use the screen's own unperturbed samples:
    # expression: {from: controls}

    # The screen, in one of three forms. For several screens, make this a list (docs/screens.md).
    perturbation:
      # 1. Its samples, and a sheet with the columns `sample` and `target` (`control` if none).
      expression: example/screen.tsv
      samples: example/samples.tsv
      #    A Perturb-seq .h5ad needs no sheet; name its column of targets and its control label.
      #    A Cell Ranger folder needs neither (docs/perturb-seq.md).
      # target_column: gene
      # guide_column: guide
      # control: non-targeting
      # 2. Tests that were already run, with the columns `regulator`, `target` and `pvalue`.
      # results: de.tsv
      #    Or a table from limma or DESeq2 for each perturbed gene.
      # tables: {MYC: myc.csv, TP53: tp53.csv}
      # 3. The influence graph itself, with the columns `regulator` and `target`.
      # influence: edges.tsv

      # `auto` suits the data. Or `moderated`, `trend`, `student`, `welch`, `zscore`.
      test: auto
      # `auto` chooses a p-value, and the report says why. Or give one, or the paper's `scan`.
      cutoff: auto
      # `auto` sees whether the perturbed genes fell or rose. Or `down`, `up`.
      direction: auto

    # Optional: known edges (`regulator`, `target`) to score the network against.
    reference: example/known.tsv
    # Optional: two columns, such as probe and gene, if the files use different kinds of id.
    # id_map: probes.tsv

    # Optional, for `ripe-plus`: time courses, with a column `Time`.
    # time_series: timeseries.tsv
    # Genes that may regulate though they were not perturbed: `all`, a list or a file.
    # regulators: all
    # Known edges, such as binding data, as evidence with a learned weight.
    # prior: {path: binding.tsv, use: soft}

# `ripe` is the published method. `ripe-plus` weighs all sources, and is usually more accurate.
method: ripe
seed: 0

orderings:
  # Raise this if the report says that half of the orderings gave another network.
  count: 1000
  # Orderings per job. With a fixed number, a later, higher `count` reuses the finished chunks.
  chunk_size: auto

lasso:
  alpha: 0.1
  # Higher gives fewer edges.
  scale: 0.6
  solver: native

consensus:
  # The share of best-scoring orderings to average. From 0.1 to 0.9 it matters little.
  quantile: 0.1
  # The confidence that an edge needs. Changing it refits nothing.
  threshold: 0.25

bootstrap:
  # 100 or so adds a `stability` column, at that many times the cost.
  resamples: 0
