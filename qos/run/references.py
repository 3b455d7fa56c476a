"""Ids that one optional table takes from another table."""

from collections.abc import Collection, Mapping

import polars as pl

from qos.chapters import SEMESTER_TABLES
from schemas.columns import ROW, Table
from schemas.errors import Problem
from schemas.language import Text
from schemas.reading import LoadedTable


def absent_tables(given: Collection[str]) -> list[Problem]:
    return [
        Problem(
            Text(f"{table.name} needs the {holder} table", f"{table.name} necesita la tabla {holder}"),
            Text(f"Add {holder}.csv.", f"Agregue {holder}.csv."),
        )
        for table in SEMESTER_TABLES
        for _, holder in _links(table)
        if table.name in given and holder not in given
    ]


def check_references(tables: Mapping[str, LoadedTable], customers: pl.LazyFrame) -> list[Problem]:
    """Of the tables that are loaded whole. One that could not be read has its own problem."""
    holders = {name: loaded.frame.lazy() for name, loaded in tables.items()} | {"customers": customers}
    problems = []
    for loaded in tables.values():
        for column, holder in (link for link in _links(loaded.table) if link[1] in holders):
            ids = holders[holder].select(column)
            named = loaded.frame.lazy().select(ROW, column).drop_nulls()
            # The holder may be the whole roster, so it is only streamed past the ids that are named.
            known = ids.join(named.select(column).unique(), on=column, how="semi").collect(engine="streaming")
            if not (strangers := named.join(known.lazy(), on=column, how="anti").collect()).is_empty():
                problems += loaded.unknown(strangers, column, ids.collect().to_series())
    return problems


def _links(table: Table) -> list[tuple[str, str]]:
    """Each column that takes its ids from another table, with that table's name."""
    return [(column.name, column.refers_to) for column in table.columns if column.refers_to]
