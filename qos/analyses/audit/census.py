"""One pass over every stored partition, for all that the audit needs of the records."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass
from fractions import Fraction
from typing import TypeVar

import numpy as np
import polars as pl

from qos.analyses.audit.handling import Handling
from qos.analyses.audit.observations import Observations, combine, observe
from qos.chapters.interruptions import Partition, area_sums, global_exclusions, partitions
from qos.core.arrays import Integers
from qos.core.clock import HOUR
from qos.results.result import Result

T = TypeVar("T")
R = TypeVar("R")

Indicators = dict[str, tuple[Fraction, Fraction]]  # SAIFI and SAIDI, by area
REPLAYED = ("interruptions", "extraordinary")

_MOST_WORKERS = 4


@dataclass(frozen=True)
class Suspects:
    """The customers of one partition whose amount for one concept differs."""

    concept: str
    partition: Partition
    rows: Integers  # each customer's row among the differences


@dataclass(frozen=True)
class Census:
    observations: Observations
    indicators: dict[Handling, Indicators]
    suspects: list[Suspects]


def side_by_side(work: Callable[[T], R], items: Iterable[T]) -> Iterator[R]:
    """In threads and in order, taking no more of `items` than are being worked on."""
    workers = min(pl.thread_pool_size(), _MOST_WORKERS)
    with ThreadPoolExecutor(workers) as pool:
        pending: deque[Future[R]] = deque()
        for item in items:
            pending.append(pool.submit(work, item))
            if len(pending) >= workers:
                yield pending.popleft().result()
        yield from (future.result() for future in pending)


def take_census(result: Result, handlings: Sequence[Handling], differences: pl.DataFrame) -> Census:
    terms = result.terms
    exclusions = global_exclusions(terms.settings.stage)
    known = differences.select("concept", "position").with_row_index("row").drop_nulls("position")
    wanted = {concept: known.filter(concept=concept).cast({"row": pl.Int64}) for concept in REPLAYED}

    def work(item: tuple[int, Partition]) -> tuple[Observations, list[pl.DataFrame], list[Suspects]]:
        first, partition = item
        sums = [area_sums(partition, it.interruptions(partition, exclusions, terms)) for it in handlings]
        return observe(partition, terms), sums, list(_suspects(partition, first, wanted))

    parts = list(side_by_side(work, _numbered(partitions(result, keep=["interruption_id"]))))
    return Census(
        combine([seen for seen, _, _ in parts]),
        {it: _indicators([sums[n] for _, sums, _ in parts]) for n, it in enumerate(handlings)},
        [it for _, _, suspects in parts for it in suspects],
    )


def _numbered(parts: Iterable[Partition]) -> Iterator[tuple[int, Partition]]:
    """Each with the position of its first customer in the result."""
    first = 0
    for partition in parts:
        yield first, partition
        first += partition.customers.height


def _indicators(sums: Sequence[pl.DataFrame]) -> Indicators:
    return {
        area: (Fraction(count, customers), Fraction(seconds, customers * HOUR))
        for area, customers, count, seconds in pl.concat(sums).group_by("area").sum().rows()
    }


def _suspects(partition: Partition, first: int, wanted: Mapping[str, pl.DataFrame]) -> Iterator[Suspects]:
    for concept, rows in wanted.items():
        here = rows.filter(pl.col("position").is_between(first, first + partition.customers.height, "left"))
        if here.height:
            narrowed = _narrowed(partition, here["position"].to_numpy().astype(np.int64) - first)
            yield Suspects(concept, narrowed, here["row"].to_numpy())


def _narrowed(partition: Partition, rows: Integers) -> Partition:
    customers = partition.customers.select("annual_kwh", "ens_kwh", "cohort")[rows]
    kept = np.zeros(partition.cohorts.height, np.bool_)
    kept[customers["cohort"].to_numpy()] = True
    renumbered = pl.lit(pl.Series(np.cumsum(kept, dtype=np.uint32))).gather(pl.col("cohort")) - 1
    hits = partition.hits.drop("element_row").filter(kept[partition.hits["cohort"].to_numpy()])
    return Partition(
        customers.with_columns(cohort=renumbered),
        partition.cohorts.filter(kept),
        hits.with_columns(cohort=renumbered),
    )
