"""Simulated networks, steady states and screens. Matrices are regulators x targets."""
