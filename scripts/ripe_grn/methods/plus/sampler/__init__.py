"""The compiled Gibbs sampler. docs/ripe-plus.md states its model, with the same names."""
