plus:
  description: "Settings of `method: ripe-plus`. It runs one chain per 125 of `orderings.count`."
  type: object
  additionalProperties: false
  default: {}
  properties:
    candidates:
      description: >-
        Regulators considered per gene for their effect in the screen; a quarter as many more are
        considered for their correlation. Small datasets get more, up to every pair.
      type: integer
      minimum: 1
      maximum: 1000
      default: 24
    rounds:
      description: Rounds of expectation-maximisation that learn the model's parameters.
      type: integer
      minimum: 1
      maximum: 10000
      default: 40
ffldr:
  type: object
  additionalProperties: false
  default: {}
  properties:
    graph:
      description: >-
        The graph that is pruned. `auto` z-scores the screen's samples, and takes the influence
        graph if there are none, or too few perturbations for a z-score to reach the threshold.
        `zscores` always z-scores, if need be the 0/1 influence matrix.
      enum: [auto, influence, zscores]
      default: auto
    threshold:
      description: Absolute z-score above which a perturbation counts as moving a gene.
      type: number
      exclusiveMinimum: 0
      default: 2.5
nem:
  type: object
  additionalProperties: false
  default: {}
  properties:
    false_positive_rate:
      description: Chance that a gene responds to a perturbation that does not reach it.
      type: number
      exclusiveMinimum: 0
      exclusiveMaximum: 0.5
      default: 0.13
    false_negative_rate:
      description: Chance that a gene fails to respond to a perturbation that reaches it.
      type: number
      exclusiveMinimum: 0
      exclusiveMaximum: 0.5
      default: 0.05
    support:
      description: Share of its triples that must hold an edge.
      type: number
      exclusiveMinimum: 0
      maximum: 1
      default: 0.5
    silent_genes:
      description: Whether genes that respond to no member of a triple enter its likelihood.
      enum: [count, ignore]
      default: ignore
    max_triples:
      description: Budget. The default allows about 1,000 perturbed genes.
      type: integer
      minimum: 1
      default: 200000000
aracne:
  type: object
  additionalProperties: false
  default: {}
  properties:
    alpha:
      description: Significance level, before Bonferroni's correction for the number of pairs.
      type: number
      exclusiveMinimum: 0
      exclusiveMaximum: 1
      default: 0.05
    tolerance:
      description: Share by which the weakest edge of a triangle may trail the next, and stay.
      type: number
      minimum: 0
      maximum: 1
      default: 0
    max_triples:
      description: Budget, in triples put to the data-processing inequality.
      type: integer
      minimum: 1
      default: 20000000000
pc:
  type: object
  additionalProperties: false
  default: {}
  properties:
    alpha:
      description: Significance level of each independence test.
      type: number
      exclusiveMinimum: 0
      exclusiveMaximum: 1
      default: 0.01
    stable:
      description: Use PC-stable, whose skeleton ignores gene order. Slow past 200 genes.
      type: boolean
      default: false
    max_tests:
      description: Budget, in independence tests. Every pair of genes takes at least one.
      type: integer
      minimum: 1
      default: 3000000
genie3:
  type: object
  additionalProperties: false
  default: {}
  properties:
    trees:
      description: Trees in each gene's forest.
      type: integer
      minimum: 1
      default: 100
    edges_per_gene:
      description: The network holds the top of the ranking, this many edges for each gene.
      type: number
      exclusiveMinimum: 0
      default: 2
    max_trees:
      description: Budget, in trees over all genes.
      type: integer
      minimum: 1
      default: 3000000
gies:
  type: object
  additionalProperties: false
  default: {}
  properties:
    max_genes:
      description: Budget. The search runs over all genes, perturbed or not.
      type: integer
      minimum: 1
      default: 200
