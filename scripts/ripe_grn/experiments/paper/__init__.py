"""The experiments, tables and figures of Shojaie et al. (2014)."""
