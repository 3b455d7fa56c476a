"""Each customer's meter readings in order, from one sort of 64-bit keys and no join.

From its high bits down, a key holds a hash of the customer's id, the day and two flags. The hash is exact:
its seed is chosen so that no two customers share one, and every reading is known to be a customer's.
"""

from dataclasses import dataclass
from datetime import date

import numpy as np
import polars as pl
from numpy.typing import NDArray

from qos.core.arrays import Flags
from qos.core.clock import DAY, HOUR, day_number
from qos.core.terms import Terms
from schemas.tables.supply import CATEGORIES

Days = NDArray[np.int32]

_ISSUED_LATE, _ESTIMATED = 1, 2
_DAY_SHIFT, _CUSTOMER_SHIFT = 2, 18  # 16 bits of days reach 2149, past the last year that is read
_SEEDS = 1000  # the first one serves 94 times in 100, for three million customers

_READ_ON = pl.col("read_on")


@dataclass(frozen=True)
class History:
    """These columns hold all the readings, with each customer's together and in order of day."""

    keys: NDArray[np.uint64]
    customers: NDArray[np.uint32]  # rows of the customers' frame
    categories: NDArray[np.uint8]  # places in CATEGORIES
    days: Days
    estimated: Flags
    issued_late: Flags
    in_semester: Flags
    so_far: Flags  # from 1 January of the semester's first year to the semester's end
    follows: Flags  # it is in the semester, and the row above is the same customer's


def in_order(readings: pl.DataFrame, customers: pl.DataFrame, terms: Terms) -> tuple[pl.Series, History]:
    """Returns the rows' keys, in their own order, and the history that sorting them gives."""
    hashed, known = _distinct_hashes(customers)
    day = _READ_ON.dt.date().to_physical() * 2**_DAY_SHIFT
    rest = day + pl.col("estimated") * _ESTIMATED + _issued_late(terms) * _ISSUED_LATE
    key = hashed * 2**_CUSTOMER_SHIFT + rest.cast(pl.UInt64)
    own = readings.lazy().select(key=key).collect(engine="streaming").to_series()
    keys = own.sort().to_numpy()

    runs = pl.Series(keys >> _CUSTOMER_SHIFT).rle().struct.unnest()
    owners, lengths = known[np.searchsorted(known["hash"], runs["value"])], runs["len"].to_numpy()
    days = (keys >> _DAY_SHIFT).astype(np.uint16).astype(np.int32)
    so_far = (days >= day_number(date(terms.start.year, 1, 1))) & (days < day_number(terms.end))
    in_semester = so_far & (days >= day_number(terms.start))
    follows = in_semester.copy()
    follows[np.cumsum(lengths) - lengths] = False
    flags = keys.astype(np.uint8)
    return own, History(
        keys=keys,
        customers=np.repeat(owners["row"].to_numpy(), lengths),
        categories=np.repeat(owners["category"].to_numpy(), lengths),
        days=days,
        estimated=flags & _ESTIMATED > 0,
        issued_late=in_semester & (flags & _ISSUED_LATE > 0),
        in_semester=in_semester,
        so_far=so_far,
        follows=follows,
    )


def _distinct_hashes(customers: pl.DataFrame) -> tuple[pl.Expr, pl.DataFrame]:
    """Finds a hash that tells these customers apart, and lists their rows and categories sorted by it."""
    category = pl.col("category").cast(pl.Enum(CATEGORIES)).to_physical().cast(pl.UInt8)
    for seed in range(_SEEDS):
        hashed = pl.col("customer_id").hash(seed) // 2**_CUSTOMER_SHIFT
        known = customers.select(category, hash=hashed).with_row_index("row").sort("hash")
        if known["hash"].n_unique() == known.height:
            return hashed, known
    raise ValueError("customer ids must be distinct")


def _is_bare_date(terms: Terms) -> pl.Expr:
    """A typed column cannot tell a date from its midnight, so run.toml says which 00:00 is."""
    at_midnight = _READ_ON.to_physical() % (DAY * 1000) == 0
    return at_midnight & (terms.settings.commercial.midnight_readings == "date")


def _issued_late(terms: Terms) -> pl.Expr:
    """Subanexo 1, 4 inc. 5: a real reading is billed in 24 hours; if it has no time, by the next day."""
    issued = pl.col("issued_at")
    issued = pl.when(_is_bare_date(terms)).then(issued.dt.truncate("1d")).otherwise(issued)
    late = (issued - _READ_ON).dt.total_seconds() > int(terms.pack.commercial.issue_hours.value * HOUR)
    return late.fill_null(False) & ~pl.col("estimated")


def due_days(previous: Days, categories: NDArray[np.uint8], terms: Terms) -> Days:
    """Clause 4.1.7: a reading is due one or two months after the last, or at a shorter month's end."""
    if not previous.size:
        return previous
    first = previous.min()
    span = pl.int_range(first, previous.max() + 1, dtype=pl.Int32, eager=True).cast(pl.Date)
    months = [terms.entry(terms.pack.commercial.reading_months, category) for category in CATEGORIES]
    calendar = np.stack([span.dt.offset_by(f"{count}mo").to_physical().to_numpy() for count in months])
    due: Days = calendar[categories, previous - first]
    return due
