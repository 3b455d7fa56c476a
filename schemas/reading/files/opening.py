"""From a source to its grids. A file's first bytes say what it is, whatever its name."""

from fnmatch import fnmatchcase
from pathlib import Path

from schemas.columns import Table
from schemas.errors import refusal, suggestion
from schemas.language import Text
from schemas.names import name_key
from schemas.reading.files.delimited import DelimitedGrid
from schemas.reading.files.grid import Grid, HeaderFinder, refusing
from schemas.reading.files.typed import parquet_grid
from schemas.reading.setting_hints import setting
from schemas.reading.sources import Source, is_named
from schemas.settings.sources import TableSettings

_UNSUPPORTED = {
    b"\xd0\xcf\x11\xe0": Text(
        "is an .xls workbook, or one with a password", "es un libro .xls, o uno con contraseña"
    ),
    b"SQLite format 3": Text("is an SQLite database", "es una base de datos SQLite"),
    b"%PDF": Text("is a PDF document", "es un documento PDF"),
}


def open_grids(source: Source, table: Table, settings: TableSettings, find: HeaderFinder) -> list[Grid]:
    grids: list[Grid] = []
    for path in source.paths:
        label = source.label(path)
        start = _start(path, label)
        if start.startswith(b"PK\x03\x04"):
            grids += _sheets(path, label, table, source.sheet or settings.sheet, find)
        elif start.startswith(b"PAR1"):
            grids.append(parquet_grid(path, label))
        elif start[8:12] == b"DUCK":
            grids.append(_database_table(path, label, table, settings.table))
        else:
            grids.append(DelimitedGrid(path, label, table.name, settings, find))
    return grids


def _start(path: Path, label: str) -> bytes:
    with refusing(label, ValueError):
        if not path.is_file():
            raise refusal("there is no such file", "no existe ese archivo", file=label)
        with path.open("rb") as file:
            start = file.read(16)
    for magic, what in _UNSUPPORTED.items():
        if start.startswith(magic):
            mend = Text(
                "Save the table as CSV, Parquet or .xlsx, with no password.",
                "Guarde la tabla como CSV, Parquet o .xlsx, sin contraseña.",
            )
            raise refusal(what.en, what.es, mend, file=label)
    return start


def _database_table(path: Path, label: str, table: Table, wanted: str | None) -> Grid:
    from schemas.reading.files.database import database_grid

    if wanted:
        return database_grid(path, label, lambda name: name.casefold() == wanted.casefold(), wanted)
    return database_grid(path, label, lambda name: is_named(name, table), table.name)


def _sheets(path: Path, label: str, table: Table, wanted: str | None, find: HeaderFinder) -> list[Grid]:
    """The sheets asked for; else the one named after the table; else the one that has its columns."""
    from schemas.reading.files.workbook import SheetGrid
    from schemas.reading.files.workbook_xml import sheet_names

    names = sheet_names(path, label)
    if wanted:
        if not (chosen := _matching(wanted, names)):
            mend = suggestion(wanted, names)
            raise refusal(f"has no sheet called {wanted}", f"no tiene una hoja {wanted}", mend, file=label)
        return [SheetGrid(path, label, name, find) for name in chosen]
    sheets = {n: SheetGrid(path, label, n, find) for n in [n for n in names if is_named(n, table)] or names}
    fitting = [name for name, sheet in sheets.items() if sheet.header.fit[0]]
    if len(fitting) > 1 or not sheets:
        listed = ", ".join(fitting)
        raise refusal(
            f"it is not clear which sheet holds {table.name}: {listed}",
            f"no queda claro qué hoja contiene {table.name}: {listed}",
            setting(
                table.name,
                'sheet = "..."',
                "To name one, or several with *",
                "Para indicar una, o varias con *",
            ),
            file=label,
        )
    return [max(sheets.values(), key=lambda sheet: sheet.header.fit)]


def _matching(wanted: str, names: list[str]) -> list[str]:
    if wanted in names:
        return [wanted]
    if "*" in wanted or "?" in wanted:  # Excel allows neither in a name
        return [name for name in names if fnmatchcase(name.casefold(), wanted.casefold())]
    return [name for name in names if name_key(name) == name_key(wanted)]
