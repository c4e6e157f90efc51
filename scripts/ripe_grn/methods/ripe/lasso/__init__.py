"""The lasso regressions of RIPE, by two interchangeable solvers."""
