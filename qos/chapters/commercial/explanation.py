"""One customer's commercial amounts, step by step, from the stored tables."""

from collections.abc import Mapping

import polars as pl

from qos.core.ledger import Account, Concept
from qos.core.steps import Step
from qos.results.result import Result


def explain(result: Result, account: Account, concepts: Mapping[str, Concept]) -> list[Step]:
    """Gives a tree for each line, and for each event, estimate or invoice that was judged and not fined."""
    customer_id = account.customer_id
    events = _rows(result, "commercial_events", ["opened", "event_id"], customer_id=customer_id)
    readings = _rows(result, "commercial_readings", ["read_on"], customer_id=customer_id)
    invoices = _rows(result, "invoices", ["to", "invoice_id"], customer_id=customer_id)
    if not (events.height or readings.height or invoices.height):
        return []

    from qos.chapters.commercial import explain_events, explain_invoices, explain_readings, indicators
    from qos.chapters.commercial.wording import Context

    found = indicators.from_table(result.scan(indicators.TABLE)) if events.height or readings.height else []
    context = Context(result.terms, found, account, concepts)
    steps = [explain_events.event_step(event, context) for event in events.to_dicts()]
    if readings.height:
        steps += explain_readings.reading_steps(readings, context)
    for invoice in invoices.to_dicts():
        ref, met = invoice["invoice_id"], invoice["met"]
        items = [] if met else _rows(result, "invoice_lines", ["position"], invoice_id=ref).to_dicts()
        steps.append(explain_invoices.invoice_step(invoice, items, context))
    return steps


def _rows(result: Result, table: str, order: list[str], **wanted: str) -> pl.DataFrame:
    if table not in result.manifest.tables:
        return pl.DataFrame()
    return result.scan(table).filter(**wanted).sort(order).collect()
