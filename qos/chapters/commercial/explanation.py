"""One customer's commercial amounts, step by step, from the stored tables."""

from collections.abc import Mapping
from typing import Any

from qos.core.ledger import Account, Concept
from qos.core.steps import Step
from qos.results.result import Result


def explain(result: Result, account: Account, concepts: Mapping[str, Concept]) -> list[Step]:
    """A tree for each line, and for each event, estimate or invoice that was looked at and not fined."""
    customer_id = account.customer_id
    events = _rows(result, "commercial_events", ["opened", "event_id"], customer_id=customer_id)
    readings = _rows(result, "commercial_readings", ["read_on"], customer_id=customer_id)
    invoices = _rows(result, "invoices", ["to", "invoice_id"], customer_id=customer_id)
    if not (events or readings or invoices):
        return []

    from qos.chapters.commercial import explain_events, explain_invoices, explain_readings, indicators
    from qos.chapters.commercial.wording import Context

    def items(invoice: dict[str, Any]) -> list[dict[str, Any]]:
        return (
            []
            if invoice["met"]
            else _rows(result, "invoice_lines", ["position"], invoice_id=invoice["invoice_id"])
        )

    found = indicators.from_table(result.scan(indicators.TABLE)) if events or readings else []
    context = Context(result.terms, found, account, concepts)
    return [
        *(explain_events.event_step(event, context) for event in events),
        *explain_readings.reading_steps(readings, context),
        *(explain_invoices.invoice_step(invoice, items(invoice), context) for invoice in invoices),
    ]


def _rows(result: Result, table: str, order: list[str], **wanted: str) -> list[dict[str, Any]]:
    if table not in result.manifest.tables:
        return []
    return result.scan(table).filter(**wanted).sort(order).collect().to_dicts()
