"""Clause 5: what the regulator decided, and the ceilings on fines."""

import polars as pl

from qos.chapters.sanctions.limits import LIMITS, STATUSES
from qos.core.contract import ChapterReport
from qos.core.document import wording
from qos.core.document.blocks import Alert, Column, Section, Table, alert, alert_if, total_row
from qos.core.ledger import DESTINATIONS
from qos.results.result import Result
from schemas.language import say


def report(result: Result) -> ChapterReport:
    tables = [*([_findings(result)] if "findings" in result.tables else []), _limits(result)]
    section = Section("sanctions", say("Sanctions and ceilings", "Sanciones y topes"), tables, "5, 6")
    return ChapterReport([section], [_finding(result)])


def _finding(result: Result) -> Alert | None:
    exceeded = result.table("limits").filter(status="exceeded").select("limit", "clause").rows()
    names = "; ".join(f"{LIMITS[limit]} ({clause})" for limit, clause in exceeded)
    return alert(f"Over its ceiling: {names}.", f"Tope excedido: {names}.") if exceeded else None


def _findings(result: Result) -> Table:
    columns = wording.columns(Column(say("Sanction", "Sanción")), "clause", "destination", "cases", "amount")
    sums = result.scan("findings").group_by("code", "clause", "destination").agg(pl.len(), pl.sum("amount"))
    ranked = sums.sort("amount", "code", "destination", descending=[True, False, False]).collect()
    catalogue = result.terms.pack.sanctions.catalogue.value
    rows = [
        (str(catalogue[code].description), clause, str(DESTINATIONS[destination]), cases, amount)
        for code, clause, destination, cases, amount in ranked.rows()
    ]
    title = say("The regulator's findings", "Sanciones del ENRE")
    return Table("findings", title, columns, rows, total_row(columns, rows, skip=[3]))


def _limits(result: Result) -> Table:
    columns = wording.columns(
        Column(say("Test", "Control")), "clause", "amount", Column(say("Ceiling", "Tope"), "money"), "outcome"
    )
    rows = []
    for row in sorted(result.table("limits").to_dicts(), key=lambda row: list(LIMITS).index(row["limit"])):
        missing = say(f": needs {row['missing']}", f": falta {row['missing']}") if row["missing"] else ""
        outcome = alert_if(row["status"] == "exceeded", f"{STATUSES[row['status']]}{missing}")
        rows.append((str(LIMITS[row["limit"]]), row["clause"], row["amount"], row["ceiling"], outcome))
    note = say(
        "These tests only report: no amount is cut.",
        "Estos controles solo informan: no recortan ningún importe.",
    )
    return Table("limits", say("Ceilings", "Topes"), columns, rows, note=note)
