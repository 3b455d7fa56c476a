"""A report as sheets: a cover that holds its words, then a sheet for each table."""

from collections.abc import Iterator
from typing import Any

import polars as pl

from qos.core.document.blocks import Column, Document, Paragraph, Points, Section, Table
from qos.presentation.page import plain
from qos.results.sheets import Sheet
from schemas.figures import day, number
from schemas.language import say

_TYPES: dict[str, pl.DataType] = {
    "count": pl.Int64(),
    "money": pl.Decimal(38, 2),
    "figure": pl.Float64(),
    "share": pl.Float64(),
    "date": pl.Date(),
    "moment": pl.Datetime("ms"),
}


def document_sheets(document: Document) -> list[Sheet]:
    tables = [it for section in document.sections for it in section.blocks if isinstance(it, Table)]
    return [as_sheet(table) for table in (_cover(document), *tables) if table.rows]


def as_sheet(table: Table) -> Sheet:
    frame = pl.DataFrame(
        pl.Series(
            str(position),
            [_cell(row[position], column) for row in table.rows],
            _TYPES.get(column.kind, pl.String()),
        )
        for position, column in enumerate(table.columns)
    )
    return Sheet(table.title, table.columns, frame, table.total)


def _cell(value: Any, column: Column) -> Any:
    value = plain(value)
    if column.kind not in _TYPES or value is None:
        return None if value is None else str(value)
    if isinstance(value, str):  # such as "not declared", in place of a figure
        return None
    return float(value) if column.kind in ("figure", "share") else value


def _cover(document: Document) -> Table:
    heading = document.heading
    rows: list[tuple[Any, ...]] = [(heading.distributor, heading.semester, None)]
    if document.verdict:
        rows.append((say("Verdict", "Dictamen"), document.verdict, None))
    for card in document.cards:
        if card.column.kind == "money":
            rows.append((card.column.label, card.remark, card.value))
        else:
            rows.append((card.column.label, f"{_in_words(card.value)}: {card.remark}", None))
    rows += [(None, point, None) for point in document.points.items]
    for section in document.sections:
        rows.append((None, None, None))
        rows += [(None if n else section.title, text, None) for n, text in enumerate(_words(section))]
    rows += [(None, None, None), (None, heading.footer, None)]
    columns = [
        Column(heading.title),
        Column(say("Detail", "Detalle")),
        Column(say("Amount", "Importe"), "money"),
    ]
    return Table("summary", say("Summary", "Resumen"), columns, rows)


def _in_words(value: Any) -> str:
    if isinstance(value, int):
        return number(value)
    return value if isinstance(value, str) else day(value)


def _words(section: Section) -> Iterator[Any]:
    for block in section.blocks:
        if isinstance(block, Paragraph):
            yield block.text
        elif isinstance(block, Points):
            yield from block.items
        elif isinstance(block, Table) and block.rows:
            yield say(f"Sheet “{block.title}”. ", f"Hoja “{block.title}”. ") + (block.note or "")
