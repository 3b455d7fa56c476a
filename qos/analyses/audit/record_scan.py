"""One pass over every stored partition, for all that the audit needs of the records."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass
from fractions import Fraction
from typing import TypeVar

import numpy as np
import polars as pl

from qos.analyses.audit.observations import Observations, combine, observe
from qos.analyses.audit.treatments import Treatment
from qos.chapters.interruptions import CLAUSES, Partition, area_sums, global_exclusions, partitions
from qos.core.arrays import Integers
from qos.core.clock import HOUR
from qos.results.result import Result

T = TypeVar("T")
R = TypeVar("R")

Indicators = dict[str, tuple[Fraction, Fraction]]  # SAIFI and SAIDI, by area

_MOST_WORKERS = 4


@dataclass(frozen=True)
class DifferingCustomers:
    """The customers of one partition whose amount for one concept differs."""

    concept: str
    partition: Partition
    rows: Integers  # each customer's row among the differences


@dataclass(frozen=True)
class RecordScan:
    observations: Observations
    indicators: dict[Treatment, Indicators]
    differing: list[DifferingCustomers]


def in_threads(work: Callable[[T], R], items: Iterable[T]) -> Iterator[R]:
    """Yield the results in order, and take no more of `items` than are being worked on."""
    workers = min(pl.thread_pool_size(), _MOST_WORKERS)
    with ThreadPoolExecutor(workers) as pool:
        pending: deque[Future[R]] = deque()
        for item in items:
            pending.append(pool.submit(work, item))
            if len(pending) >= workers:
                yield pending.popleft().result()
        yield from (future.result() for future in pending)


def scan_records(result: Result, treatments: Sequence[Treatment], differences: pl.DataFrame) -> RecordScan:
    terms = result.terms
    exclusions = global_exclusions(terms)
    known = differences.select("concept", "position").with_row_index("row").drop_nulls("position")
    wanted = {concept: known.filter(concept=concept).cast({"row": pl.Int64}) for concept in CLAUSES}

    def work(
        item: tuple[int, Partition],
    ) -> tuple[Observations, list[pl.DataFrame], list[DifferingCustomers]]:
        first, partition = item
        sums = [area_sums(partition, each.interruptions(partition, exclusions, terms)) for each in treatments]
        return observe(partition, terms), sums, list(_differing(partition, first, wanted))

    parts = list(in_threads(work, _numbered(partitions(result, keep=["interruption_id"]))))
    return RecordScan(
        combine([seen for seen, _, _ in parts]),
        {treatment: _indicators([sums[n] for _, sums, _ in parts]) for n, treatment in enumerate(treatments)},
        [customers for _, _, differing in parts for customers in differing],
    )


def _numbered(parts: Iterable[Partition]) -> Iterator[tuple[int, Partition]]:
    """Pair each partition with the position of its first customer in the result."""
    first = 0
    for partition in parts:
        yield first, partition
        first += partition.customers.height


def _indicators(sums: Sequence[pl.DataFrame]) -> Indicators:
    return {
        area: (Fraction(count, customers), Fraction(seconds, customers * HOUR))
        for area, customers, count, seconds in pl.concat(sums).group_by("area").sum().rows()
    }


def _differing(
    partition: Partition, first: int, wanted: Mapping[str, pl.DataFrame]
) -> Iterator[DifferingCustomers]:
    for concept, rows in wanted.items():
        here = rows.filter(pl.col("position").is_between(first, first + partition.customers.height, "left"))
        if here.height:
            narrowed = _narrowed(partition, here["position"].to_numpy().astype(np.int64) - first)
            yield DifferingCustomers(concept, narrowed, here["row"].to_numpy())


def _narrowed(partition: Partition, rows: Integers) -> Partition:
    customers = partition.customers.select("annual_kwh", "ens_kwh", "cohort")[rows]
    kept = partition.flags(customers["cohort"].to_numpy())
    renumbered = pl.lit(pl.Series(np.cumsum(kept, dtype=np.uint32))).gather(pl.col("cohort")) - 1
    hits = partition.hits.drop("element_row").filter(kept[partition.hits["cohort"].to_numpy()])
    return Partition(
        customers.with_columns(cohort=renumbered),
        partition.cohorts.filter(kept),
        hits.with_columns(cohort=renumbered),
    )
