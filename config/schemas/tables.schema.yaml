# What the options of every input file share.

file: &file
  description: A file. A relative path starts at the working directory.
  type: string
  minLength: 1
  format: path

name: &name
  type: [string, integer]
  minLength: 1

names: &names
  anyOf:
    - *name
    - {type: array, items: *name, minItems: 1}

text_options: &text_options
  path: *file
  encoding:
    description: The text encoding, such as cp1251, if it is neither UTF-8 nor marked in the file.
    type: string
  delimiter:
    description: What separates the cells.
    enum: [auto, tab, comma, semicolon, pipe, space]
  decimal:
    description: The decimal mark, for numbers such as 1,234 that could be read both ways.
    enum: [auto, point, comma]
  header:
    description: Whether the table starts with a row of names. Found from the file by default.
    type: boolean
  sheet:
    <<: *name
    description: The workbook's sheet, by name or by number from 1. By default the first with a table.

block: &block
  type: object
  additionalProperties: false
  required: [path]

table: &table
  anyOf:
    - *file
    - {<<: *block, properties: *text_options}
