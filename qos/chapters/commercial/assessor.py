"""Chapter 4 in a run. Each input table has a module of its own."""

from dataclasses import replace

import polars as pl

from qos.chapters.commercial import call_center, events, invoices, offices, readings
from qos.core.contract import Assessment, Assessor
from qos.core.problems import ProblemLog
from qos.core.row_counts import OUTSIDE_SEMESTER
from schemas.errors import Problem
from schemas.language import Text

_BY_TABLE = {
    "commercial": events.assess,
    "readings": readings.assess,
    "office_visits": offices.assess,
    "calls": call_center.assess,
    "invoices": invoices.assess,
}


class CommercialAssessor(Assessor):
    def check(self) -> list[Problem]:
        inputs, terms = self.inputs, self.terms
        return [
            *(events.check(inputs, terms) if "commercial" in inputs.tables else ()),
            *(readings.check(inputs) if "readings" in inputs.tables else ()),
        ]

    def assess(self) -> Assessment:
        assessments, found, prices = [], ProblemLog(), self.inputs.tariff.prices
        for assess in (assess for table, assess in _BY_TABLE.items() if table in self.inputs.tables):
            with found.attempt():
                assessments.append(_unless_empty(assess(self.inputs, self.terms)))
        found.raise_any()
        return _together([Assessment(warnings=prices.warnings if prices else []), *assessments])


def _together(parts: list[Assessment]) -> Assessment:
    """Events and readings each give their rows of the indicators' table."""
    names = dict.fromkeys(name for part in parts for name in part.tables)
    return Assessment(
        lines=[lines for part in parts for lines in part.lines],
        assessed=[concept for part in parts for concept in part.assessed],
        tables={
            name: pl.concat(part.tables[name] for part in parts if name in part.tables) for name in names
        },
        rows={table: count for part in parts for table, count in part.rows.items()},
        warnings=[warning for part in parts for warning in part.warnings],
    )


def _unless_empty(part: Assessment) -> Assessment:
    """A blank template, or another semester's file, gives no fines: that must not pass for compliance."""
    ((table, count),) = part.rows.items()
    if count.excluded[OUTSIDE_SEMESTER] < count.total:
        return part
    message = Text(
        "has no row in the semester, so it is not assessed",
        "no tiene filas en el semestre, así que no se evalúa",
    )
    mend = Text("Check its dates, and semester in run.toml.", "Revise sus fechas, y semester en run.toml.")
    return replace(part, assessed=(), warnings=[Problem(message, mend if count.total else None, table)])
