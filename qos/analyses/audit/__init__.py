"""The regulator's audit: a distributor's declared figures against a recomputed result."""
