"""Clauses 5.5.3.1 and 5.5.3.3 to 5.5.3.5: the fines for late connections, claims and reconnections."""

from functools import partial

import polars as pl

from qos.chapters.commercial import indicators
from qos.chapters.commercial.bases import outdated_bills, with_bases
from qos.chapters.commercial.deadlines import IS_CLOSED_IN_SEMESTER, IS_LATE, STATUS, judged, with_customers
from qos.chapters.commercial.indicators import Indicator
from qos.chapters.commercial.kinds import AGREED, CONCEPTS, IS_CONNECTION, IS_HOURLY, KIND, by_kind
from qos.chapters.commercial.pricing import FINE, priced
from qos.chapters.commercial.valuation import event_factors
from qos.core.contract import Assessment, Inputs
from qos.core.ledger import ledger_lines
from qos.core.row_counts import OUTSIDE_SEMESTER, Reason, count_rows
from qos.core.terms import Terms
from schemas.errors import Problem
from schemas.language import Text
from schemas.reading import LoadedTable

TABLE = "commercial_events"
STILL_OPEN = Reason("still_open", Text("Still open", "Todavía abierto"))

_STORED = (
    *("event_id", "customer_id", "category", "kind", "concept", "status", "opened", "due", "closed"),
    *("unit", "limit", "elapsed", "late_by", "in_indicators", "steps", "basis", "base"),
    *("connection_type", "annual_kwh"),
)
Fault = tuple[pl.Expr, str, Text, Text]

_OPENED, _CLOSED = pl.col("opened"), pl.col("closed")
_UNKNOWN = ~pl.col("known") & pl.col("customer_id").is_not_null()
_NO_AMOUNT = IS_LATE & pl.col("amount").is_null()
_TIMED = IS_HOURLY & IS_CLOSED_IN_SEMESTER
_OPENED_BARE, _CLOSED_BARE = (moment.eq(moment.dt.date()) for moment in (_OPENED, _CLOSED))
# One midnight may be real; both of a row's, or a whole column's, are dates that lack their times.
_NO_TIMES = (_OPENED_BARE & _CLOSED_BARE) | (_OPENED_BARE | ~_TIMED).all() | (_CLOSED_BARE | ~_TIMED).all()
_TOO_EARLY = (
    Text("is before opened", "es anterior a opened"),
    Text("Correct one of the two.", "Corrija uno de los dos."),
)

_ERRORS: tuple[Fault, ...] = (
    (
        # A deadline in days may be met on the day itself, with no time written.
        pl.when(IS_HOURLY).then(_CLOSED < _OPENED).otherwise(_CLOSED.dt.date() < _OPENED.dt.date()),
        "closed",
        *_TOO_EARLY,
    ),
    ((KIND == AGREED) & (pl.col("agreed_on") < _OPENED.dt.date()), "agreed_on", *_TOO_EARLY),
    (
        _UNKNOWN & IS_CONNECTION & pl.col("category").is_null(),
        "customer_id",
        Text("is not in customers, and has no category", "no figura en customers, y no tiene category"),
        Text(
            "Correct the id; or, for a new applicant, give the category asked for.",
            "Corrija el número; o, si es un solicitante nuevo, indique en category la que pide.",
        ),
    ),
    (
        _UNKNOWN & ~IS_CONNECTION,
        "customer_id",
        Text("is not in customers", "no figura en customers"),
        Text(
            "Correct the id, or add the customer: with active = false if they have left.",
            "Corrija el número, o agregue al usuario: con active = no si fue dado de baja.",
        ),
    ),
    (
        IS_CLOSED_IN_SEMESTER & (KIND == AGREED) & pl.col("agreed_on").is_null(),
        "agreed_on",
        Text("an agreed connection needs its date", "una conexión convenida necesita su fecha"),
        Text("Give the day agreed with the applicant.", "Indique el día pactado con el solicitante."),
    ),
    (
        IS_LATE & (KIND == AGREED) & pl.col("requested_kw").is_null(),
        "requested_kw",
        Text(
            "a late agreed connection needs its power", "una conexión convenida demorada necesita su potencia"
        ),
        Text("Give the maximum power asked for, in kW.", "Indique la potencia máxima solicitada, en kW."),
    ),
    (
        _NO_AMOUNT & (KIND == "billing_claim"),
        "amount",
        Text("a late claim needs its amount", "un reclamo demorado necesita su importe"),
        Text("Give the amount of the bill claimed.", "Indique el monto de la facturación reclamada."),
    ),
    (
        _NO_AMOUNT & IS_CONNECTION & (KIND != AGREED) & pl.col("connection_type").is_null(),
        "amount",
        Text("a late connection needs its cost", "una conexión demorada necesita su costo"),
        Text(
            "Give amount; or connection_type, with [tariff] in run.toml.",
            "Indique amount; o connection_type, con [tariff] en run.toml.",
        ),
    ),
)

_WARNINGS: tuple[Fault, ...] = (
    (
        STATUS == "overdue",
        "event_id",
        Text(
            "is still open, and was overdue at the semester's end",
            "sigue abierto, y estaba vencido al final del semestre",
        ),
        Text(
            "It is fined in the semester in which it closes.", "Se sanciona en el semestre en que se cierre."
        ),
    ),
    (
        _TIMED & _NO_TIMES,
        "event_id",
        Text(
            "has a deadline in hours but a date with no time of day, which counts as 00:00",
            "tiene un plazo en horas pero una fecha sin hora, que cuenta como 00:00",
        ),
        Text("Give the time in opened and closed.", "Indique la hora en opened y closed."),
    ),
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
        warnings=[*_flagged(table, events, _WARNINGS), *outdated_bills(late, inputs, terms)],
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


def check(inputs: Inputs, terms: Terms) -> list[Problem]:
    """Finds what the `commercial` table lacks beyond its declaration."""
    table = inputs.tables["commercial"]
    events = with_customers(table.frame.drop_nulls(["kind", "opened"]), inputs.customers)
    return _flagged(table, judged(events, terms), _ERRORS)


def _flagged(table: LoadedTable, events: pl.DataFrame, faults: tuple[Fault, ...]) -> list[Problem]:
    return [
        problem
        for holds, column, message, mend in faults
        for problem in table.flag(events.filter(holds), column, message, mend)
    ]
