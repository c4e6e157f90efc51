"""Reimplementations of the methods that RIPE is compared with."""
