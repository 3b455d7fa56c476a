"""Two results, line by line. Provisional against final, it is what clause 3.2.5 has credited."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal

import polars as pl

from qos.analyses.compare.changes import Change, changes
from qos.analyses.compare.tables import differing_rows, ledger_differences
from qos.chapters import CONCEPTS
from qos.core.ledger import OWED_FOR_CUSTOMER
from qos.core.money import PESOS
from qos.results.result import Result, ResultLike, open_result

_INDICATORS = ("customers", "saifi", "saidi", "factor")


@dataclass(frozen=True)
class Comparison:
    a: Result
    b: Result
    lines: pl.DataFrame  # customer_id, concept, ref, destination, before, after, difference
    areas: pl.DataFrame  # area, then customers, saifi, saidi and factor, each _before and _after
    tables: Mapping[str, int]  # each table that differs, with how many of its rows do
    changes: Sequence[Change]  # of inputs, settings and parameters

    @property
    def differs(self) -> bool:
        """Only figures count: other inputs that lead to the same figures are no difference."""
        return bool(self.tables)

    @property
    def difference(self) -> Decimal:
        """This is B less A, in pesos."""
        return Decimal(self.lines["difference"].sum())

    def by_concept(self) -> pl.DataFrame:
        """Return concept, lines, increase, decrease (negative) and difference."""
        change = pl.col("difference")
        sums = self.lines.group_by("concept").agg(
            lines=pl.len(),
            increase=change.filter(change > 0).sum().cast(PESOS),
            decrease=change.filter(change < 0).sum().cast(PESOS),
            difference=change.sum().cast(PESOS),
        )
        return sums.sort(pl.col("concept").cast(pl.Enum(list(CONCEPTS))))

    def by_customer(self) -> pl.DataFrame:
        return net_by_customer(self.lines)


def net_by_customer(lines: pl.DataFrame) -> pl.DataFrame:
    """Return customer_id and difference for those whose total moves, the largest move first."""
    net = lines.filter(OWED_FOR_CUSTOMER).group_by("customer_id").agg(pl.sum("difference").cast(PESOS))
    moved = net.filter(pl.col("difference") != 0)
    return moved.sort(pl.col("difference").abs(), "customer_id", descending=[True, False])


def diff_results(a: ResultLike, b: ResultLike) -> Comparison:
    """Clause 3.2.5: what changes from `a` to `b`, and what each was made from."""
    a, b = open_result(a), open_result(b)
    stored = {name for side in (a, b) for name in side.manifest.tables if name in side.tables}
    return Comparison(
        a,
        b,
        ledger_differences(a, b),
        _area_differences(a, b),
        differing_rows(a, b, stored),
        changes(a.manifest, b.manifest),
    )


def _area_differences(a: Result, b: Result) -> pl.DataFrame:
    before, after = (
        side.table("areas").select("area", pl.col(_INDICATORS).name.suffix(suffix))
        for side, suffix in ((a, "_before"), (b, "_after"))
    )
    differs = (pl.col(f"{name}_before").ne_missing(pl.col(f"{name}_after")) for name in _INDICATORS)
    both = before.join(after, on="area", how="full", coalesce=True)
    return both.filter(pl.any_horizontal(differs)).sort("area")
