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
accuracy:
  type: object
  additionalProperties: false
  default: {}
  properties:
    preset:
      description: Every case of docs/accuracy.md, or a small run that checks the workflow.
      enum: [full, quick]
      default: full
    data:
      description: Folder of the public DREAM4 and yeast files (docs/accuracy.md). It may be absent.
      type: string
      minLength: 1
      default: ../shared/data
