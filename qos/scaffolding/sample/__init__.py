"""A synthetic semester that exercises every rule. Its figures are samples, not real data."""
