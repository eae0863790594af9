"""Heart-rate variability from beat intervals."""
