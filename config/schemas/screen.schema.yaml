# How a screen is tested and cut.

tests:
  test:
    description: The test of each perturbation against the controls.
    enum: [auto, student, welch, moderated, trend, zscore]
    default: auto
  adjust:
    description: Multiple-testing adjustment of the p-values (bh is Benjamini-Hochberg).
    enum: [none, bh]
    default: none
  cutoff:
    description: >-
      Largest p-value that makes an influence edge. scan takes the sharpest drop in the cut-off
      scan, as the paper does; auto does so only if most of that graph's edges are real.
    anyOf:
      - {enum: [auto, scan]}
      - {type: number, exclusiveMinimum: 0, maximum: 1}
    default: auto
  direction:
    description: >-
      Whether a perturbation lowers its gene (down) or raises it (up). auto reads that from each
      perturbed gene's own response.
    enum: [auto, down, up]
    default: auto
  threshold:
    description: Smallest score, absolute z-score or absolute fold change that makes an edge.
    type: number
