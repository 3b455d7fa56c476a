"""Clause 3.2.1: each area's declared SAIFI and SAIDI against the recomputed ones, and why they part."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from functools import partial

import numpy as np
import polars as pl

from qos.analyses.audit.census import Indicators, side_by_side
from qos.analyses.audit.declaration import DeclaredArea
from qos.analyses.audit.handling import RIGHT, Handling, mishandlings, without_each
from qos.analyses.audit.stored import DISCREPANCIES
from qos.chapters.interruptions import (
    Partition,
    global_exclusions,
    in_semester,
    long_enough,
    merge,
    partitions,
    stored_facts,
)
from qos.core.arrays import sum_by
from qos.core.clock import HOUR
from qos.core.terms import Terms
from qos.results.result import Result
from schemas.names import area_key

_MOST_IDS = 10  # where more than these would each fit, the decimals declared say nothing
_AREAS = pl.Schema(
    {
        "area": pl.String(),
        "customers": pl.Int64(),
        "saifi_declared": pl.String(),
        "saifi": pl.Float64(),
        "saidi_declared": pl.String(),
        "saidi": pl.Float64(),
        "agrees": pl.Boolean(),
    }
)


@dataclass(frozen=True)
class AreaAudit:
    table: pl.DataFrame
    discrepancies: pl.DataFrame
    left_out: dict[str, Indicators]  # by interruption id: the areas that it explains, as they are without it


def declared_by_name(result: Result, declared: Mapping[str, DeclaredArea]) -> dict[str, DeclaredArea]:
    """Under the result's own spelling, less the unknown ones."""
    names = stored_facts(result).areas
    return {name: declared[area_key(name)] for name in names if area_key(name) in declared}


def wrong_areas(result: Result, declared: Mapping[str, DeclaredArea]) -> dict[str, DeclaredArea]:
    facts = stored_facts(result).areas
    named = declared_by_name(result, declared).items()
    return {name: it for name, it in named if not it.agrees(facts[name].saifi, facts[name].saidi)}


def audit_areas(
    result: Result, declared: Mapping[str, DeclaredArea], mishandled: Mapping[Handling, Indicators]
) -> AreaAudit:
    facts, known = stored_facts(result).areas, declared_by_name(result, declared)
    wrong, labels = wrong_areas(result, declared), mishandlings(result.terms)
    causes = {
        name: [
            *dict.fromkeys(labels[how] for how, its in mishandled.items() if it.agrees(*its[name])),
            *_miswritten(it, facts[name].saifi, facts[name].saidi),
        ]
        for name, it in wrong.items()
    }
    ids = _ids_left_out(result, {name: it for name, it in wrong.items() if not causes[name]})
    rows = [
        _row(kind, name, written.value, exact, causes[name], sorted(ids.get(name, ())))
        for name, it in wrong.items()
        for kind, written, exact in (
            ("saifi", it.saifi, facts[name].saifi),
            ("saidi", it.saidi, facts[name].saidi),
        )
        if not written.agrees(exact)
    ]
    unknown = [it for key, it in declared.items() if key not in map(area_key, facts)]
    rows += [_row("area_omitted", name) for name in facts if name not in known]
    rows += [_row("area_unknown", it.name) for it in unknown]
    left_out: dict[str, Indicators] = {}
    for name, fitting in ids.items():
        for interruption, indicators in fitting.items():
            left_out.setdefault(interruption, {})[name] = indicators
    table = _table(result, known, unknown, set(wrong))
    return AreaAudit(table, pl.DataFrame(rows, DISCREPANCIES, orient="row"), left_out)


def _miswritten(declared: DeclaredArea, saifi: Fraction, saidi: Fraction) -> Iterator[str]:
    pairs = ((declared.saifi, saifi), (declared.saidi, saidi))
    if all(written.agrees(exact) or written.truncates(exact) for written, exact in pairs):
        yield "rounding"
    if declared.agrees(saifi, saidi * 60):
        yield "saidi_in_minutes"


def _row(
    kind: str,
    area: str,
    declared: Decimal | None = None,
    exact: Fraction | None = None,
    causes: list[str] | None = None,
    ids: list[str] | None = None,
) -> tuple[object, ...]:
    figures: list[Decimal | None] = [None, None, None]
    if declared is not None and exact is not None:
        written, recomputed = round(declared, 6), Decimal(round(exact * 10**6)).scaleb(-6)
        figures = [written, recomputed, written - recomputed]
    cause, *others = causes or ["interruption_left_out" if ids else "unexplained"]
    detail = "truncated" if cause == "rounding" else " | ".join(ids or ())
    return (kind, area, *figures, cause, detail or None, " ".join(others) or None, None, area)


def _table(
    result: Result, known: Mapping[str, DeclaredArea], unknown: list[DeclaredArea], wrong: set[str]
) -> pl.DataFrame:
    def written(area: DeclaredArea | None) -> tuple[str | None, str | None]:
        return (f"{area.saifi.value:f}", f"{area.saidi.value:f}") if area else (None, None)

    recomputed = result.table("areas").select("area", "customers", "saifi", "saidi").rows()
    rows = [
        (name, customers, saifi_written, saifi, saidi_written, saidi, name in known and name not in wrong)
        for name, customers, saifi, saidi in recomputed
        for saifi_written, saidi_written in [written(known.get(name))]
    ]
    rows += [(it.name, None, written(it)[0], None, written(it)[1], None, False) for it in unknown]
    return pl.DataFrame(rows, _AREAS, orient="row").sort("area")


def _ids_left_out(result: Result, wrong: Mapping[str, DeclaredArea]) -> dict[str, Indicators]:
    """For each area, the ids whose absence gives both declared indicators, with the exact indicators."""
    if not wrong:
        return {}
    parts = partitions(result, pl.col("area").is_in(list(wrong)), keep=["interruption_id"])
    shares = pl.concat(side_by_side(partial(_shares, terms=result.terms), parts))
    shares = shares.group_by("area", "interruption_id").sum()
    totals = result.table("areas").select("area", "customers", "interruptions", "duration_s")
    found = {}
    for name, customers, count, seconds in totals.filter(pl.col("area").is_in(list(wrong))).rows():
        declared = wrong[name]
        saifi, saidi = count - pl.col("count"), seconds - pl.col("seconds")
        fitting = shares.filter(pl.col("area") == name).select("interruption_id", count=saifi, seconds=saidi)
        for column, written, scale in (
            ("count", declared.saifi, customers),
            ("seconds", declared.saidi, customers * HOUR),
        ):
            low, high = ((Fraction(written.value) + way * written.slack) * scale for way in (-1, 1))
            fitting = fitting.filter(pl.col(column).is_between(float(low), float(high)))
        if fitting.height <= _MOST_IDS:
            found[name] = {
                interruption: (Fraction(n, customers), Fraction(s, customers * HOUR))
                for interruption, n, s in fitting.rows()
            }
    return found


def _shares(partition: Partition, terms: Terms) -> pl.DataFrame:
    """What each area would lose, in customers interrupted and their seconds, without each id."""
    hits = RIGHT.hits(partition, global_exclusions(terms.settings.stage), "interruption_id")
    merged = merge(hits)
    span = merged.holding(hits)
    counts = (long_enough(merged, terms) & in_semester(merged, terms)).astype(np.int64)
    alone = np.bincount(span)[span] == 1
    shares = hits.select("interruption_id", span=span).filter(alone)
    shares = pl.concat(
        [
            shares.with_columns(left=0, left_s=0).cast({"left": pl.Int64, "left_s": pl.Int64}),
            _remainders(hits.with_columns(cohort=span).filter(~alone), terms),
        ]
    )
    span = shares["span"].to_numpy()
    cohort = merged.cohort[span]
    lost = {
        "count": partition.size[cohort] * (counts[span] - shares["left"].to_numpy()),
        "seconds": partition.size[cohort] * ((counts * merged.length)[span] - shares["left_s"].to_numpy()),
    }
    area = partition.cohorts["area"].gather(cohort)
    return shares.select(area, "interruption_id", **lost).group_by("area", "interruption_id").sum()


def _remainders(overlapping: pl.DataFrame, terms: Terms) -> pl.DataFrame:
    """For each id of each merged span, which stands as the cohort: what is left of the span without it."""
    hits = overlapping.sort("cohort").with_columns(key=pl.col("interruption_id").rank("dense").cast(pl.Int64))
    trials = hits.unique(["cohort", "key"], maintain_order=True)
    left, left_s = np.zeros((2, trials.height), np.int64)
    for spans in without_each(
        hits, hits["key"].to_numpy(), trials["cohort"].to_numpy(), trials["key"].to_numpy(), terms
    ):
        left += sum_by(spans.cohort, 1, trials.height)
        left_s += sum_by(spans.cohort, spans.length, trials.height)
    return trials.select("interruption_id", span="cohort", left=left, left_s=left_s)
