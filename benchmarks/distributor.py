"""A made-up, distributor-sized semester: distributor.py FOLDER CUSTOMERS FORM [SHAPE]

FORM is `element` (records name network elements) or `customer` (a row for each customer and outage); the two
hold the same outages. SHAPE is `whole` (with readings, claims and voltage), `busy` (with millions of claims,
voltage readings and office visits), `spanish` (as Spanish Excel saves it), `dated` (one customer in twenty
changes transformer), or one that hurts: `substation` (it feeds everyone, and fails), `records` (one customer
has a record for every ten customers), `area` (only one).
"""

import sys
from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np
import other_chapters
import polars as pl

from qos.core.rules.pack import load_pack

SEMESTER_START, SEMESTER_MINUTES = np.datetime64("2020-09-01", "ms"), 181 * 1440
MINUTE = np.timedelta64(60_000, "ms")
MIX = {"T1AP": 0.003, "T1R": 0.875, "T1G": 0.108, "T2": 0.01, "T3BT": 0.003, "T3MT": 0.0009, "T3AT": 0.0001}
# For each level: its prefix, the customers on one element, and the failures of one in a semester.
NETWORK = {
    "lv_feeder": ("BT", 25, 1.0),
    "transformer": ("CT", 175, 0.8),
    "mv_feeder": ("MT", 2100, 3.4),
    "substation": ("SE", 42000, 0.3),
}
SPANISH_HEADERS = {
    "customer_id": "Cliente",
    "area": "Partido",
    "category": "Categoría",
    "start": "Inicio",
    "end": "Fin",
    "cause": "Causa",
}
SPANISH_WORDS = {
    "MORON": "MORÓN",
    "ITUZAINGO": "ITUZAINGÓ",
    "SAN MARTIN": "SAN MARTÍN",
    "forced": "forzada",
    "planned": "programada",
    "external": "externa",
}
ROWS_AT_ONCE = 2_000_000


def customer_ids(rows: np.ndarray) -> pl.Series:
    return pl.Series("customer_id", rows + 10**9).cast(pl.String)


def customers(
    place: np.ndarray, form: str, shape: str, random: np.random.Generator
) -> Iterator[pl.DataFrame]:
    """`place` is each customer's position along the network; the rows come in no such order."""
    areas = pl.Series(list(load_pack().interruptions.saifi_paths.value)).head(1 if shape == "area" else 99)
    category = random.choice(len(MIX), len(place), p=list(MIX.values()))
    annual_kwh = random.lognormal(8, 0.7, len(place)).round().astype(np.int64)
    for rows in np.array_split(np.arange(len(place)), len(place) // ROWS_AT_ONCE + 1):
        columns = {
            "customer_id": customer_ids(rows),
            "area": areas.gather(place[rows] * len(areas) // len(place)),
            "category": pl.Series(list(MIX)).gather(category[rows]),
            "annual_kwh": annual_kwh[rows],
        }
        if form == "element":
            columns |= {
                level: prefix + pl.Series(place[rows] // size).cast(pl.String)
                for level, (prefix, size, _) in network(len(place), shape).items()
            }
        yield with_moves(pl.DataFrame(columns)) if shape == "dated" else pl.DataFrame(columns)


def with_moves(roster: pl.DataFrame) -> pl.DataFrame:
    """Each twentieth customer has a second row from December, on the feeders of the next one."""
    moves, day = pl.int_range(pl.len()) % 20 == 0, pl.lit("2020-12-01")
    feeders = pl.selectors.by_name("lv_feeder", "transformer", require_all=False)
    later = roster.with_columns(feeders.shift(-1).forward_fill(), valid_from=day).filter(moves)
    return pl.concat([later, roster.with_columns(valid_to=pl.when(moves).then(day))], how="diagonal")


def network(count: int, shape: str) -> dict[str, tuple[str, int, float]]:
    return NETWORK | ({"substation": ("SE", count, 1.0)} if shape == "substation" else {})


def outages(count: int, shape: str, random: np.random.Generator) -> pl.DataFrame:
    """Each with the stretch of places that it reaches."""
    parts = []
    for prefix, size, rate in network(count, shape).values():
        weight = random.gamma(2.0, size=-(-count // size))
        failures = int(len(weight) * rate)
        start = SEMESTER_START + random.integers(0, SEMESTER_MINUTES, failures) * MINUTE
        minutes = np.minimum(random.lognormal(4.2, 1.3, failures), 6000).astype(np.int64) + 1
        element = random.choice(len(weight), failures, p=weight / weight.sum())
        cause = random.choice(3, failures, p=[0.85, 0.13, 0.02])
        columns = {
            "element": prefix + pl.Series(element).cast(pl.String),
            "start": start,
            "end": start + minutes * MINUTE,
            "cause": pl.Series(["forced", "planned", "external"]).gather(cause),
            "first": element * size,
            "after": np.minimum((element + 1) * size, count),
        }
        parts.append(pl.DataFrame(columns))
    if shape == "records":
        start = SEMESTER_START + random.integers(0, SEMESTER_MINUTES, count // 10) * MINUTE
        own = {
            "element": "",
            "start": start,
            "end": start + MINUTE,
            "cause": "forced",
            "first": 0,
            "after": 1,
        }
        parts.append(pl.DataFrame(own))
    return pl.concat(parts, how="vertical_relaxed").sort("start").with_row_index("interruption_id")


def by_customer(events: pl.DataFrame, place: np.ndarray) -> Iterator[pl.DataFrame]:
    row_at = np.argsort(place)
    batches = events.with_columns(batch=(pl.col("after") - pl.col("first")).cum_sum() // ROWS_AT_ONCE)
    for batch in batches.partition_by("batch", include_key=False):
        hit = batch.with_columns(place=pl.int_ranges("first", "after")).explode("place")
        ids = customer_ids(row_at[hit["place"].to_numpy()])
        yield hit.select("interruption_id", "start", "end", "cause", ids)


def as_spanish_excel(frame: pl.DataFrame, header: bool) -> bytes:
    frame = frame.with_columns(
        pl.selectors.by_name("area", "cause", require_all=False).replace(SPANISH_WORDS),
        pl.selectors.by_name("annual_kwh", require_all=False).cast(pl.Float64),
    )
    text = frame.rename(SPANISH_HEADERS, strict=False).write_csv(
        include_header=header,
        separator=";",
        decimal_comma=True,
        float_precision=2,
        line_terminator="\r\n",
        datetime_format="%-d/%-m/%Y %H:%M",
    )
    return text.encode("cp1252")


def write(path: Path, frames: Iterable[pl.DataFrame], shape: str) -> None:
    with path.open("wb") as file:
        for n, frame in enumerate(frames):
            if shape == "spanish":
                file.write(as_spanish_excel(frame, n == 0))
            else:
                frame.write_csv(file, include_header=n == 0, datetime_format="%Y-%m-%d %H:%M:%S")


def main(folder: Path, count: int, form: str, shape: str = "") -> None:
    folder.mkdir(parents=True, exist_ok=True)
    random = np.random.default_rng(7)
    place = random.permutation(count)
    write(folder / "customers.csv", customers(place, form, shape, random), shape)
    events = outages(count, shape, random)
    records = [events.drop("first", "after")] if form == "element" else by_customer(events, place)
    write(folder / "interruptions.csv", records, shape)
    if tables := {"whole": other_chapters.tables, "busy": other_chapters.busy_tables}.get(shape):
        roster = pl.read_csv(
            folder / "customers.csv", columns=["customer_id", "category"], infer_schema=False
        )
        for name, frames in tables(roster, random).items():
            write(folder / f"{name}.csv", frames, shape)
    (folder / "run.toml").write_text("semester = 8\n\n[valuation]\ncpd_factor = 1.8342\nmean_tariff = 4.85\n")


if __name__ == "__main__":
    main(Path(sys.argv[1]), int(sys.argv[2]), *sys.argv[3:])
