ffldr:
  type: object
  additionalProperties: false
  default: {}
  properties:
    graph:
      description: >-
        The graph that is pruned. `auto` z-scores the screen's samples, and takes the influence
        graph if there are none, or too few perturbations for a z-score to reach the threshold.
      enum: [auto, influence]
      default: auto
    threshold:
      description: Absolute z-score above which a perturbation counts as moving a gene.
      type: number
      exclusiveMinimum: 0
      default: 2.5
nem: {type: object, additionalProperties: false, default: {}, properties: {}}
aracne: {type: object, additionalProperties: false, default: {}, properties: {}}
pc: {type: object, additionalProperties: false, default: {}, properties: {}}
paper: {type: object, additionalProperties: false, default: {}, properties: {}}
