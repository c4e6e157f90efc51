ffldr: {type: object, additionalProperties: false, default: {}, properties: {}}
nem: {type: object, additionalProperties: false, default: {}, properties: {}}
aracne: {type: object, additionalProperties: false, default: {}, properties: {}}
pc: {type: object, additionalProperties: false, default: {}, properties: {}}
paper: {type: object, additionalProperties: false, default: {}, properties: {}}
