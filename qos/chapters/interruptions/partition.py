"""A share of the customers, with every record that reaches them.

Customers of one area and category, fed by the same elements and with no record of their own, have the same
interruptions. They form a cohort, which is worked out once. A hit is one record reaching one cohort.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import polars as pl
from numpy.typing import NDArray

from qos.core.arrays import Flags, Integers, codes, expand
from qos.core.clock import in_seconds
from qos.core.row_index import RowIndex
from schemas.tables.supply import INTERRUPTIONS, LEVELS

_OPTIONAL_COLUMNS = {
    "force_majeure": pl.Enum(list(INTERRUPTIONS.column("force_majeure").codes)),
    "weather_event": pl.Categorical(),
}


def complete(records: pl.DataFrame) -> pl.DataFrame:
    """With the optional columns that the rules look at, empty where the file had none."""
    return records.with_columns(
        (pl.col(name) if name in records.columns else pl.lit(None)).cast(dtype).alias(name)
        for name, dtype in _OPTIONAL_COLUMNS.items()
    )


class ElementRecords:
    """The records that name a network element, indexed by element. Every partition takes them all."""

    def __init__(self, records: pl.DataFrame) -> None:
        self.index = RowIndex(records.select("element"))
        element = self.index.own_rows.to_numpy()  # an element's number is a row that names it
        order = np.argsort(element, kind="stable")
        self.records, self.element = records[order], element[order]
        self.counts = np.bincount(element, minlength=records.height)
        self.firsts = np.cumsum(self.counts) - self.counts
        self.level = self.records["level"].to_physical().cast(pl.Int8).fill_null(-1).to_numpy()


@dataclass(frozen=True)
class Partition:
    customers: pl.DataFrame  # the customers table, and `cohort`
    cohorts: pl.DataFrame  # a row for each: area, category, size
    hits: pl.DataFrame  # cohort, start and end in seconds, cause, force_majeure, weather_event, element_row

    @cached_property
    def category(self) -> Integers:
        return codes(self.cohorts["category"])

    @cached_property
    def size(self) -> Integers:
        return self.cohorts["size"].to_numpy().astype(np.int64)

    def flags(self, cohorts: Integers) -> Flags:
        """For each cohort, whether it is among these."""
        flags = np.zeros(self.cohorts.height, np.bool_)
        flags[cohorts] = True
        return flags


def link(
    customers: pl.DataFrame, own: pl.DataFrame, elements: ElementRecords, keep: Sequence[str] = ()
) -> tuple[Partition, NDArray[np.uint8]]:
    """Clause 3.1: the supply scheme says whom each record reaches.

    `own` has the records by customer, with `customer_row`; `keep` names more columns for the hits. Also
    gives, for each element, a bit for each level at which it feeds someone here.
    """
    levels = [level for level in LEVELS if level in customers.columns] if elements.counts.size else []
    own_rows = own["customer_row"].to_numpy()
    cohort, cohorts = _cohorts(customers, own_rows, levels)
    columns: list[pl.Expr | str] = [in_seconds("start", "end"), "cause", *_OPTIONAL_COLUMNS, *keep]
    hits = [own.select(pl.Series("cohort", cohort[own_rows]), *columns, element_row=pl.lit(None, pl.UInt32))]
    found_at = np.zeros(len(elements.counts), np.uint8)
    for level in levels:
        names = elements.index.find(cohorts.select(element=level))
        fed, element = names.is_not_null().arg_true().to_numpy(), names.drop_nulls().to_numpy()
        found_at[element] |= 1 << LEVELS.index(level)
        pair, place = expand(elements.counts[element])
        rows = elements.firsts[element][pair] + place
        meant = (elements.level[rows] < 0) | (elements.level[rows] == LEVELS.index(level))
        element_row = pl.Series("element_row", rows[meant], pl.UInt32)
        reached = elements.records.select("start", "end", "cause", *_OPTIONAL_COLUMNS, *keep)[element_row]
        hits.append(reached.select(pl.Series("cohort", fed[pair[meant]]), *columns, element_row))
    customers = customers.with_columns(cohort=cohort)
    return Partition(customers, cohorts.drop(levels), pl.concat(hits)), found_at


def _cohorts(
    customers: pl.DataFrame, own_rows: NDArray[np.uint32], levels: list[str]
) -> tuple[NDArray[np.uint32], pl.DataFrame]:
    """Numbers each customer's cohort, and describes each cohort by one of its members."""
    shared = ["area", "category", *levels]
    row = np.arange(customers.height, dtype=np.uint32)
    alone = np.zeros(customers.height, np.bool_)
    alone[own_rows] = True
    first, sharing = row.copy(), np.flatnonzero(~alone)
    alike = customers.select(shared).filter(~alone)
    first[sharing] = sharing[RowIndex(alike).own_rows.to_numpy()]
    leads = first == row
    cohort = np.cumsum(leads, dtype=np.uint32)[first] - np.uint32(1)
    size = pl.Series("size", np.bincount(cohort), pl.UInt32)
    return cohort, customers.select(shared).filter(leads).with_columns(size)
