"""The rest of a semester, for the customers of distributor.py.

For each 3.3 million: 23 million meter readings, 330,000 claims and 5,000 week-long voltage measurements.
"""

from collections.abc import Iterable, Iterator

import numpy as np
import polars as pl

START, SECOND, DAY = np.datetime64("2020-09-01", "ms"), np.timedelta64(1000, "ms"), 86_400
MONTHS = np.arange("2020-01", "2021-03", dtype="datetime64[M]")
READINGS_IN_A_WEEK = 7 * 96


def tables(customers: pl.DataFrame, random: np.random.Generator) -> dict[str, Iterable[pl.DataFrame]]:
    ids = customers["customer_id"]
    measured = ids.gather(random.choice(len(ids), max(1, len(ids) // 660), replace=False))
    measurements = measured.to_frame().with_row_index("measurement_id")
    return {
        "readings": meter_readings(customers, random),
        "commercial": [claims(ids, random)],
        "measurements": [measurements.with_columns(campaign=pl.lit("selected"), nominal_volts=220)],
        "voltage": [voltage(len(measured), random)],
    }


def busy_tables(customers: pl.DataFrame, random: np.random.Generator) -> dict[str, Iterable[pl.DataFrame]]:
    """Ten times the claims and the measurements, three office visits a customer, and no meter readings."""
    larger = tables(pl.concat([customers] * 10), random)
    del larger["readings"]
    return larger | {"office_visits": (office_visits(customers.height, random) for _ in range(3))}


def office_visits(count: int, random: np.random.Generator) -> pl.DataFrame:
    arrived = (
        START
        + (random.integers(180, size=count) * DAY + random.integers(8 * 3600, 15 * 3600, count)) * SECOND
    )
    served = arrived + random.exponential(240, count).astype(np.int64) * SECOND
    office = "Office " + pl.Series(random.integers(30, size=count)).cast(pl.String)
    return pl.DataFrame({"office": office, "arrived": arrived, "served": served})


def pesos(count: int, random: np.random.Generator) -> pl.Series:
    return pl.Series(random.integers(30_000, 900_000, count)).cast(pl.Decimal(12, 2)) / 100


def meter_readings(customers: pl.DataFrame, random: np.random.Generator) -> Iterator[pl.DataFrame]:
    """A month at a time, in order of reading. Small customers are read every other month."""
    monthly = ~customers["category"].is_in(["T1R", "T1G"]).to_numpy()
    parity, route_day = random.integers(2, size=len(monthly)), random.integers(18, size=len(monthly))
    for number, month in enumerate(MONTHS):
        rows = np.flatnonzero(monthly | (parity == number % 2))
        count = len(rows)
        slip = random.integers(3, size=count) + np.where(random.random(count) < 0.015, 8, 0)
        seconds = (route_day[rows] + slip) * DAY + random.integers(8 * 3600, 17 * 3600, count)
        to_issue = random.integers(3600, DAY, count) + np.where(random.random(count) < 0.02, DAY, 0)
        read_on = month.astype("datetime64[ms]") + seconds * SECOND
        columns = {
            "customer_id": customers["customer_id"].gather(rows),
            "read_on": read_on,
            "estimated": random.random(count) < 0.03,
            "amount": pesos(count, random),
            "issued_at": read_on + to_issue * SECOND,
        }
        yield pl.DataFrame(columns).sort("read_on")


def claims(ids: pl.Series, random: np.random.Generator) -> pl.DataFrame:
    count = len(ids) // 10
    opened = START + random.integers(150 * DAY, size=count) * SECOND
    columns = {
        "customer_id": ids.gather(random.integers(len(ids), size=count)),
        "kind": "billing_claim",
        "opened": opened,
        "closed": opened + random.integers(DAY, 23 * DAY, count) * SECOND,
        "amount": pesos(count, random),
    }
    return pl.DataFrame(columns).with_row_index("event_id")


def voltage(measurements: int, random: np.random.Generator) -> pl.DataFrame:
    measurement, step = np.divmod(np.arange(measurements * READINGS_IN_A_WEEK), READINGS_IN_A_WEEK)
    first_day, level = random.integers(170, size=measurements), random.normal(220, 5, measurements)
    columns = {
        "measurement_id": measurement,
        "timestamp": START + (first_day[measurement] * DAY + step * 900) * SECOND,
        "volts": (level[measurement] + random.normal(0, 4, len(step))).round(1),
        "kwh": random.integers(10, 900, len(step)) / 1000,
    }
    return pl.DataFrame(columns)
