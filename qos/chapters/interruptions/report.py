"""Chapter 3 in the semester's report."""

from collections.abc import Sequence

from qos.chapters.interruptions import report_areas, report_days
from qos.chapters.interruptions.replay import stored_facts
from qos.core.contract import ChapterReport
from qos.core.document.blocks import Alert
from qos.results.result import Result
from schemas.figures import percent
from schemas.language import say


def report(result: Result, earlier: Sequence[Result]) -> ChapterReport:
    return ChapterReport(
        [report_areas.section(result, earlier), report_days.section(result)],
        [report_areas.finding(result), *report_days.findings(result), _uplift_finding(result)],
    )


def _uplift_finding(result: Result) -> Alert | None:
    if (uplift := stored_facts(result).uplift) == 1:
        return None
    return Alert(
        say(
            "The loggers saw more than was declared: bonuses for interruptions rise by "
            f"{percent(uplift - 1)}.",
            "Los registradores detectaron más que lo declarado: las bonificaciones por interrupciones suben "
            f"un {percent(uplift - 1)}.",
        )
    )
