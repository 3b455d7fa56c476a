"""The loggers' readings as arrays, a batch of measurements at a time, and each measurement's timing."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any, Self

import numpy as np
import polars as pl
from numpy.typing import NDArray

from qos.core.arrays import Flags, Floats, Integers, expand
from schemas.columns import ROW
from schemas.reading import LoadedTable

_BATCH_READINGS = 500_000  # the arrays that are worked on take about 100 bytes for each


@dataclass(frozen=True)
class VoltageSeries:
    """Readings by measurement, then time. Each has its position in the table, and its measurement's."""

    table: LoadedTable
    positions: NDArray[np.uint32]
    owner: Integers
    seconds: Integers
    measurements: int
    columns: frozenset[str]

    def only(self, which: Flags | Integers) -> Self:
        return replace(
            self, positions=self.positions[which], owner=self.owner[which], seconds=self.seconds[which]
        )

    def without(self, *columns: str) -> Self:
        return replace(self, columns=self.columns - set(columns))

    def values(self, column: str, at: Integers | None = None) -> Floats:
        """An empty cell gives NaN, and so does an absent column."""
        positions = self.positions if at is None else self.positions[at]
        if column not in self.columns:
            return np.full(len(positions), np.nan)
        return self.table.frame[column].gather(positions).to_numpy()

    def trusted(self) -> Flags:
        if "valid" not in self.columns:
            return np.ones(len(self.owner), np.bool_)
        return self.table.frame["valid"].gather(self.positions).to_numpy()

    def rows(self, column: str, at: Flags | Integers) -> pl.DataFrame:
        """Gives these readings' rows of the table, to place a problem."""
        return self.table.frame.select(ROW, column)[self.positions[at]]

    def count(self, which: Flags | Integers) -> Integers:
        """Counts how many of these readings each measurement has."""
        return np.bincount(self.owner[which], minlength=self.measurements)

    def extreme(self, pick: np.ufunc, values: Floats) -> Floats:
        """Gives each measurement's np.fmin or np.fmax of `values`, or NaN where it has none."""
        found = np.full(self.measurements, np.nan)
        starts = run_starts(self.owner)
        found[self.owner[starts]] = pick.reduceat(values, starts)
        return found


def in_batches(
    table: LoadedTable, measurements: pl.DataFrame, together: str
) -> Iterator[tuple[pl.DataFrame, VoltageSeries]]:
    """Yields some measurements and their readings, so that the memory for the work does not grow with them.

    Those that share the column `together` are in one batch. There is always a batch, if only an empty one.
    """
    frame, measurements = table.frame, measurements.sort(together, maintain_order=True)
    columns = frozenset(name for name in table.present if frame[name].null_count() < frame.height)
    run_owner, run_start, run_length = _runs(frame, measurements["measurement_id"])
    sizes = np.bincount(run_owner, run_length, measurements.height)
    batch = measurements.select(together, batch=(np.cumsum(sizes) - sizes) // _BATCH_READINGS)
    firsts = run_starts(batch.select(pl.col("batch").min().over(together)).to_series().to_numpy())
    for first, end in pairwise([0, *firsts[1:].tolist(), measurements.height]):
        own = slice(*np.searchsorted(run_owner, np.array([first, end], run_owner.dtype)))
        run, place = expand(run_length[own].astype(np.int64))
        positions = (run_start[own][run] + place).astype(np.uint32)
        owner, times = run_owner[own].astype(np.int64)[run] - first, frame["timestamp"].gather(positions)
        seconds = times.to_physical().fill_null(0).to_numpy() // 1000
        readings = VoltageSeries(table, positions, owner, seconds, end - first, columns)
        if times.has_nulls():
            readings = readings.only(times.is_not_null().to_numpy())
        yield measurements[first:end], _in_order(readings)


def _runs(frame: pl.DataFrame, ids: pl.Series) -> list[NDArray[np.uint32]]:
    """Gives the owner, start and length of each run of equal ids, since loggers' files come in such runs."""
    owner = pl.col("value").cast(pl.Enum(ids), strict=False).to_physical().cast(pl.UInt32)
    column = frame.select("measurement_id")
    runs = pl.concat(
        part.to_series().rle().struct.unnest().select(pl.col("len").cast(pl.UInt32), owner=owner)
        for part in (column.clear(), *column.iter_slices(_BATCH_READINGS))
    )
    runs = runs.select("owner", start=pl.col("len").cum_sum() - pl.col("len"), length="len")
    return [values.to_numpy() for values in runs.drop_nulls().sort("owner", maintain_order=True)]


def _in_order(readings: VoltageSeries) -> VoltageSeries:
    owner, seconds = readings.owner, readings.seconds
    if ((seconds[1:] >= seconds[:-1]) | (owner[1:] != owner[:-1])).all():
        return readings
    return readings.only(np.argsort(owner * (np.ptp(seconds) + 1) + seconds, kind="stable"))


def run_starts(values: NDArray[Any]) -> Integers:
    changes = np.ones(len(values), np.bool_)
    np.not_equal(values[1:], values[:-1], out=changes[1:])
    return np.flatnonzero(changes)


def timing(readings: VoltageSeries) -> pl.DataFrame:
    """Gives each measurement's first and last readings, their number, and their commonest gap."""
    bounds = np.searchsorted(readings.owner, np.arange(readings.measurements + 1))
    counts = np.diff(bounds)
    read = np.flatnonzero(counts)
    first, last = bounds[:-1][read], bounds[1:][read] - 1

    def moments(at: Integers) -> pl.Series:
        return _spread(read, readings.seconds[at] * 1000, len(counts)).cast(pl.Datetime("ms"))

    return pl.DataFrame(
        {
            "first_position": _spread(read, readings.positions[first].astype(np.int64), len(counts)),
            "first_reading": moments(first),
            "last_reading": moments(last),
            "interval_s": _commonest_gap(readings, last),
            "readings": counts,
        }
    )


def _commonest_gap(readings: VoltageSeries, last: Integers) -> pl.Series:
    """Where gaps are equally common, the shortest is taken."""
    gaps = np.diff(readings.seconds, append=0)
    gaps[last] = 0  # a measurement's last reading has no gap, and so ends a run
    starts = run_starts(gaps)
    runs = {"owner": readings.owner[starts], "gap": gaps[starts], "n": np.diff(starts, append=len(gaps))}
    commonest = (
        pl.DataFrame(runs)
        .filter(pl.col("gap") > 0)
        .group_by("owner", "gap")
        .sum()
        .sort("n", "gap", descending=[True, False])
        .unique("owner", keep="first")
    )
    return _spread(commonest["owner"].to_numpy(), commonest["gap"].to_numpy(), readings.measurements)


def _spread(positions: Integers, values: Integers, length: int) -> pl.Series:
    return pl.repeat(None, length, dtype=pl.Int64, eager=True).scatter(positions, values)
