"""Regulator-target pairs: results of tests, graphs, references and priors."""
