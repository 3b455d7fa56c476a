"""Clauses 4.3 and 5.5.3.8: the waits at commercial offices."""

from collections import Counter

import polars as pl

from qos.chapters.commercial.pricing import sanctioned
from qos.core.clock import MINUTE
from qos.core.contract import Assessment, Inputs
from qos.core.row_counts import OUTSIDE_SEMESTER, count_rows
from qos.core.terms import Terms
from schemas.errors import Problem
from schemas.language import Text
from schemas.names import words
from schemas.reading import LoadedTable

TABLE = "office_days"

_ARRIVED = pl.col("arrived")


def assess(inputs: Inputs, terms: Terms) -> Assessment:
    table = inputs.tables["office_visits"]
    inside = _ARRIVED.is_between(terms.start, terms.end, closed="left")
    days = _office_days(table.frame.lazy().filter(inside), terms)
    lines, listed = sanctioned(days, "office_wait", "office", pl.format("{}/{}", "office", "date"), terms)
    return Assessment(
        lines=[lines],
        assessed=["office"],
        tables={TABLE: listed.sort("office", "date")},
        rows={"office_visits": count_rows(table.frame, {OUTSIDE_SEMESTER: ~inside})},
        warnings=_spelt_twice(table),
    )


def _office_days(visits: pl.LazyFrame, terms: Terms) -> pl.DataFrame:
    """Clause 5.5.3.8: one wait over the limit fails the office's day, and more do not add to it."""
    wait = (pl.col("served") - _ARRIVED).dt.total_seconds()
    too_long = wait > int(terms.pack.commercial.office_wait_minutes.value * MINUTE)
    return (
        visits.group_by("office", date=_ARRIVED.dt.date())
        .agg(
            visits=pl.len().cast(pl.Int64),
            long_waits=too_long.sum().cast(pl.Int64),
            longest_wait_s=wait.max(),
        )
        .with_columns(met=pl.col("long_waits") == 0)
        .collect()
    )


def _spelt_twice(table: LoadedTable) -> list[Problem]:
    """One office under two spellings could be fined twice for a day."""
    offices = table.frame.unique("office", keep="first", maintain_order=True)
    plain = [" ".join(words(name)) for name in offices["office"]]
    counts = Counter(plain)
    return table.flag(
        offices.filter(pl.Series([counts[name] > 1 for name in plain], dtype=pl.Boolean)),
        "office",
        Text(
            "differs from another office only in its spelling, and is judged apart",
            "difiere de otra oficina solo en cómo se escribe, y se evalúa por separado",
        ),
        Text("If they are one office, write it one way.", "Si son la misma, escríbala de una sola manera."),
    )
