"""Local time in whole seconds and days since 1970, which add up exactly."""

from datetime import date, datetime, timedelta

import polars as pl

MINUTE = 60
HOUR = 60 * MINUTE
DAY = 24 * HOUR
_EPOCH = datetime(1970, 1, 1)


def to_seconds(moment: datetime) -> int:
    return (moment - _EPOCH) // timedelta(seconds=1)


def to_moment(seconds: int) -> datetime:
    return _EPOCH + timedelta(seconds=int(seconds))


def day_number(day: date) -> int:
    return day.toordinal() - _EPOCH.toordinal()


def in_seconds(*columns: str) -> pl.Expr:
    return (pl.col(columns).dt.epoch("ms") // 1000).cast(pl.UInt32)


def as_moments(*columns: str) -> pl.Expr:
    return (pl.col(columns).cast(pl.Int64) * 1000).cast(pl.Datetime("ms"))
