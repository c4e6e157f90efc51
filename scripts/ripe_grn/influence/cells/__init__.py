"""Test a single-cell screen, from the sums over its cells."""
