"""What every layer builds on: shared values, errors, files and compilation."""
