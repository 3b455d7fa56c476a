"""A stored result as the engine's own input again, for explanations and audits.

Part n of `_customer_records` goes with part n of `customers`: `customer_row` is a row of that part.
"""

from collections.abc import Iterator, Sequence

import polars as pl

from qos.chapters.interruptions.facts import Facts
from qos.chapters.interruptions.partition import ElementRecords, Partition, link
from qos.results.result import Result
from schemas.tables.supply import LEVELS

CUSTOMER_RECORDS = "_customer_records"
ELEMENT_RECORDS = "_element_records"


def stored_facts(result: Result) -> Facts:
    return Facts.model_validate(result.manifest.facts)


def scan_part(result: Result, table: str, part: int = 0) -> pl.LazyFrame:
    return pl.scan_parquet(result.file(table, part), glob=False)


def part_numbers(result: Result) -> range:
    return range(len(result.manifest.tables["customers"]))


def partitions(result: Result, only: pl.Expr | None = None, keep: Sequence[str] = ()) -> Iterator[Partition]:
    """The stored partitions in turn, or just their customers for whom `only` holds."""
    parts = [
        (scan_part(result, "customers", n), scan_part(result, CUSTOMER_RECORDS, n))
        for n in part_numbers(result)
    ]
    if only is None:
        elements = ElementRecords(scan_part(result, ELEMENT_RECORDS).collect())
        yield from (link(customers.collect(), own.collect(), elements, keep)[0] for customers, own in parts)
        return
    for customers, own in parts:
        rows = customers.select(pl.arg_where(only)).collect().to_series()
        if rows.is_empty():
            continue
        first, last = int(rows[0]), int(rows[-1])
        chosen = customers.slice(first, last - first + 1).collect()[rows - first]
        position = pl.lit(rows).search_sorted(pl.col("customer_row")).alias("customer_row")
        theirs = own.filter(pl.col("customer_row").is_in(rows.implode())).collect().with_columns(position)
        yield link(chosen, theirs, _elements_feeding(result, chosen), keep)[0]


def _elements_feeding(result: Result, customers: pl.DataFrame) -> ElementRecords:
    names = [customers[level].unique() for level in LEVELS if level in customers.columns]
    feeding = pl.concat([pl.Series(dtype=pl.String), *names]).drop_nulls()
    records = scan_part(result, ELEMENT_RECORDS).filter(pl.col("element").is_in(feeding.implode()))
    return ElementRecords(records.collect())


def all_records(result: Result) -> pl.LazyFrame:
    """The `records` table: the interruptions table as it was read."""
    by_customer = [
        scan_part(result, CUSTOMER_RECORDS, part).join(
            scan_part(result, "customers", part).select("customer_id").with_row_index("customer_row"),
            on="customer_row",
        )
        for part in part_numbers(result)
    ]
    return pl.concat([*by_customer, scan_part(result, ELEMENT_RECORDS)], how="diagonal").select(
        "interruption_id",
        "start",
        "end",
        "customer_id",
        "element",
        "level",
        "cause",
        "force_majeure",
        "weather_event",
    )
