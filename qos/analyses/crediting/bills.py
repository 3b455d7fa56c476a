"""From a result and the customers' next bills, the credit and the balance on each bill."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

import polars as pl

from qos.analyses.crediting.files import read_source
from qos.chapters import CONCEPTS
from qos.core.money import as_centavos, as_pesos, written_centavos
from qos.results.result import Result, ResultLike, open_result
from schemas.errors import InputError, Problem, suggestion
from schemas.language import Text
from schemas.reading import LoadedTable
from schemas.tables.sanctions import CREDITED, NEXT_BILLS

_PAIR = ["customer_id", "concept"]
# The extraordinary compensation goes first, since 3.3.2 wants it on the very next bill.
ORDER = pl.Enum(sorted(CONCEPTS, key=lambda concept: concept != "extraordinary"))


@dataclass(frozen=True)
class Crediting:
    """`credits` has a row for each bill and concept; `uncredited` has what each customer is left."""

    credits: pl.DataFrame
    uncredited: pl.DataFrame
    warnings: Sequence[Problem]


def credit_bills(
    result: ResultLike, bills: Any, *, credited: Sequence[Any] = (), instruction: str | None = None
) -> Crediting:
    """Clause 3.3.2: put what the ledger owes each customer on their bills, oldest first, until it runs out.

    `bills`, and each of `credited`, is a file or a frame. `credited` holds the `credits` of earlier calls
    for this semester, such as last month's or the provisional stage's: only the rest is credited.
    `instruction` names the regulator's order, which the bill must cite beside an extraordinary compensation.
    """
    result = open_result(result)
    table, earlier = read_source(NEXT_BILLS, bills), [read_source(CREDITED, source) for source in credited]
    problems = [problem for loaded in (table, *earlier) for problem in loaded.problems]
    problems += [problem for file in earlier for problem in _unknown_concepts(file)] + _given_twice(credited)
    if problems:
        raise InputError(*problems)
    done = _already_credited(earlier)
    owed = _still_owed(result, done)
    in_time = pl.col("issued_on") >= result.terms.end.date()
    credits, left = allocate(owed.filter(pl.col("owed") > 0), _with_room(table.frame.filter(in_time), done))
    warnings = [
        *table.warnings,
        *table.flag(
            table.frame.filter(~in_time),
            "issued_on",
            Text(
                "is before the semester's end, so it takes no credit",
                "es anterior al fin del semestre: no lleva crédito",
            ),
        ),
        *_warnings(result, owed, credits, bool(earlier), instruction),
    ]
    return Crediting(_credit_file(credits, instruction), _uncredited(left, owed), warnings)


def _unknown_concepts(table: LoadedTable) -> list[Problem]:
    concepts = ORDER.categories.to_list()
    unknown = table.frame.filter(~pl.col("concept").is_in(concepts))
    message = Text("is not a concept of the ledger", "no es un concepto de ledger")
    return table.flag(unknown, "concept", message, suggestion("", concepts))


def _given_twice(credited: Sequence[Any]) -> list[Problem]:
    files = Counter(Path(source).resolve() for source in credited if isinstance(source, str | PathLike))
    message = Text("is given twice as credited", "figura dos veces como acreditado")
    return [Problem(message, file=str(file)) for file, times in files.items() if times > 1]


def _already_credited(earlier: Sequence[LoadedTable]) -> pl.DataFrame:
    kept = {"bill_id": pl.String(), "customer_id": pl.String(), "concept": ORDER, "earlier": pl.Int64()}
    schema = pl.Schema(kept)
    frames = (file.frame.with_columns(earlier=written_centavos(file.frame["amount"])) for file in earlier)
    return pl.concat([schema.to_frame(), *(frame.select(schema.names()).cast(schema) for frame in frames)])


def _still_owed(result: Result, done: pl.DataFrame) -> pl.DataFrame:
    """Sum by customer and concept. `owed` is negative where more was credited than the ledger has."""
    ledger = (
        result.scan("ledger")
        .filter(destination="customer")
        .group_by("customer_id", pl.col("concept").cast(ORDER))
        .agg(in_ledger=as_centavos(pl.col("amount")).sum())
    )
    earlier = done.lazy().group_by(_PAIR).agg(pl.col("earlier").sum())
    return (
        ledger.join(earlier, on=_PAIR, how="full", coalesce=True)
        .with_columns(pl.col("in_ledger", "earlier").fill_null(0))
        .with_columns(owed=pl.col("in_ledger") - pl.col("earlier"))
        .collect()
    )


def _with_room(bills: pl.DataFrame, done: pl.DataFrame) -> pl.DataFrame:
    """A bill takes credit up to its total, less what an earlier file already put on it."""
    taken = done.group_by("bill_id").agg(taken=pl.col("earlier").sum())
    return (
        bills.select("bill_id", "customer_id", "issued_on", total=written_centavos(bills["amount"]))
        .join(taken, on="bill_id", how="left")
        .with_columns(unpaid=pl.col("total") - pl.col("taken").fill_null(0))
        .with_columns(room=pl.col("unpaid").clip(0))
    )


def _credit_file(credits: pl.DataFrame, instruction: str | None) -> pl.DataFrame:
    return credits.select(
        "bill_id",
        "customer_id",
        credited_on="issued_on",
        concept=pl.col("concept").cast(pl.String),
        amount=as_pesos(pl.col("credit")),
        concept_balance=as_pesos(pl.col("concept_balance")),
        bill_amount=as_pesos(pl.col("total")),
        bill_credit=as_pesos(pl.col("bill_credit")),
        to_pay=as_pesos(pl.col("unpaid") - pl.col("bill_credit")),
        balance=as_pesos(pl.col("balance")),
        instruction=pl.when(pl.col("concept") == "extraordinary").then(pl.lit(instruction, pl.String)),
    )


def _uncredited(left: pl.DataFrame, owed: pl.DataFrame) -> pl.DataFrame:
    columns = [*_PAIR, "in_ledger", "left", "reason"]
    reason = pl.when("billed").then(pl.lit("bills_used_up")).otherwise(pl.lit("no_bill"))
    short = left.filter(pl.col("left") > 0).with_columns(reason=reason)
    over = owed.filter(pl.col("owed") < 0).with_columns(left="owed", reason=pl.lit("overcredited"))
    return (
        pl.concat([short.select(columns), over.select(columns)])
        .sort(_PAIR)
        .select(
            "customer_id",
            pl.col("concept").cast(pl.String),
            owed=as_pesos(pl.col("in_ledger")),
            credited=as_pesos(pl.col("in_ledger") - pl.col("left")),
            balance=as_pesos(pl.col("left")),
            reason="reason",
        )
    )


def _warnings(
    result: Result, owed: pl.DataFrame, credits: pl.DataFrame, any_earlier: bool, instruction: str | None
) -> list[Problem]:
    warnings = []
    if result.terms.settings.stage == "final" and not any_earlier:
        message = Text(
            "this is the final stage, which credits only the differences (3.2.5), and all is being credited",
            "es la etapa definitiva, que acredita solo las diferencias (3.2.5), y se está acreditando todo",
        )
        mend = Text("Pass the earlier credits as --credited.", "Pase los créditos anteriores con --credited.")
        warnings.append(Problem(message, mend))
    if over := owed.filter(pl.col("owed") < 0)["customer_id"].n_unique():
        message = Text(
            f"customers credited more than they are owed for a concept: {over}. Nothing is taken back",
            f"usuarios con más acreditado que lo debido por un concepto: {over}. No se descuenta nada",
        )
        warnings.append(Problem(message))
    if not instruction and (credits["concept"] == "extraordinary").any():
        message = Text(
            "a bill must cite the regulator's instruction beside an extraordinary compensation (3.3.2)",
            "la factura debe citar la instrucción del ENRE junto al resarcimiento extraordinario (3.3.2)",
        )
        warnings.append(Problem(message, Text("Name it with --instruction.", "Indíquela con --instruction.")))
    return warnings


def allocate(owed: pl.DataFrame, bills: pl.DataFrame) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Return a row for each bill and each concept still owed at its issue, and what is left of each concept.

    A customer's credits, end to end, make one line of centavos, and their bills another. What a bill takes of
    a credit is where the two overlap.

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
