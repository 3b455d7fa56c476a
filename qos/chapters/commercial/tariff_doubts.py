"""A fine that rests on a doubtful tariff figure is never passed in silence."""

import polars as pl

from schemas.errors import Problem
from schemas.figures import money, number
from schemas.language import Text, say, using_language
from schemas.reading import LoadedTable


def fined_in_doubt(table: LoadedTable, fined: pl.DataFrame, doubt: Problem) -> list[Problem]:
    """The tariff core's warning, at the rows that were fined under it. They have ROW and `fine`."""
    words = []
    for language in ("en", "es"):
        with using_language(language):
            count, total = number(fined.height), money(fined["fine"].sum())
            lead = say(
                f"is fined on a tariff amount in doubt (fines: {count}, for {total})",
                f"se multa sobre un importe tarifario dudoso (multas: {count}, por {total})",
            )
            words.append(f"{lead}: {doubt.message}")
    return table.flag(fined, table.table.key[0], Text(*words), doubt.mend)


def rows_of(warning: Problem) -> pl.Series:
    """The positions, from 0, of the periods that one of `bill_warnings` holds for."""
    assert warning.places is not None
    return warning.places["row"] - 1
