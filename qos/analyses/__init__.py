"""What is worked out from a stored result: explanations, indices, outlooks, credits and audits."""

from __future__ import annotations

from typing import TYPE_CHECKING
from weakref import WeakKeyDictionary

if TYPE_CHECKING:
    import polars as pl

    from qos.results.result import Result

_OUTLOOK = ("areas", "days", "feeders", "open_outages", "force_majeure", "deadlines", "exposure", "claimants")
DERIVED_TABLES = (
    *("records", "indices", "cemi", "daily_saidi", "feeders", "worst_interruptions"),
    *(f"outlook_{name}" for name in _OUTLOOK),
)
# One pass gives all the outlook's tables, so they are kept for as long as their result is.
_outlooks: WeakKeyDictionary[Result, dict[str, pl.DataFrame]] = WeakKeyDictionary()


def derive(table: str, result: Result) -> pl.DataFrame | pl.LazyFrame:
    """Work out one of the tables that a result offers without storing it."""
    from qos.analyses.indices import attribution, feeders, from_result
    from qos.chapters.interruptions import all_records

    if table == "records":
        return all_records(result)
    if table.startswith("outlook_"):
        return _outlook_tables(result)[table]
    return {
        "indices": from_result.indices_table,
        "cemi": from_result.cemi_table,
        "daily_saidi": from_result.daily_saidi_table,
        "feeders": feeders.feeders_table,
        "worst_interruptions": attribution.worst_interruptions_table,
    }[table](result)


def _outlook_tables(result: Result) -> dict[str, pl.DataFrame]:
    from qos.analyses.outlook.run import outlook

    if result not in _outlooks:
        found = outlook(result)
        _outlooks[result] = {f"outlook_{name}": getattr(found, name) for name in _OUTLOOK}
    return _outlooks[result]
