"""A table of any size, as a stream of typed batches."""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextvars import copy_context
from os import PathLike
from pathlib import Path
from typing import Any, TypeVar

import polars as pl

from schemas.columns import ROW, Table
from schemas.errors import InputError, Problem, refusal
from schemas.language import Text
from schemas.reading import limits
from schemas.reading.files.grid import Grid
from schemas.reading.files.opening import open_grids
from schemas.reading.files.typed import frame_grid
from schemas.reading.headers import HeaderMatcher
from schemas.reading.own_settings import settings_problems
from schemas.reading.part import Part, default_of
from schemas.reading.places import Faults, Places
from schemas.reading.report import ReadReport
from schemas.reading.setting_hints import setting
from schemas.reading.sources import Source
from schemas.settings.sources import TableSettings

T = TypeVar("T")


class TableReader:
    """`source` is a Source, a path, or a Polars, pandas or Arrow frame.

    A fault of a whole file raises InputError. A bad value becomes null, its row stays, and it is
    among the `problems` once `batches()` is exhausted; so are the `warnings` and the `report`.
    """

    def __init__(self, table: Table, source: Any, settings: TableSettings | None = None) -> None:
        self.table = table
        self._parts = _parts(table, source, settings or TableSettings())
        self.present = frozenset(column.name for part in self._parts for column in part.columns)
        self.estimated_rows = sum(part.grid.estimated_rows for part in self._parts)
        self.problems: list[Problem] = []
        self.warnings: list[Problem] = []
        self.report = ReadReport(table=table.name)
        self._places, self._faults = Places(), Faults()
        self._places.begin(self._parts[0].grid.label, 0, self._parts[0].grid.header.row)

    def batches(self) -> Iterator[pl.DataFrame]:
        """ROW and the columns that are present or have a default. Keys and references are not checked."""
        return _ahead(self._typed_batches())

    def _typed_batches(self) -> Iterator[pl.DataFrame]:
        columns = [c for c in self.table.columns if c.name in self.present or c.default is not None]
        self._places, self._faults, first, any_batch = Places(), Faults(), 0, False
        for part in self._parts:
            part.restart()
            self._places.begin(part.grid.label, first, part.grid.header.row)
            for rows in _ahead(part.grid.batches(part.wanted)):
                if first + rows.cells.height > limits.ROWS:
                    en, es = f"has over {limits.ROWS} rows", f"tiene más de {limits.ROWS} filas"
                    raise refusal(en, es, file=part.grid.label)
                typed = part.typed(rows, first, self._faults)
                first, any_batch = first + rows.cells.height, True
                absent = [default_of(column) for column in columns if column.name not in typed.columns]
                yield typed.with_columns(absent).select(ROW, *(column.name for column in columns))
        if not any_batch:
            yield pl.DataFrame(schema={ROW: pl.UInt32}).with_columns(map(default_of, columns))
        self._conclude()

    def flag(self, rows: pl.DataFrame, column: str, message: Text, mend: Text | None = None) -> list[Problem]:
        """One problem for all of `rows`, which have ROW and, to show its value, `column`; none if empty.

        A cell that could not be read is null by now, and is not faulted again as missing.
        """
        if (unread := self._faults.rows(column)).len():
            rows = rows.filter(~pl.col(ROW).is_in(unread.implode()))
        if rows.is_empty():
            return []
        return [self._places.problem(rows[ROW], rows.get_column(column, default=None), column, message, mend)]

    def repeated(self, frame: pl.DataFrame) -> list[Problem]:
        """The rows whose key an earlier row of `frame` has. A key that could not be read matches none."""
        key = [name for name in self.table.key if name in frame.columns]
        if not key or frame.select(key).hash_rows().n_unique() == frame.height:
            return []
        rows = frame.select(ROW, *key).drop_nulls([n for n in key if self.table.column(n).required] or key)
        rows = rows.with_columns(_first=pl.col(ROW).min().over(key)).filter(pl.col(ROW) != pl.col("_first"))
        if rows.is_empty():
            return []
        rows = rows.sort(ROW)
        file, row = self._places.locate(rows["_first"].head(1)).row(0)
        names = " + ".join(key)
        mend = Text(
            f"Keep one row for each {names}. The first one here repeats {file}, row {row}.",
            f"Deje una fila por cada {names}. La primera de estas repite {file}, fila {row}.",
        )
        return self.flag(
            rows,
            key[0],
            Text(f"repeats an earlier row's {names}", f"repite {names} de una fila anterior"),
            mend,
        )

    def unknown(self, rows: pl.DataFrame, column: str, known: pl.Series) -> list[Problem]:
        """The problems of `rows`, whose ids are not among those `known` to the table that they refer to."""
        if rows.is_empty():
            return []
        other = self.table.column(column).refers_to or "customers"
        ids = pl.DataFrame({"_twin": known.cast(pl.String)}).with_columns(_bare=_unpadded("_twin"))
        rows = rows.select(ROW, pl.col(column).cast(pl.String)).with_columns(_bare=_unpadded(column))
        twins = ids.join(rows, on="_bare", how="semi").sort("_twin").unique("_bare", keep="first")
        rows = rows.join(twins, on="_bare", how="left").sort(ROW)
        absent = Text(f"is not in {other}", f"no figura en {other}")
        problems = self.flag(rows.filter(pl.col("_twin").is_null()), column, absent)
        if (near := rows.drop_nulls("_twin")).height:
            own, twin = near.select(column, "_twin").row(0)
            loser = self.table.name if len(own) < len(twin) else other
            message = Text(
                f"{absent.en}, but it is with other leading zeros ({twin} for {own}): {loser} lost them",
                f"{absent.es}, pero sí con otros ceros iniciales ({twin} por {own}): {loser} los perdió",
            )
            mend = setting(
                loser,
                f"id_width.{column} = {max(len(own), len(twin))}",
                "Export the column as text. If all its ids have one length",
                "Exporte la columna como texto. Si todos sus identificadores tienen el mismo largo",
            )
            problems += self.flag(near, column, message, mend)
        return problems

    def _conclude(self) -> None:
        self.problems = [
            *self._faults.problems(self._places),
            *(p for part in self._parts for p in part.problems()),
        ]
        self.warnings = [*(w for part in self._parts for w in part.warnings()), *self._uneven()]
        self.report = ReadReport(
            table=self.table.name,
            files=tuple(part.report() for part in self._parts),
            rows_read=sum(part.rows_read for part in self._parts),
            rows_empty=sum(part.rows_empty for part in self._parts),
        )

    def _uneven(self) -> Iterator[Problem]:
        message = Text(
            "is in the table's other files but not in this one, so it is read as empty",
            "está en los otros archivos de la tabla pero no en este, y se lee como vacía",
        )
        for part in self._parts:
            for name in sorted(self.present - {column.name for column in part.columns}):
                yield Problem(message, file=part.grid.label, column=name)


def _unpadded(column: str) -> pl.Expr:
    return pl.col(column).str.strip_chars_start("0")


def _parts(table: Table, source: Any, settings: TableSettings) -> list[Part]:
    if problems := list(settings_problems(table, settings)):
        raise InputError(*problems)
    matcher = HeaderMatcher(table, settings)
    if isinstance(source, str | PathLike):
        source = Source((Path(source),))
    grids: list[Grid]
    if isinstance(source, Source):
        grids = open_grids(source, table, settings, matcher.find)
    else:
        grids = [frame_grid(source, table.name)]
    parts = []
    for grid in grids:
        try:
            parts.append(Part(table, settings, grid, matcher.layout(grid.header, grid.label)))
        except InputError as error:
            problems += error.problems
    if problems:
        raise InputError(*problems)
    return parts


def _ahead(items: Iterator[T]) -> Iterator[T]:
    """The next batch is made while this one is worked on: reading, typing and the caller's work overlap."""
    context = copy_context()  # with the chosen language

    def following() -> T | None:
        return context.run(lambda: next(items, None))

    with ThreadPoolExecutor(1) as pool:
        coming = pool.submit(following)
        while (item := coming.result()) is not None:
            coming = pool.submit(following)
            yield item
