"""RIPE: regulatory networks from a perturbation screen and steady-state expression."""

__version__ = "0.1.0"
