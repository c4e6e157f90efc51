"""Screens that come as samples, and the gene that each sample perturbs."""
