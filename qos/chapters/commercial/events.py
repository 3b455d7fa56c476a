"""Clauses 5.5.3.1 and 5.5.3.3 to 5.5.3.5: the fines for late connections, claims and reconnections."""

from functools import partial

import polars as pl

from qos.chapters.commercial import indicators
from qos.chapters.commercial.bases import outdated_bills, with_bases
from qos.chapters.commercial.deadlines import IS_CLOSED_IN_SEMESTER, IS_LATE, STATUS, judged, with_customers
from qos.chapters.commercial.event_checks import warnings
from qos.chapters.commercial.indicators import Indicator
from qos.chapters.commercial.kinds import AGREED, CONCEPTS, IS_CONNECTION, KIND, by_kind
from qos.chapters.commercial.pricing import FINE, priced
from qos.chapters.commercial.valuation import event_factors
from qos.core.contract import Assessment, Inputs
from qos.core.ledger import ledger_lines
from qos.core.row_counts import OUTSIDE_SEMESTER, Reason, count_rows
from qos.core.terms import Terms
from schemas.language import Text

TABLE = "commercial_events"
STILL_OPEN = Reason("still_open", Text("Still open", "Todavía abierto"))

_STORED = (
    *("event_id", "customer_id", "category", "kind", "concept", "status", "opened", "due", "closed"),
    *("unit", "limit", "elapsed", "late_by", "in_indicators", "steps", "basis", "base"),
    *("connection_type", "annual_kwh"),
)


def assess(inputs: Inputs, terms: Terms) -> Assessment:
    table = inputs.tables["commercial"]
    events = judged(with_customers(table.frame, inputs.customers), terms)
    events = events.with_columns(in_indicators=_counts_in_indicators(terms))
    found = _global_indicators(events)
    late = with_bases(events.filter(IS_LATE), inputs, terms).with_columns(steps=_steps(terms))
    by = ["kind", "category", "basis", "in_indicators"]
    late = priced(late, partial(event_factors, found, terms), by, quantities=["base", "steps"])
    late = late.with_columns(ref="event_id", clause=by_kind("clause", pl.String(), terms))
    listed = pl.concat([late, events.filter(~IS_LATE)], how="diagonal")
    excluded = {OUTSIDE_SEMESTER: STATUS == "outside_semester", STILL_OPEN: ~IS_CLOSED_IN_SEMESTER}
    return Assessment(
        lines=[ledger_lines(late, terms)],
        assessed=CONCEPTS,
        tables={
            TABLE: listed.select(*_STORED, fine=FINE.fill_null(0)).sort("event_id"),
            indicators.TABLE: indicators.as_table(found, terms),
        },
        rows={"commercial": count_rows(events, excluded)},
        warnings=[*warnings(table, events), *outdated_bills(late, inputs, terms)],
    )


def _counts_in_indicators(terms: Terms) -> pl.Expr:
    """Clause 4.2.1: the connections' indicators leave out T3, and deadlines that were agreed."""
    left_out = pl.col("category").is_in(terms.pack.commercial.outside_connection_indicators.value)
    return IS_CLOSED_IN_SEMESTER & (KIND != AGREED) & ~(IS_CONNECTION & left_out)


def _global_indicators(events: pl.DataFrame) -> list[Indicator]:
    """Clauses 4.2.1 and 4.2.3 to 4.2.5: each group has a share on time, and each kind a mean late time."""
    counted = events.filter("in_indicators")
    shares = counted.group_by("concept").agg(cases=pl.len(), total=(~IS_LATE).sum())
    means = counted.filter(IS_LATE).group_by("concept", scope=KIND)
    return [
        *(Indicator(indicator="share_on_time", **row) for row in shares.iter_rows(named=True)),
        *(
            Indicator(indicator="mean_late_time", **row)
            for row in means.agg(cases=pl.len(), total=pl.col("elapsed").sum()).iter_rows(named=True)
        ),
    ]


def _steps(terms: Terms) -> pl.Expr:
    """Counts how many times the fine is due. A part of a step counts as a full one."""
    step = by_kind("step", pl.Int64(), terms)
    return ((pl.col("late_by") + step - 1) // step).fill_null(1)
