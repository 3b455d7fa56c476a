"""Ids that one optional table takes from another table."""

from collections.abc import Collection, Mapping

import polars as pl

from schemas.columns import ROW
from schemas.errors import Problem
from schemas.language import Text
from schemas.reading import LoadedTable


def check_references(
    tables: Mapping[str, LoadedTable], customers: pl.LazyFrame, given: Collection[str]
) -> list[Problem]:
    """`given` also names the tables that could not be read, whose own problem is enough."""
    holders = {name: loaded.frame.lazy() for name, loaded in tables.items()} | {"customers": customers}
    problems = []
    for name, loaded in tables.items():
        for column, holder in (
            (link.name, link.refers_to) for link in loaded.table.columns if link.refers_to
        ):
            if holder in holders:
                ids = holders[holder].select(column)
                named = loaded.frame.lazy().select(ROW, column).drop_nulls()
                # The holder may be the whole roster, so it is only streamed past the ids that are named.
                known = ids.join(named.select(column).unique(), on=column, how="semi").collect(
                    engine="streaming"
                )
                if not (strangers := named.join(known.lazy(), on=column, how="anti").collect()).is_empty():
                    problems += loaded.unknown(strangers, column, ids.collect().to_series())
            elif holder not in given:
                problems.append(
                    Problem(
                        Text(f"{name} needs the {holder} table", f"{name} necesita la tabla {holder}"),
                        Text(f"Add {holder}.csv.", f"Agregue {holder}.csv."),
                    )
                )
    return problems
