"""Heart-rate variability: in the reading, and from files of intervals."""
