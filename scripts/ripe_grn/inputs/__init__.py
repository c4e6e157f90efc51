"""Read, check and align the input files. docs/inputs.md states every format and policy."""
