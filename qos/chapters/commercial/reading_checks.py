"""What the `readings` table must hold beyond its declaration, and what deserves a second look."""

from datetime import datetime

import polars as pl

from qos.core.arrays import repeated_values
from qos.core.contract import Inputs
from qos.core.terms import Terms
from schemas.errors import Problem
from schemas.language import Text
from schemas.reading import LoadedTable

_DAY = pl.col("read_on").dt.date()


def check(inputs: Inputs, terms: Terms) -> list[Problem]:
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


def warnings(table: LoadedTable, terms: Terms) -> list[Problem]:
    return [*_starts_late(table, terms), *_lacks_issue_times(table, terms)]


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
