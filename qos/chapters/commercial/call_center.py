"""Clauses 4.4 and 5.5.3.9: the share of each day's calls that a person answered."""

from fractions import Fraction

import polars as pl

from qos.chapters.commercial.pricing import sanctioned
from qos.core.contract import Assessment, Inputs
from qos.core.row_counts import OUTSIDE_SEMESTER, count_rows
from qos.core.terms import Terms
from schemas.errors import Problem
from schemas.language import Text

TABLE = "call_days"

_DATE, _OPERATOR = pl.col("date"), pl.col("operator")


def assess(inputs: Inputs, terms: Terms) -> Assessment:
    calls = inputs.tables["calls"].frame
    inside = _DATE.is_between(terms.start, terms.end, closed="left")
    days = _k_rel(calls.filter(inside), terms)
    lines, listed = sanctioned(days, "call_center", "call_center", _DATE.cast(pl.String), terms)
    return Assessment(
        lines=[lines],
        assessed=["call_center"],
        tables={TABLE: listed.sort("date")},
        rows={"calls": count_rows(calls, {OUTSIDE_SEMESTER: ~inside})},
        warnings=_days_missing(days.height, terms),
    )


def _k_rel(calls: pl.DataFrame, terms: Terms) -> pl.DataFrame:
    """Clause 4.4: the calls past the day's ceiling are not counted. A day with no calls has no k_rel."""
    rules = terms.pack.commercial
    least, counted = Fraction(rules.k_rel_minimum.value), pl.col("counted")
    return (
        calls.group_by(_DATE.dt.date())
        .agg(pl.col("operator", "ivr").sum())
        .with_columns(counted=(_OPERATOR + pl.col("ivr")).clip(upper_bound=rules.calls_ceiling.value))
        .with_columns(
            k_rel=pl.when(counted > 0).then(_OPERATOR / counted),
            met=_OPERATOR * least.denominator >= counted * least.numerator,
        )
    )


def _days_missing(given: int, terms: Terms) -> list[Problem]:
    days = (terms.end - terms.start).days
    message = Text(
        f"has {given} of the semester's {days} days; the others are not assessed",
        f"tiene {given} de los {days} días del semestre; los demás no se evalúan",
    )
    return [Problem(message, file="calls")] if given < days else []
