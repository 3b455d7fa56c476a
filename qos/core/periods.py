"""The period in which a row of a dated roster is in force."""

from datetime import datetime

import polars as pl

PERIOD = ("valid_from", "valid_to")

# An empty end is open. The first is included, and the second is not.
SINCE = pl.col("valid_from").fill_null(datetime(1, 1, 1))
UNTIL = pl.col("valid_to").fill_null(datetime(9999, 1, 1))
IN_FORCE_AT_START = pl.col("start").is_between(SINCE, UNTIL, closed="left")
