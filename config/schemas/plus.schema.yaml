plus: {type: object, additionalProperties: false, default: {}, properties: {}}
genie3: {type: object, additionalProperties: false, default: {}, properties: {}}
gies: {type: object, additionalProperties: false, default: {}, properties: {}}
accuracy: {type: object, additionalProperties: false, default: {}, properties: {}}
