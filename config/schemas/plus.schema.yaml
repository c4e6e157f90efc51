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
genie3: {type: object, additionalProperties: false, default: {}, properties: {}}
gies: {type: object, additionalProperties: false, default: {}, properties: {}}
accuracy: {type: object, additionalProperties: false, default: {}, properties: {}}
