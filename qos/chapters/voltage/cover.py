"""How long a deviation is paid for, and how long it has lasted."""

import polars as pl

from qos.core.terms import Terms


def with_cover(measurements: pl.DataFrame, terms: Terms) -> pl.DataFrame:
    """Clause 2.2.1: the measured amount extends over a time. Adds `cover_s`, and why it may be zero."""
    start, end = (pl.lit(moment, pl.Datetime("ms")) for moment in (terms.start, terms.end))
    first = pl.col("first_reading")
    if terms.settings.readings.voltage_extension == "none":
        nowhen = pl.lit(None, pl.Datetime("ms"))
        covered = measurements.with_columns(
            cover_from=nowhen,
            cover_to=nowhen,
            cover_end=pl.lit(None, pl.String),
            cover_s=pl.when(first.is_between(start, end, closed="left")).then("valid_s").otherwise(0),
            uncovered=pl.lit("other_semester"),
        )
    else:
        covered = _prorata(measurements, start, end)
    return covered.with_columns(
        pl.when("counts").then(pl.col("cover_from", "cover_to", "cover_end")),
        cover_s=pl.when("counts").then("cover_s").otherwise(0),
    )


def _prorata(measurements: pl.DataFrame, start: pl.Expr, end: pl.Expr) -> pl.DataFrame:
    first, resolved = pl.col("first_reading"), pl.col("resolved_on").cast(pl.Datetime("ms"))
    following = (
        measurements.filter("counts")
        .select("customer_id", first)
        .unique()
        .sort(pl.all())
        .with_columns(next_reading=first.shift(-1).over("customer_id"))
    )
    return (
        measurements.join(following, on=["customer_id", "first_reading"], how="left", maintain_order="left")
        .with_columns(
            cover_from=pl.max_horizontal(first, start),
            cover_to=pl.min_horizontal(resolved, "next_reading", end),
        )
        .with_columns(
            cover_s=(pl.col("cover_to") - pl.col("cover_from")).dt.total_seconds().clip(0),
            cover_end=pl.when(pl.col("cover_to") == end)
            .then(pl.lit("semester_end"))
            .when(pl.col("cover_to") == resolved)
            .then(pl.lit("resolved"))
            .otherwise(pl.lit("superseded")),
        )
        .with_columns(uncovered=pl.when(first >= end).then(pl.lit("other_semester")).otherwise("cover_end"))
    )


def with_persistence(measurements: pl.DataFrame, terms: Terms) -> pl.DataFrame:
    """Clause 2.2.2: a selected point's bonus grows with the semesters since the deviation was detected."""
    general, steps = terms.pack.general, terms.pack.voltage.persistence.value
    origin = general.first_day.value
    detected = pl.coalesce("first_detected", pl.col("first_reading").dt.date())
    months = (detected.dt.year().cast(pl.Int64) - origin.year) * 12 + detected.dt.month() - origin.month
    since = (terms.settings.semester - 1 - months // general.semester_months.value).clip(0)
    increase = since.replace_strict(dict(enumerate(map(float, steps))), default=float(steps[-1]))
    return measurements.with_columns(
        first_detected=detected,
        semesters_since=since,
        persistence=pl.when(pl.col("campaign") == "selected", "counts").then(increase).otherwise(0.0),
    )
