"""Clause 3.3.2: a credit goes on the next bill, and what exceeds it on those that follow.

A customer's credits, end to end, make one line of centavos, and their bills another. What a bill takes of
a credit is where the two overlap.
"""

import polars as pl

from qos.chapters import CONCEPTS

# The extraordinary compensation goes first, since 3.3.2 wants it on the very next bill.
ORDER = pl.Enum(sorted(CONCEPTS, key=lambda concept: concept != "extraordinary"))


def allocate(owed: pl.DataFrame, bills: pl.DataFrame) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Return a row for each bill and each concept still owed at its issue, and what is left of each concept.

    `owed` has customer_id, concept (an ORDER) and `owed`; `bills` has customer_id, issued_on, bill_id and
    `room`. Amounts are centavos, and none is negative.
    """
    owed = _end_to_end(owed.sort("customer_id", "concept"), "owed")
    bills = _end_to_end(bills.sort("customer_id", "issued_on", "bill_id"), "room")
    all_owed = owed.filter(_is_last()).select("customer_id", all_owed="owed_to")
    all_room = bills.filter(_is_last()).select("customer_id", all_room="room_to")
    overlap = pl.min_horizontal("owed_to", "room_to") - pl.max_horizontal("owed_from", "room_from")
    credits = (
        bills.lazy()
        .join(all_owed.lazy(), on="customer_id", maintain_order="left")
        .filter(pl.col("all_owed") > pl.col("room_from"))
        .join(owed.lazy(), on="customer_id", maintain_order="left_right")
        .filter(pl.col("owed_to") > pl.col("room_from"))
        .with_columns(
            credit=overlap.clip(0),
            concept_balance=_left_after(pl.col("room_to")),
            bill_credit=pl.min_horizontal("all_owed", "room_to") - pl.col("room_from"),
            balance=(pl.col("all_owed") - pl.col("room_to")).clip(0),
        )
    )
    left = owed.join(all_room, on="customer_id", how="left", maintain_order="left").with_columns(
        left=_left_after(pl.col("all_room").fill_null(0)), billed=pl.col("all_room").is_not_null()
    )
    return credits.collect(), left


def _end_to_end(frame: pl.DataFrame, column: str) -> pl.DataFrame:
    """Add where each row starts and ends on its customer's line. The rows are sorted by customer."""
    before = pl.col(column).cum_sum() - pl.col(column)
    is_first = pl.col("customer_id").ne_missing(pl.col("customer_id").shift(1))
    start = before - pl.when(is_first).then(before).forward_fill()
    return frame.with_columns(start.alias(f"{column}_from")).with_columns(
        (pl.col(f"{column}_from") + pl.col(column)).alias(f"{column}_to")
    )


def _is_last() -> pl.Expr:
    return pl.col("customer_id").ne_missing(pl.col("customer_id").shift(-1))


def _left_after(billed: pl.Expr) -> pl.Expr:
    return (pl.col("owed_to") - billed).clip(0, pl.col("owed"))
