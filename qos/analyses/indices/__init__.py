"""Reliability indices, from a result or from a log of counts, and where the pesos come from."""
