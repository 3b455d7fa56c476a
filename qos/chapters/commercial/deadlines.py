"""Clause 4.1: each event's deadline, and whether it was met."""

from datetime import timedelta

import numpy as np
import polars as pl

from qos.chapters.commercial.kinds import AGREED, IS_CONNECTION, IS_HOURLY, KIND, by_kind
from qos.core.terms import Terms

STATUS = pl.col("status")
IS_LATE = STATUS == "late"
IS_CLOSED_IN_SEMESTER = STATUS.is_in(["late", "on_time"])

_OPENED, _CLOSED = pl.col("opened"), pl.col("closed")
_UNIT = pl.col("unit")


def with_customers(events: pl.DataFrame, customers: pl.LazyFrame) -> pl.DataFrame:
    """Adds what `customers` knows. A connection takes the category asked for, where one is stated."""
    known = (
        customers.join(events.lazy().select("customer_id"), on="customer_id", how="semi")
        .unique("customer_id")
        .select("customer_id", "annual_kwh", "active", "monthly_bill", own=pl.col("category"), known=True)
    )
    asked = pl.when(IS_CONNECTION).then("category")
    return (
        events.lazy()
        .join(known, on="customer_id", how="left", maintain_order="left")
        .with_columns(pl.col("known").fill_null(False), category=pl.coalesce(asked, "own"))
        .drop("own")
        .collect()
    )


def judged(events: pl.DataFrame, terms: Terms) -> pl.DataFrame:
    """Adds concept, unit, limit, due, elapsed, late_by and status. Open events run to the semester's end."""
    belongs = _CLOSED.is_between(terms.start, terms.end, closed="left").fill_null(_OPENED.lt(terms.end))
    last_day = terms.end - timedelta(days=1)
    events = events.with_columns(
        concept=by_kind("concept", pl.String(), terms),
        unit=by_kind("unit", pl.String(), terms),
        limit=pl.when(KIND == AGREED)
        .then((pl.col("agreed_on") - _OPENED.dt.date()).dt.total_days())
        .otherwise(by_kind("limit", pl.Int64(), terms)),
        until=_CLOSED.fill_null(pl.when(IS_HOURLY).then(terms.end).otherwise(last_day)),
        status=pl.lit("outside_semester"),
    )
    inside = events.filter(belongs)
    timed = pl.concat(
        [
            _in_business_days(inside.filter(_UNIT == "business_days"), terms),
            _to_the_agreed_day(inside.filter(_UNIT == "days")),
            _by_the_clock(inside.filter(_UNIT == "seconds")),
        ]
    )
    late_by = (pl.col("elapsed") - pl.col("limit")).clip(lower_bound=0)
    timed = timed.with_columns(late_by=late_by, status=_status(late_by > 0))
    return pl.concat([timed, events.filter(~belongs)], how="diagonal").drop("until")


def _status(late: pl.Expr) -> pl.Expr:
    still_open = pl.when(late).then(pl.lit("overdue")).otherwise(pl.lit("open"))
    closed = pl.when(late).then(pl.lit("late")).otherwise(pl.lit("on_time"))
    return pl.when(_CLOSED.is_null()).then(still_open).otherwise(closed)


def _in_business_days(events: pl.DataFrame, terms: Terms) -> pl.DataFrame:
    """Clauses 4.1.1 and 4.1.3: business days count from the day after opening to the day of closing."""
    opened, until = (events[name].dt.date() for name in ("opened", "until"))
    calendar = terms.calendar
    elapsed = np.busday_count(opened.to_numpy() + 1, until.to_numpy() + 1, busdaycal=calendar)
    due = np.busday_offset(opened.to_numpy(), events["limit"].to_numpy(), "backward", busdaycal=calendar)
    return events.with_columns(
        due=pl.Series(due, dtype=pl.Date).cast(events["opened"].dtype),
        elapsed=pl.Series(elapsed, dtype=pl.Int64),
    )


def _to_the_agreed_day(events: pl.DataFrame) -> pl.DataFrame:
    """Clause 5.5.3.1: an agreed connection is late by calendar days."""
    return events.with_columns(
        due=pl.col("agreed_on").cast(events["opened"].dtype),
        elapsed=(pl.col("until").dt.date() - _OPENED.dt.date()).dt.total_days(),
    )


def _by_the_clock(events: pl.DataFrame) -> pl.DataFrame:
    """Clauses 4.1.4 and 4.1.5: the hours run on, day and night."""
    return events.with_columns(
        due=_OPENED + pl.duration(seconds="limit", time_unit="ms"),
        elapsed=(pl.col("until") - _OPENED).dt.total_seconds(),
    )
