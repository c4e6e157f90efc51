"""Keeps the command `python -m ripe_grn.paper.document`."""
