# How a screen is tested and cut.

tests:
  test:
    description: The test of each perturbation against the controls.
    enum: [auto, student, welch, moderated, zscore]
    default: auto
  adjust:
    description: Multiple-testing adjustment of the p-values (bh is Benjamini-Hochberg).
    enum: [none, bh]
    default: none
  cutoff:
    description: Largest p-value that makes an influence edge.
    anyOf:
      - {const: auto}
      - {type: number, exclusiveMinimum: 0, maximum: 1}
    default: auto
  threshold:
    description: Smallest score, absolute z-score or absolute fold change that makes an edge.
    type: number
