"""Clauses 5.5.3.1 and 5.5.3.3 to 5.5.3.5: the fines for late connections, claims and reconnections."""

from dataclasses import replace
from functools import cached_property, partial

import polars as pl

from qos.chapters.commercial import event_checks, indicators
from qos.chapters.commercial.as_of import begun, if_done
from qos.chapters.commercial.bases import doubtful_bases, with_bases
from qos.chapters.commercial.deadlines import (
    IS_DECIDED,
    IS_LATE,
    IS_OUTSIDE,
    IS_OVERDUE,
    judged,
    with_customers,
)
from qos.chapters.commercial.event_checks import LACKS_A_VALUE
from qos.chapters.commercial.indicators import Indicator
from qos.chapters.commercial.kinds import AGREED, CONCEPTS, IS_CONNECTION, KIND, by_kind
from qos.chapters.commercial.pricing import FINE, priced
from qos.chapters.commercial.valuation import event_factors
from qos.core.contract import Assessment, Assessor, Inputs
from qos.core.ledger import contingent_lines, ledger_lines
from qos.core.problems import ProblemLog
from qos.core.row_counts import OUTSIDE_SEMESTER, Reason, RowCount, count_rows
from qos.core.terms import Terms
from schemas.errors import InputError, Problem
from schemas.language import Text

TABLE = "commercial_events"
STILL_OPEN = Reason("still_open", Text("Still open", "Todavía abierto"))

_STORED = (
    *("event_id", "customer_id", "category", "kind", "concept", "status", "opened", "due", "closed"),
    *("unit", "limit", "elapsed", "late_by", "in_indicators", "steps", "basis", "base"),
    *("connection_type", "annual_kwh"),
)
_RATE_KEYS = ("kind", "category", "basis", "in_indicators")
_QUANTITIES = ("base", "steps")


class EventsAssessor(Assessor):
    @cached_property
    def _judged(self) -> tuple[pl.DataFrame, RowCount]:
        """The events as they stood at the run's moment, and the count of those not yet opened."""
        legible = self.inputs.tables["commercial"].frame.drop_nulls(["kind", "opened"])
        events, later = begun(legible, "opened", self.terms)
        events = with_customers(events.with_columns(if_done("closed", self.terms)), self.inputs.customers)
        return judged(events, self.terms), later

    def check(self) -> list[Problem]:
        events, _ = self._judged
        return event_checks.errors(self.inputs.tables["commercial"], events)

    def assess(self) -> Assessment:
        inputs, terms, (events, later) = self.inputs, self.terms, self._judged
        events = events.with_columns(
            in_indicators=_counts_in_indicators(terms),
            steps=pl.when(IS_LATE | IS_OVERDUE).then(_steps(terms)),
            ref="event_id",
            clause=by_kind("clause", pl.String(), terms),
        )
        found = _global_indicators(events)
        late, problems = with_bases(events.filter(IS_LATE), inputs, terms)
        if problems:
            raise InputError(*problems)
        late = priced(late, partial(event_factors, found, terms), _RATE_KEYS, _QUANTITIES)
        overdue, unpriced = _fines_so_far(events.filter(IS_OVERDUE), inputs, terms)
        listed = pl.concat([late, overdue, events.filter(~IS_LATE, ~IS_OVERDUE)], how="diagonal").select(
            *_STORED,
            fine=pl.when(IS_LATE).then(FINE).fill_null(0),
            fine_so_far=pl.when(IS_OVERDUE).then(FINE),
            kind_given="kind_given",
        )
        excluded = {OUTSIDE_SEMESTER: IS_OUTSIDE, STILL_OPEN: ~IS_DECIDED}
        return Assessment(
            lines=[ledger_lines(late, terms)],
            contingent=[contingent_lines(overdue, condition="job_closed")],
            assessed=CONCEPTS,
            tables={TABLE: listed.sort("event_id"), indicators.TABLE: indicators.as_table(found, terms)},
            rows={"commercial": count_rows(events, excluded) + later},
            warnings=[
                *event_checks.warnings(inputs.tables["commercial"], events, terms),
                *map(_as_unpriced, unpriced),
                *doubtful_bases(late, inputs, terms),
            ],
        )


def _fines_so_far(overdue: pl.DataFrame, inputs: Inputs, terms: Terms) -> tuple[pl.DataFrame, list[Problem]]:
    """Prices the overdue events that can be priced, and says what the others lack.

    There is no increase for the indicators: those that apply are of the semester in which each one closes.
    """
    based, problems = with_bases(overdue.filter(~LACKS_A_VALUE), inputs, terms)
    log = ProblemLog([*event_checks.missing_values(inputs.tables["commercial"], overdue), *problems])
    unpriced = based.with_columns(centavos=pl.lit(None, pl.Int64))
    parts = [unpriced.filter(pl.col("base").is_null()), overdue.filter(LACKS_A_VALUE)]
    for alike in unpriced.drop_nulls("base").partition_by(_RATE_KEYS):
        with log.attempt():
            alike = priced(alike, partial(event_factors, (), terms), _RATE_KEYS, _QUANTITIES)
        parts.append(alike)
    return pl.concat(parts, how="diagonal"), list(dict.fromkeys(log.problems))


def _as_unpriced(problem: Problem) -> Problem:
    """What would be an error in a fine that is owed is only a warning in one that is not yet."""
    message = Text(
        f"an overdue event's fine so far is listed with no amount: {problem.message.en}",
        f"la multa acumulada de un trámite vencido se lista sin importe: {problem.message.es}",
    )
    return replace(problem, message=message)


def _counts_in_indicators(terms: Terms) -> pl.Expr:
    """Clause 4.2.1: the connections' indicators leave out T3, and deadlines that were agreed."""
    left_out = pl.col("category").is_in(terms.pack.commercial.outside_connection_indicators.value)
    return IS_DECIDED & (KIND != AGREED) & ~(IS_CONNECTION & left_out)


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
