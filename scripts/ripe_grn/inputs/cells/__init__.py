"""Read a single-cell screen: label its cells, then stream their counts into sums."""
