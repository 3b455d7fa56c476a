"""Where the tables of two results part, whatever the order of their rows and their partitions."""

from collections.abc import Iterable

import polars as pl
import polars.selectors as cs

from qos.core.money import as_centavos, as_pesos
from qos.results.stored import Stored

_LINE = ("customer_id", "concept", "ref", "destination")
_DECIMALS = 6  # as exported: the last bits of a float may differ between machines


def same_files(a: Stored, b: Stored, name: str) -> bool:
    before, after = ([file.sha256 for file in side.manifest.tables.get(name, ())] for side in (a, b))
    return bool(before) and before == after


def ledger_differences(a: Stored, b: Stored) -> pl.DataFrame:
    """Return a row for each line whose amount differs. A line that one side lacks is 0.00 there."""
    amount, zero = as_centavos(pl.col("amount")), pl.lit(0, pl.Int64)
    sides = [
        a.scan("ledger").select(*_LINE, before=amount, after=zero),
        b.scan("ledger").select(*_LINE, before=zero, after=amount),
    ]
    lines = pl.concat(sides).group_by(_LINE).sum().with_columns(difference=pl.col("after") - pl.col("before"))
    changed = lines.filter(pl.col("difference") != 0).sort(_LINE, nulls_last=True)
    return changed.with_columns(as_pesos(pl.col("before", "after", "difference"))).collect()


def differing_rows(a: Stored, b: Stored, names: Iterable[str]) -> dict[str, int]:
    """Count, for each of these tables that differs, the rows of one side that have no equal in the other."""
    counts = {name: _unmatched(a, b, name) for name in sorted(names) if not same_files(a, b, name)}
    return {name: count for name, count in counts.items() if count}


def _unmatched(a: Stored, b: Stored, name: str) -> int:
    frames = [side.scan(name) if name in (*side.manifest.tables, *side.tables) else None for side in (a, b)]
    schemas = [set(frame.collect_schema()) for frame in frames if frame is not None]
    # A later release may add columns, and a roster may bring optional ones.
    columns = pl.struct(sorted(set.intersection(*schemas)))
    signed = [
        frame.with_columns(cs.float().round(_DECIMALS)).select(row=columns.hash(), sign=sign)
        for frame, sign in zip(frames, (1, -1), strict=True)
        if frame is not None
    ]
    balance = pl.concat(signed).group_by("row").sum().collect()["sign"]
    return int(max(balance.clip(lower_bound=0).sum(), -balance.clip(upper_bound=0).sum()))
