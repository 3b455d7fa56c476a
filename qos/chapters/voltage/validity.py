"""Which readings are valid, which measurements count, and for how long each is paid."""

from collections import Counter
from dataclasses import dataclass
from fractions import Fraction
from functools import reduce
from math import ceil

import numpy as np
import polars as pl

from qos.chapters.voltage.series import VoltageSeries
from qos.chapters.voltage.thresholds import of_nominal
from qos.core.arrays import Flags, Floats
from qos.core.clock import DAY
from qos.core.row_counts import Reason, RowCount
from qos.core.rules.voltage import VoltageRules
from qos.core.terms import Terms
from schemas.language import Text
from schemas.tables.voltage import PHASES

FLAGGED = Reason("flagged", Text("Flagged as not valid", "Marcado como no válido"))
NO_VOLTAGE = Reason("no_voltage", Text("No voltage recorded", "Sin tensión registrada"))
OUTAGE = Reason("outage", Text("An outage on some phase", "Corte en alguna fase"))
INVALID = Reason("invalid_measurement", Text("The measurement does not count", "La medición no es válida"))


@dataclass(frozen=True)
class Voltages:
    """Holds each reading's lowest and highest phase (NaN if void), and counts the void ones by reason."""

    lowest: Floats
    highest: Floats
    valid: Flags
    void: Counter[Reason]


def valid_voltages(readings: VoltageSeries, nominal_volts: pl.Series, rules: VoltageRules) -> Voltages:
    """A reading is void if it is flagged, has no voltage, or has a phase at the level of an outage."""
    phases = [readings.values(phase) for phase in PHASES if readings.has(phase)] or [readings.values("volts")]
    lowest, highest = reduce(np.fmin, phases), reduce(np.fmax, phases)
    trusted = readings.table.frame["valid"].to_numpy()
    outage = of_nominal(nominal_volts, Fraction(rules.outage_share.value))
    valid = trusted & (lowest > outage[readings.owner])
    flagged, empty = int(np.count_nonzero(~trusted)), int(np.count_nonzero(trusted & np.isnan(lowest)))
    outages = int(np.count_nonzero(~valid)) - flagged - empty
    void = Counter({FLAGGED: flagged, NO_VOLTAGE: empty, OUTAGE: outages})
    return Voltages(np.where(valid, lowest, np.nan), np.where(valid, highest, np.nan), valid, +void)


def with_validity(measurements: pl.DataFrame, rules: VoltageRules) -> pl.DataFrame:
    """Clause 2.2.1: a measurement lasts a week at least. Adds `invalid`, the reason, and `counts`."""
    interval = pl.col("interval_s").fill_null(0)
    return (
        measurements.with_columns(
            span_s=(pl.col("last_reading") - pl.col("first_reading")).dt.total_seconds() + interval,
            valid_s=pl.col("valid_readings") * interval,
        )
        .with_columns(
            invalid=pl.when(pl.col("readings") == 0)
            .then(pl.lit("no_readings"))
            .when(pl.col("span_s") < ceil(rules.minimum_days.value * DAY))
            .then(pl.lit("too_short"))
            .when(pl.col("valid_s") < ceil(rules.minimum_valid_days.value * DAY))
            .then(pl.lit("too_few_valid"))
        )
        .with_columns(counts=pl.col("invalid").is_null())
    )


def row_counts(measurements: pl.DataFrame, voltages: Voltages) -> dict[str, RowCount]:
    counting, invalid = measurements.filter("counts"), measurements.filter(~pl.col("counts"))
    unused = Counter({INVALID: int(invalid["valid_readings"].sum())})
    return {
        "measurements": RowCount(counting.height, +Counter({INVALID: invalid.height})),
        "voltage": RowCount(int(counting["valid_readings"].sum()), voltages.void + unused),
    }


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
