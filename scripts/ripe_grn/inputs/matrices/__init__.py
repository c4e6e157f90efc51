"""Matrices of expression, with their genes and samples."""
