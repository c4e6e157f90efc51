"""RIPE-plus: a Bayesian network model that weighs the screen and the steady state."""
