# The files of one dataset. docs/inputs.md explains the formats and the policies.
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
    description: The Excel sheet, by name or by number from 1. By default the first with a table.

block: &block
  type: object
  additionalProperties: false
  required: [path]

table: &table
  anyOf:
    - *file
    - {<<: *block, properties: *text_options}

sample_sheet: &sample_sheet
  anyOf:
    - *file
    - <<: *block
      properties:
        <<: *text_options
        sample_column:
          <<: *name
          description: The column of sample names, if it is not called `sample`.

matrix_options: &matrix_options
  <<: *text_options
  genes_in:
    description: The side of the matrix that holds the genes. Found from the ids by default.
    enum: [auto, rows, columns]
  id_column:
    description: The column (in AnnData, of `var`) that holds the gene ids.
    type: string
  layer:
    description: In AnnData, the layer to read instead of X, or `raw`.
    type: string
  exclude:
    <<: *names
    description: Samples to leave out.
  where:
    description: Keep only the samples whose annotation has this value, or one of these values.
    type: object
    additionalProperties: *names
  duplicates:
    description: What to do with a gene id that occurs more than once. The default is `mean`.
    enum: [mean, sum, error]
  missing:
    description: >-
      What to do with missing and infinite values. `fill`, the default, uses the gene's mean and
      leaves out a gene with over 20% missing; `drop` leaves out a gene with any.
    enum: [fill, drop, error]
  normalise:
    description: Scale each sample to the median library size (true), or to this total.
    anyOf:
      - {type: boolean}
      - {type: number, exclusiveMinimum: 0}
  log:
    description: Transform the values to log2(1 + x), after `normalise`.
    type: boolean
  batch:
    description: The sample annotation, or column of the sample sheet, whose effect is removed.
    type: string

value_options: &value_options
  <<: *text_options
  target_column:
    <<: *name
    description: The column of target genes, by name or by number from 1.
  value_column:
    <<: *name
    description: The column of values, by name or by number from 1.

pair_options: &pair_options
  <<: *value_options
  regulator_column:
    <<: *name
    description: The column of regulators, by name or by number from 1.
  layout:
    description: A list with one pair a row, or a matrix. Found from the file by default.
    enum: [auto, list, matrix]
  regulators_in:
    description: The side of a matrix that holds the regulators. By default the shorter one.
    enum: [auto, rows, columns]

values: &values
  description: >-
    What the numbers are. `foldchange` is on a log scale and `ratio` is not; a higher `score` is
    stronger; in `binary`, 0 is no edge. Found from the column's name or range by default.
  enum: [auto, pvalue, zscore, foldchange, ratio, score, binary]

screen_pairs: &screen_pairs
  anyOf:
    - *file
    - {<<: *block, properties: {<<: *pair_options, values: *values}}

network: &network
  anyOf:
    - *file
    - <<: *block
      properties:
        <<: *pair_options
        threshold:
          description: Smallest score that makes an edge. By default any score but 0 does.
          type: number
        directed:
          description: If false, each pair counts both ways. False for BioGRID, else true.
          type: boolean
        organism:
          <<: *name
          description: In BioGRID, the taxonomy id to keep. By default the best-matching one.
        interactions:
          description: In BioGRID, the type of experiment to keep.
          enum: [all, physical, genetic]

replicates: &replicates
  anyOf:
    - *file
    - {<<: *block, properties: *text_options}
    - {type: array, items: *table, minItems: 1}

dataset:
  type: object
  additionalProperties: false
  required: [expression, perturbation]
  properties:
    expression:
      description: Steady-state expression, genes x samples or the transpose.
      anyOf:
        - *file
        - type: object
          additionalProperties: false
          if: {required: [from]}
          then: {additionalProperties: false, properties: {from: {}}}
          else: {required: [path]}
          properties:
            <<: *matrix_options
            from:
              description: Instead of a file, use the screen's control samples, treated as it is.
              const: controls
            samples:
              <<: *sample_sheet
              description: A sample sheet that holds the columns for `batch` and `where`.
    reference:
      <<: *network
      description: A known network to evaluate against. It never affects the inference.
    prior:
      <<: *network
      description: A network, such as binding data, outside which no influence edge is kept.
    id_map:
      description: Two columns of ids, such as probe and gene, applied to every file.
      anyOf:
        - *file
        - <<: *block
          properties:
            <<: *text_options
            from:
              <<: *name
              description: The column of ids to translate, by name or by number from 1.
            to:
              <<: *name
              description: The column of ids to use. Of two, by default that with fewer ids.
            ambiguous:
              description: Leave an id with several entries as it is (default), or use its first.
              enum: [keep, first]
    match_ids:
      description: >-
        What may differ between two files' ids where there is no exact match: nothing (`exact`),
        letter case and version suffixes (`case`, the default), or `punctuation` as well.
      enum: [exact, case, punctuation]
    perturbation:
      description: The screen, as one of `expression`, `dream`, `results`, `tables`, `influence`.
      type: object
      additionalProperties: false
      properties:
        expression:
          description: The screen's own samples, genes x samples or the transpose.
          anyOf:
            - *file
            - {<<: *block, properties: *matrix_options}
        samples:
          <<: *sample_sheet
          description: The sample sheet, with the columns `sample` and `target`.
        target_column:
          description: The column of the sheet, or of AnnData's `obs`, with the perturbed genes.
          type: string
        control:
          <<: *names
          description: The target that marks unperturbed samples, if it is not a usual label.
        multiple:
          description: What to do with samples that perturb several genes. The default is `drop`.
          enum: [drop, error]
        dream:
          <<: *replicates
          description: Files in the DREAM layout, one per replicate; row i perturbs gene i.
        wildtype:
          <<: *replicates
          description: The files of unperturbed samples that go with `dream`.
        results:
          <<: *screen_pairs
          description: Tests already run, as `regulator`, `target`, `pvalue` or as a matrix.
        tables:
          description: For each perturbed gene, its table from limma, DESeq2 or the like.
          type: object
          minProperties: 1
          additionalProperties:
            anyOf:
              - *file
              - {<<: *block, properties: {<<: *value_options, values: *values}}
        influence:
          <<: *screen_pairs
          description: The influence graph, as `regulator`, `target` and an optional score.
        perturbed:
          description: Perturbed genes that may have no hit; `all`, a list, or a block with `path`.
          anyOf:
            - {const: all}
            - {type: array, items: *name}
            - {<<: *block, properties: *text_options}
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
