"""How each of the regulator's findings about a customer was valued."""

from collections.abc import Mapping
from typing import Any

import polars as pl

from qos.chapters.sanctions.catalogue import value_in_words
from qos.core.ledger import DESTINATIONS, Account, Concept
from qos.core.money import exact
from qos.core.rules.sanctions import Sanction
from qos.core.steps import Step
from qos.core.terms import Terms
from qos.results.result import Result
from schemas.figures import Figure, figure, money
from schemas.language import say

Row = Mapping[str, Any]


def explain(result: Result, account: Account, concepts: Mapping[str, Concept]) -> list[Step]:
    if "findings" not in result.tables:
        return []
    rows = result.scan("findings").filter(customer_id=account.customer_id).sort("finding_id", "remainder")
    total = pl.col("amount").sum().over("finding_id")
    return [
        _finding(row, concepts["finding"], result.terms)
        for row in rows.with_columns(total=total).collect().iter_rows(named=True)
    ]


def _finding(row: Row, concept: Concept, terms: Terms) -> Step:
    rules = terms.pack.sanctions
    sanction = rules.catalogue.value[row["code"]]
    printed = value_in_words(sanction, rules)
    payee = DESTINATIONS[row["destination"]]
    steps = [
        Step(say(f"The annex's value: {printed}", f"Valor según el subanexo: {printed}"), sanction.clause),
        *(_split(row, sanction, terms) if sanction.basis == "split" else [_value(row, sanction, terms)]),
        Step(say(f"Paid to: {payee}", f"Destino: {payee}")),
    ]
    facts = {name: row[name] for name in ("code", "destination", "quantity", "kwh", "stated_amount")}
    title = f"{concept}, {row['finding_id']}: {sanction.description}"
    facts |= {"concept": "finding", "ref": row["finding_id"]}
    return Step(title, sanction.clause, steps, row["amount"] or None, facts)


def _value(row: Row, sanction: Sanction, terms: Terms) -> Step:
    product = _of_amount(row, sanction) if row["kwh"] is None else _of_kwh(row["kwh"], row, terms)
    return Step(f"{product} = {money(row['amount'])}")


def _split(row: Row, sanction: Sanction, terms: Terms) -> list[Step]:
    total, quantity, least = money(row["total"]), exact(row["quantity"]), sanction.minimum_kwh or 0
    fine = Step(f"{say('The whole fine', 'La multa entera')}: {_of_kwh(row['kwh'], row, terms)} = {total}")
    if row["remainder"]:
        rest = f"{total} − {money(row['total'] - row['amount'])} = {money(row['amount'])}"
        return [fine, Step(say(f"Less the customer's part: {rest}", f"Menos la parte del usuario: {rest}"))]
    share = exact(row["stated_amount"]) * exact(sanction.amount_factor or 0) * quantity
    floor = exact(least) * terms.mean_tariff() * quantity
    larger = say(
        f"The customer's part is the larger of these, up to the whole fine: {money(row['amount'])}",
        f"La parte del usuario es la mayor de estas, hasta la multa entera: {money(row['amount'])}",
    )
    options = [
        Step(f"{_of_amount(row, sanction)} = {money(share)}"),
        Step(f"{_of_kwh(least, row, terms)} = {money(floor)}"),
    ]
    return [fine, Step(larger, steps=options)]


def _of_kwh(kwh: Figure, row: Row, terms: Terms) -> str:
    return f"{figure(kwh)} kWh{_times(row)} × {figure(terms.mean_tariff())} $/kWh"


def _of_amount(row: Row, sanction: Sanction) -> str:
    factor = "" if sanction.amount_factor is None else f" × {figure(sanction.amount_factor)}"
    return f"{money(row['stated_amount'])}{factor}{_times(row)}"


def _times(row: Row) -> str:
    return "" if row["quantity"] == 1 else f" × {figure(row['quantity'])}"
