"""Clauses 5.5.3.2 and 5.5.3.6: estimated billing and periodicity, both judged from the meter readings."""

from collections import Counter
from datetime import date, datetime
from functools import partial

import numpy as np
import polars as pl

from qos.chapters.commercial import indicators, sequence
from qos.chapters.commercial.indicators import Indicator
from qos.chapters.commercial.pricing import FINE, priced
from qos.chapters.commercial.sequence import History
from qos.chapters.commercial.valuation import IN_BREACH, estimate_factors, past_allowed, periodicity_factors
from qos.core.arrays import repeated_values
from qos.core.clock import day_number
from qos.core.contract import Assessment, Inputs
from qos.core.ledger import ledger_lines
from qos.core.row_counts import OUTSIDE_SEMESTER, RowCount
from qos.core.terms import Terms
from schemas.errors import Problem
from schemas.language import Text
from schemas.reading import LoadedTable
from schemas.tables.supply import CATEGORIES

TABLE = "commercial_readings"

_READ_ON = pl.col("read_on")
_STORED = (
    *("customer_id", "read_on", "category", "estimated", "amount", "estimate_number", "previous_on"),
    *("due_on", "off_schedule", "issued_at", "issued_late", "estimated_fine", "periodicity_fine"),
)
_DAY = pl.col("read_on").dt.date()


def assess(inputs: Inputs, terms: Terms) -> Assessment:
    table = inputs.tables["readings"]
    customers = inputs.customers.select("customer_id", "category", "active").collect()
    keys, history = sequence.in_order(table.frame, customers, terms)
    notable = _with_details(_notable(history, terms), keys, table.frame, customers)
    found = [*_estimated_shares(history, terms), *_share_on_schedule(history, notable)]
    too_many = notable.filter("in_semester", past_allowed(terms))
    estimates = priced(too_many, partial(estimate_factors, found, terms), ["category", "year"], ["amount"])
    breaches = priced(notable.filter(IN_BREACH), partial(periodicity_factors, found, terms), ["category"])
    stored = notable
    for name, fined in (("estimated_fine", estimates), ("periodicity_fine", breaches)):
        stored = stored.join(fined.select("key", FINE.alias(name)), on="key", how="left")
        stored = stored.with_columns(pl.col(name).fill_null(0))
    rules = terms.pack.commercial
    return Assessment(
        lines=[
            _lines(estimates, "estimated_billing", rules.estimate_share.clause, terms),
            _lines(breaches, "periodicity", rules.periodicity_kwh.clause, terms),
        ],
        assessed=("estimated_billing", "periodicity"),
        tables={
            TABLE: stored.select(_STORED).sort("customer_id", "read_on"),
            indicators.TABLE: indicators.as_table(found, terms),
        },
        rows={"readings": _row_count(history)},
        warnings=[*_starts_late(table, terms), *_lacks_issue_times(table, terms)],
    )


def _notable(history: History, terms: Terms) -> pl.DataFrame:
    """Picks the readings that a fine can turn on: the estimates so far, and the semester's breaches."""
    keys, days = history.keys, history.days
    due = np.zeros_like(days)
    following = np.flatnonzero(history.follows)
    due[following] = sequence.due_days(days[following - 1], history.categories[following], terms)
    margins = [terms.entry(terms.pack.commercial.reading_margin_days, category) for category in CATEGORIES]
    off_schedule = history.follows & (np.abs(days - due) > np.array(margins, np.int32)[history.categories])
    rows = np.flatnonzero(off_schedule | history.issued_late | (history.so_far & history.estimated))
    notable = pl.DataFrame(
        {
            "key": keys[rows],
            "customer": history.customers[rows],
            "in_semester": history.in_semester[rows],
            "previous_on": days[rows - 1],
            "due_on": due[rows],
            "off_schedule": off_schedule[rows],
            "issued_late": history.issued_late[rows],
        }
    )
    follows = pl.Series(history.follows[rows])
    return notable.with_columns(pl.when(follows).then(pl.col("previous_on", "due_on").cast(pl.Date)))


def _with_details(
    notable: pl.DataFrame, keys: pl.Series, readings: pl.DataFrame, customers: pl.DataFrame
) -> pl.DataFrame:
    """Clause 4.1.2: estimates are numbered within each customer's calendar year."""
    wanted = keys.is_in(notable["key"].implode())
    details = readings.select("customer_id", "read_on", "estimated", "amount", "issued_at").filter(wanted)
    details = details.rechunk()[keys.filter(wanted).arg_sort()]
    owners = customers.select("category", "active")[notable["customer"]]
    number = pl.col("estimated").cum_sum().over("customer", "year").cast(pl.Int32)
    return (
        notable.hstack(details)
        .hstack(owners)
        .with_columns(year=_READ_ON.dt.year())
        .with_columns(estimate_number=pl.when("estimated").then(number))
    )


def _estimated_shares(history: History, terms: Terms) -> list[Indicator]:
    """Clause 4.2.2: each category has a share of estimates for each year that the semester touches."""
    found = []
    for year in range(terms.start.year, terms.end.year + 1):
        first, past = (day_number(date(year + later, 1, 1)) for later in (0, 1))
        in_year = history.so_far & (history.days >= first) & (history.days < past)
        cases, totals = (
            np.bincount(history.categories[chosen], minlength=len(CATEGORIES)).tolist()
            for chosen in (in_year, in_year & history.estimated)
        )
        found += [
            Indicator("estimated_billing", "share_estimated", count, total, category, year)
            for category, count, total in zip(CATEGORIES, cases, totals, strict=True)
            if count
        ]
    return found


def _share_on_schedule(history: History, notable: pl.DataFrame) -> list[Indicator]:
    """Clause 4.2.6: the indicator is the share of the semester's readings that are not in breach."""
    cases, breaches = int(np.count_nonzero(history.in_semester)), notable.select(IN_BREACH.sum()).item()
    return [Indicator("periodicity", "share_on_time", cases, cases - breaches)] if cases else []


def _lines(fined: pl.DataFrame, concept: str, clause: str, terms: Terms) -> pl.DataFrame:
    amounts = fined.select("customer_id", "active", "centavos", ref=_READ_ON.dt.date().cast(pl.String))
    return ledger_lines(amounts, terms, concept=concept, clause=clause)


def _row_count(history: History) -> RowCount:
    """Earlier readings serve the semester's own: those of its year, and the one before each."""
    used = history.so_far & history.in_semester.any()
    used[:-1] |= history.follows[1:]
    count = int(np.count_nonzero(used))
    return RowCount(count, +Counter({OUTSIDE_SEMESTER: used.size - count}))


def check(inputs: Inputs) -> list[Problem]:
    """Finds what the `readings` table lacks beyond its declaration."""
    table = inputs.tables["readings"]
    readings = table.frame
    return [
        *table.flag(
            _repeated(readings),
            "read_on",
            Text("the customer has another reading that day", "el usuario tiene otra lectura ese día"),
            Text("Keep the one that was billed.", "Deje la que se facturó."),
        ),
        *table.flag(
            readings.filter(pl.col("issued_at").dt.date() < _DAY, ~pl.col("estimated")),
            "issued_at",
            Text("is before the day of its real reading", "es anterior al día de su lectura real"),
            Text("Correct read_on or issued_at.", "Corrija read_on o issued_at."),
        ),
        *table.flag(
            readings.filter(pl.col("amount") < 0, "estimated"),
            "amount",
            Text("an estimated bill cannot be negative", "una facturación estimada no puede ser negativa"),
            Text("Give the amount before any credits.", "Indique el importe antes de descontar créditos."),
        ),
    ]


def _repeated(readings: pl.DataFrame) -> pl.DataFrame:
    hashes = readings.select(pl.col("customer_id").hash() ^ _DAY.hash(1)).to_series()
    twice = repeated_values(hashes.to_numpy())
    if twice.is_empty():
        return readings.clear()
    suspects = readings.filter(hashes.is_in(twice.implode())).drop_nulls(["customer_id", "read_on"])
    return suspects.filter(~pl.struct("customer_id", _DAY).is_first_distinct())


def _starts_late(table: LoadedTable, terms: Terms) -> list[Problem]:
    """Whoever was a customer on 1 January has been read within the longest cycle."""
    first, year = table.frame["read_on"].min(), terms.start.year
    months = max(terms.pack.commercial.reading_months.value.values())
    if not isinstance(first, datetime) or first < datetime(year + months // 12, months % 12 + 1, 1):
        return []
    message = Text(
        f"is the earliest reading, so estimates made earlier in {year} are not counted",
        f"es la lectura más antigua, así que no se cuentan las estimaciones anteriores de {year}",
    )
    mend = Text(f"Give every reading since 1 January {year}.", f"Incluya las lecturas desde el 1/1/{year}.")
    return table.flag(table.frame.filter(pl.col("read_on") == first).head(1), "read_on", message, mend)


def _lacks_issue_times(table: LoadedTable, terms: Terms) -> list[Problem]:
    due = pl.col("read_on").is_between(terms.start, terms.end, closed="left") & ~pl.col("estimated")
    count = table.frame.select((due & pl.col("issued_at").is_null()).sum()).item()
    if not count:
        return []
    message = Text(
        f"real readings of the semester with no issued_at, whose time to issue is not assessed: {count}",
        f"lecturas reales del semestre sin issued_at, cuyo plazo de emisión no se evalúa: {count}",
    )
    return [Problem(message, file="readings")]
