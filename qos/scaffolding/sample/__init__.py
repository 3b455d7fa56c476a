"""A synthetic semester that exercises every rule. Its figures are samples, not real data."""

from collections.abc import Iterable

import polars as pl

# Each table's name and rows. A long table comes in several parts, one after another.
Tables = Iterable[tuple[str, pl.DataFrame]]
CUSTOMERS_PER_PART = 100_000
