"""What is worked out from a stored result: explanations, indices, comparisons, credits and audits."""

from __future__ import annotations

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import polars as pl

    from qos.results.result import Result

DERIVED_TABLES = ("records", "indices", "cemi", "daily_saidi", "feeders", "worst_interruptions")


def derive(table: str, result: Result) -> pl.DataFrame | pl.LazyFrame:
    """Work out one of the tables that a result offers without storing it."""
    from qos.analyses.indices import attribution, feeders, from_result
    from qos.chapters.interruptions import all_records

    if table == "records":
        return all_records(result)
    return {
        "indices": from_result.indices_table,
        "cemi": from_result.cemi_table,
        "daily_saidi": from_result.daily_saidi_table,
        "feeders": feeders.feeders_table,
        "worst_interruptions": attribution.worst_interruptions_table,
    }[table](result)
