"""Clauses 4.5 and 5.5.3.10: each invoice, billed again with the tariff core."""

import polars as pl

import tariffs
from qos.chapters.commercial.pricing import sanctioned, unbilled
from qos.chapters.commercial.tariff_doubts import fined_in_doubt, rows_of
from qos.core.contract import Assessment, Inputs
from qos.core.money import PESOS, as_pesos, written_centavos
from qos.core.row_counts import OUTSIDE_SEMESTER, count_rows
from qos.core.tariff import HOW_TO_GIVE
from qos.core.terms import Terms
from schemas.errors import InputError, Problem, refusal
from schemas.language import Text
from schemas.reading import LoadedTable

TABLE, LINES_TABLE = "invoices", "invoice_lines"

_STORED = ("invoice_id", "customer_id", "category", "tariff", "from", "to", "kwh", "amount", "rebilled")
_NOT_PESOS = Problem(
    Text("the tariff's charges are not in pesos", "los cargos de la tarifa no están en pesos"),
    Text("Give the published schedule, in pesos.", "Indique el cuadro publicado, en pesos."),
)


def assess(inputs: Inputs, terms: Terms) -> Assessment:
    table = inputs.tables["invoices"]
    inside = pl.col("to").is_between(terms.start.date(), terms.end.date(), closed="left")
    rows = {"invoices": count_rows(table.frame, {OUTSIDE_SEMESTER: ~inside})}
    invoices = (
        table.frame.lazy()
        .filter(inside)
        .join(inputs.customers.select("customer_id", "category"), on="customer_id")
        .with_columns(pl.col("tariff").fill_null(pl.col("category").cast(pl.String)))
        .sort("invoice_id")
        .collect()
    )
    if invoices.is_empty():
        return Assessment(assessed=["invoice_error"], rows=rows)
    if (prices := inputs.tariff.prices) is None:
        message = (
            "invoices cannot be checked without a tariff",
            "no se pueden verificar facturas sin una tarifa",
        )
        raise refusal(*message, HOW_TO_GIVE, file="run.toml")
    bills = tariffs.price_bills(prices, invoices, strict=False)
    if problems := unbilled(table, bills):
        raise InputError(*problems)
    compared = _compared(bills, terms)
    lines, listed = sanctioned(compared, "invoice_error", "invoice_error", pl.col("invoice_id"), terms)
    wrong = _itemised(prices, invoices.filter(~compared["met"]))
    listed = listed.sort("invoice_id")
    doubts = _doubts(prices, table, invoices.with_columns(listed["met"], listed["fine"]))
    return Assessment([lines], ["invoice_error"], {TABLE: listed, LINES_TABLE: wrong}, rows, doubts)


def _doubts(prices: tariffs.Prices, table: LoadedTable, invoices: pl.DataFrame) -> list[Problem]:
    """All the invoices are reviewed, since together they show for how long one schedule was used."""
    if invoices["met"].all():
        return []
    doubted = [(warning, invoices[rows_of(warning)]) for warning in tariffs.bill_warnings(prices, invoices)]
    doubted += [(_NOT_PESOS, invoices)] * (prices.currency != "$")
    return [
        problem for doubt, rows in doubted for problem in fined_in_doubt(table, rows.filter(met=False), doubt)
    ]


def _compared(bills: pl.DataFrame, terms: Terms) -> pl.DataFrame:
    """Clause 5.5.3.10: an error is a difference beyond the tolerance, whoever it favours."""
    centavos = written_centavos(bills["amount"])
    compared = (
        bills.with_columns(amount=as_pesos(pl.lit(centavos)), rebilled=pl.col("billed").cast(PESOS))
        .select(_STORED)
        .with_columns(difference=(pl.col("amount") - pl.col("rebilled")).cast(PESOS))
    )
    tolerance = terms.settings.commercial.invoice_tolerance
    if tolerance is None and (compared["difference"] != 0).any():
        raise refusal(
            "some invoices differ from their rebilling, and invoice_tolerance is missing",
            "hay facturas que difieren de su recálculo, y falta invoice_tolerance",
            Text(
                "Under [commercial], give the pesos of difference that are no error: 0 for none.",
                "Bajo [commercial], indique los pesos de diferencia que no son error: 0 si ninguno.",
            ),
            file="run.toml",
        )
    return compared.with_columns(met=pl.col("difference").abs() <= pl.lit(tolerance or 0).cast(PESOS))


def _itemised(prices: tariffs.Prices, invoices: pl.DataFrame) -> pl.DataFrame:
    """Lists what the invoices in error should have said."""
    lines = tariffs.bill_lines(prices, invoices)
    return lines.select(
        invoices["invoice_id"].gather(lines["row"]),
        pl.int_range(1, pl.len() + 1).over("row").alias("position"),
        *("line", "label", "label_es", "symbol", "quantity", "unit", "rate"),
        pl.col("amount").cast(PESOS),
        "clause",
    )
