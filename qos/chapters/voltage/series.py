"""The loggers' readings as arrays, and each measurement's timing."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from qos.core.arrays import Flags, Floats, Integers, in_order
from schemas.reading import LoadedTable

_TIME_BITS = 39  # holds the seconds between any two dates


@dataclass(frozen=True)
class VoltageSeries:
    """The readings keep the file's order. `owner` gives the position of each one's measurement."""

    table: LoadedTable
    owner: Integers
    seconds: Integers
    measurements: int

    @classmethod
    def of(cls, table: LoadedTable, ids: pl.Series) -> "VoltageSeries":
        return cls(table, owners(table.frame, ids), epoch_seconds(table.frame), len(ids))

    @cached_property
    def key(self) -> Integers:
        return sort_key(self.owner, self.seconds)

    def has(self, column: str) -> bool:
        frame = self.table.frame
        return column in self.table.present and frame[column].null_count() < frame.height

    def values(self, column: str, at: Integers | None = None) -> Floats:
        """An empty cell gives NaN. An absent column is filled only for the rows asked for."""
        if not self.has(column):
            return np.full(len(self.owner if at is None else at), np.nan)
        series = self.table.frame[column]
        return (series if at is None else series.gather(at)).to_numpy()

    def count(self, which: Flags | Integers) -> Integers:
        """Counts how many of these readings each measurement has."""
        return np.bincount(self.owner[which], minlength=self.measurements)

    def extreme(self, pick: np.ufunc, values: Floats) -> Floats:
        """Gives each measurement's np.fmin or np.fmax of `values`, or NaN where it has none."""
        found = np.full(self.measurements, np.nan)
        starts = run_starts(self.owner)
        pick.at(found, self.owner[starts], pick.reduceat(values, starts))
        return found


def owners(frame: pl.DataFrame, ids: pl.Series) -> Integers:
    """Each run of equal ids is looked up once, since loggers' files come in such runs."""
    runs = frame["measurement_id"].rle().struct.unnest()
    positions = runs["value"].cast(pl.Enum(ids)).to_physical().cast(pl.Int64)
    return np.repeat(positions.to_numpy(), runs["len"].to_numpy())


def epoch_seconds(frame: pl.DataFrame) -> Integers:
    return (frame["timestamp"].dt.epoch("ms") // 1000).to_numpy()


def sort_key(owner: Integers, seconds: Integers) -> Integers:
    """Builds one integer that orders readings by measurement, then time."""
    key = owner << _TIME_BITS
    key += seconds
    key -= seconds.min(initial=0)
    return key


def ordered(key: Integers) -> Integers:
    return key if (key[1:] >= key[:-1]).all() else in_order(key)


def run_starts(values: NDArray[Any]) -> Integers:
    changes = np.ones(len(values), np.bool_)
    np.not_equal(values[1:], values[:-1], out=changes[1:])
    return np.flatnonzero(changes)


def timing(readings: VoltageSeries) -> pl.DataFrame:
    """Gives each measurement's first and last readings, their number, and their commonest gap."""
    key = ordered(readings.key)
    bounds = np.searchsorted(key, np.arange(readings.measurements + 1) << _TIME_BITS)
    origin = readings.seconds.min(initial=0)
    counts = np.diff(bounds)
    read = np.flatnonzero(counts)

    def moments(positions: Integers) -> pl.Series:
        seconds = (key[positions[read]] & (2**_TIME_BITS - 1)) + origin
        return _spread(read, seconds * 1000, len(counts)).cast(pl.Datetime("ms"))

    return pl.DataFrame(
        {
            "first_reading": moments(bounds[:-1]),
            "last_reading": moments(bounds[1:] - 1),
            "interval_s": _commonest_gap(key, bounds),
            "readings": counts,
        }
    )


def _commonest_gap(key: Integers, bounds: Integers) -> pl.Series:
    """Where gaps are equally common, the shortest is taken."""
    gaps = np.diff(key, append=0)
    gaps[bounds[bounds > 0] - 1] = 0  # a measurement's last reading has no gap, and so ends a run
    starts = run_starts(gaps)
    runs = {"owner": key[starts] >> _TIME_BITS, "gap": gaps[starts], "n": np.diff(starts, append=len(gaps))}
    commonest = (
        pl.DataFrame(runs)
        .filter(pl.col("gap") > 0)
        .group_by("owner", "gap")
        .sum()
        .sort("n", "gap", descending=[True, False])
        .unique("owner", keep="first")
    )
    return _spread(commonest["owner"].to_numpy(), commonest["gap"].to_numpy(), len(bounds) - 1)


def _spread(positions: Integers, values: Integers, length: int) -> pl.Series:
    return pl.repeat(None, length, dtype=pl.Int64, eager=True).scatter(positions, values)
