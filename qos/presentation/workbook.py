"""A report as sheets: a cover that holds its words, then a sheet for each table."""

from collections.abc import Iterator
from typing import Any

from qos.core.document import wording
from qos.core.document.blocks import Column, Document, Paragraph, Points, Section, Table, cell_text
from schemas.language import say


def document_tables(document: Document) -> list[Table]:
    tables = [block for section in document.sections for block in section.blocks if isinstance(block, Table)]
    return [table for table in (_cover(document), *tables) if len(table.rows)]


def _cover(document: Document) -> Table:
    heading = document.heading
    rows: list[tuple[Any, ...]] = [(heading.distributor, heading.semester, None)]
    if document.verdict:
        rows.append((say("Verdict", "Dictamen"), document.verdict, None))
    for card in document.cards:
        if card.column.kind == "money":
            rows.append((card.column.label, card.remark, card.value))
        else:
            rows.append((card.column.label, f"{cell_text(card.value, card.column)}: {card.remark}", None))
    rows += [(None, point, None) for point in document.points.items]
    for section in document.sections:
        rows.append((None, None, None))
        rows += [(None if n else section.title, text, None) for n, text in enumerate(_words(section))]
    rows += [(None, None, None), (None, heading.footer, None)]
    columns = wording.columns(Column(heading.title), Column(say("Detail", "Detalle")), "amount")
    return Table("summary", say("Summary", "Resumen"), columns, rows)


def _words(section: Section) -> Iterator[Any]:
    for block in section.blocks:
        if isinstance(block, Paragraph):
            yield block.text
        elif isinstance(block, Points):
            yield from block.items
        elif isinstance(block, Table) and len(block.rows):
            yield say(f"Sheet “{block.title}”. ", f"Hoja “{block.title}”. ") + (block.note or "")
