"""Which row is the header, and which header is which column."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from difflib import get_close_matches

from schemas.columns import Column, Table
from schemas.errors import InputError, Problem, suggestion
from schemas.language import Text
from schemas.names import name_key, words
from schemas.reading import limits
from schemas.reading.files.grid import Header
from schemas.reading.setting_hints import setting
from schemas.settings.sources import TableSettings

_ID_WORDS = ("n", "no", "nro", "num", "numero", "id", "cod", "codigo")
_DAY_WORDS = ("fecha", "date", "dia", "f")
_CLOCK_WORDS = ("hora", "time", "horario", "h")
_MOMENT_WORDS = ("fechahora", "fechayhora", "datetime")
_UNIT = re.compile(r"[(\[]([^()\[\]]*)[)\]]\s*$")
_PLAIN_UNITS = ("", "ars", "pesos", "v")
_SHOWN = 12

Positions = tuple[int, ...]


@dataclass(frozen=True)
class Layout:
    """Where each column is in one file: one position, or a date's and a time's."""

    positions: dict[str, Positions]
    ignored: tuple[str, ...]
    warnings: list[Problem]


class Spellings:
    """The headers that a column goes by."""

    def __init__(self, column: Column, only_moment: bool) -> None:
        self._column = column
        keys = {name_key(name) for name in (column.name, *column.aliases)}
        self.own, self.others = name_key(column.name), keys
        self._stems: set[str] = set()
        if column.kind == "id":
            self.others = keys | _joined(keys, _ID_WORDS)
        elif column.kind in ("date", "datetime"):
            affix = "|".join((*_MOMENT_WORDS, "fecha", "date", "hora", "time"))
            self._stems = {re.sub(rf"^({affix})|({affix})$", "", key) for key in keys} - {""}
            self.others = keys | _joined(self._stems, (*_DAY_WORDS, *_MOMENT_WORDS))
        if column.kind == "datetime":
            self._stems |= {""} if only_moment or "fecha" in keys else set()  # plain Fecha and Hora
            self.others |= _joined(self._stems, _MOMENT_WORDS)
        timed = self._stems if column.kind == "datetime" else set()
        self.clocks, self.days = _joined(timed, _CLOCK_WORDS) - {"h"}, _joined(timed, _DAY_WORDS) - {"f"}

    def key(self, header: str) -> str:
        """A note in brackets is dropped only if it changes nothing: (kWh) for kWh, but not (MWh) or (UTC)."""
        if note := _UNIT.search(header):
            unit = name_key(note[1])
            if self._column.kind in ("number", "integer"):
                harmless = unit in (*_PLAIN_UNITS, *words(self._column.name))
            else:
                harmless = not re.search("utc|gmt|mmd", unit.removeprefix("aaaammd").removeprefix("yyyymmd"))
            if harmless and name_key(header) not in self.others:
                return name_key(header[: note.start()])
        return name_key(header)


def _joined(stems: set[str], affixes: Sequence[str]) -> set[str]:
    return {key for stem in stems for affix in affixes for key in (affix + stem, stem + affix)}


class HeaderMatcher:
    def __init__(self, table: Table, settings: TableSettings) -> None:
        self._table, self._settings = table, settings
        only_moment = sum(column.kind == "datetime" for column in table.columns) == 1
        self._spellings = {c.name: Spellings(c, only_moment) for c in table.columns}
        self._stated = {
            name: (headers,) if isinstance(headers, str) else headers
            for name, headers in settings.columns.items()
        }
        self._needed = {c.name for c in table.columns if c.required} - set(settings.constants) | set(
            self._stated
        )
        self._known = {name_key(header) for headers in self._stated.values() for header in headers}.union(
            *(spelt.others | spelt.days | spelt.clocks for spelt in self._spellings.values())
        )

    def find(self, rows: Sequence[list[str]]) -> Header:
        """The first row that has every required column, else the one that comes nearest."""
        if number := self._settings.header_row:
            cells = rows[number - 1] if number <= len(rows) else []
            return Header(self._fit(cells), number, cells)
        best = Header((False, -1), 1, [])
        for number, cells in enumerate(rows[: limits.TITLE_ROWS + 1], 1):
            if any(cells) and (fit := self._fit(cells)) > best.fit:
                best = Header(fit, number, cells)
                if fit[0]:
                    return best._replace(data_above=_data_above(rows, number))
        return best

    def layout(self, header: Header, file: str) -> Layout:
        """Refuses a file that lacks a required column, or has one twice."""
        cells = [cell.strip() for cell in header.cells]
        matches = self._matches(cells)
        used = {position for options in matches.values() for position in options[0]}
        ignored = tuple(cell for position, cell in enumerate(cells) if cell and position not in used)
        if problems := list(self._faults(header, cells, matches, ignored, file)):
            raise InputError(*problems)
        positions = {c.name: matches[c.name][0] for c in self._table.columns if c.name in matches}
        return Layout(positions, ignored, list(self._misspelt(ignored, positions, file, header.row)))

    def _fit(self, cells: list[str]) -> tuple[bool, int]:
        cells = [cell[: limits.CELL_BYTES] for cell in cells[: limits.COLUMNS + 1]]
        if self._known.isdisjoint(name_key(c) for cell in cells for c in (cell, _UNIT.sub("", cell))):
            return False, 0
        found = self._matches(cells).keys()
        return bool(found) and self._needed <= found, len(found)

    def _matches(self, cells: list[str]) -> dict[str, list[Positions]]:
        """The user's mapping first, then columns under their own names, then under their other names."""
        matches = {name: found for name, stated in self._stated.items() if (found := _stated(stated, cells))}
        free = {n: cell for n, cell in enumerate(cells) if cell and len(cell) <= limits.CELL_BYTES}
        unstated = [name for name in self._spellings if name not in self._stated]
        keys = {name: {n: self._spellings[name].key(cell) for n, cell in free.items()} for name in unstated}

        def unclaimed(name: str, wanted: set[str]) -> list[int]:
            taken = {n for options in matches.values() for option in options for n in option}
            return [n for n, key in keys[name].items() if key in wanted and n not in taken]

        for name in unstated:
            if found_at := unclaimed(name, {self._spellings[name].own}):
                matches[name] = [(n,) for n in found_at]
        for name in unstated:
            spelt = self._spellings[name]
            if name not in matches and name not in self._settings.constants:
                whole = unclaimed(name, spelt.others - spelt.clocks) or unclaimed(name, spelt.days)
                if found_at := whole or unclaimed(name, spelt.clocks):
                    matches[name] = [(n,) for n in found_at]
            if name in matches and (clocks := unclaimed(name, spelt.clocks)):
                matches[name] = [(option[0], clock) for option in matches[name] for clock in clocks]
        return matches

    def _faults(
        self,
        header: Header,
        cells: list[str],
        matches: dict[str, list[Positions]],
        ignored: tuple[str, ...],
        file: str,
    ) -> Iterator[Problem]:
        table = self._table.name
        if not any(cells):
            listed = ",".join(column.name for column in self._table.columns if column.required)
            mend = Text(f"It needs a header at least: {listed}", f"Necesita al menos un encabezado: {listed}")
            yield Problem(Text("is empty", "está vacío"), mend, file)
            return
        for column in self._table.columns:
            name, options = column.name, matches.get(column.name, [])
            if not options and name in self._needed:
                yield self._missing(name, cells, ignored, file, header.row)
            elif len(options) > 1:
                listed = "; ".join(" + ".join(cells[n] for n in option) for option in options[:_SHOWN])
                message = Text(f"is here more than once: {listed}", f"figura más de una vez: {listed}")
                mend = setting(
                    table, f'columns.{name} = "..."', "Keep one. Or, to choose", "Deje una. O, para elegir"
                )
                yield Problem(message, mend, file, header.row, name)
            elif options and name in self._settings.constants:
                message = Text(
                    "is in the file, and is also a constant", "está en el archivo, y además es una constante"
                )
                mend = Text(
                    f"Remove tables.{table}.constants.{name}.", f"Quite tables.{table}.constants.{name}."
                )
                yield Problem(message, mend, file, header.row, name)
        if header.data_above:
            message = Text(
                f"looks like data, but is above the header, in row {header.row}",
                f"parece un dato, pero está sobre el encabezado, que es la fila {header.row}",
            )
            mend = setting(
                table,
                f"header_row = {header.row}",
                "Move the header up. If it is a title",
                "Suba el encabezado. Si es un título",
            )
            yield Problem(message, mend, file, header.data_above)

    def _missing(self, name: str, cells: list[str], ignored: tuple[str, ...], file: str, row: int) -> Problem:
        if stated := self._stated.get(name):
            absent = next(header for header in stated if not _stated((header,), cells))
            message = Text(f"the file has no header {absent}", f"el archivo no tiene un encabezado {absent}")
            return Problem(message, suggestion(absent, [c[:60] for c in cells if c][:100]), file, row, name)
        near = self._nearest(name, ignored, cutoff=0.6)
        listed = ", ".join(cell[:40] for cell in ignored[:_SHOWN]) + (", ..." if ignored[_SHOWN:] else "")
        message = Text("this required column is missing", "falta esta columna obligatoria")
        if listed:
            message = Text(
                f"{message.en}; not recognised: {listed}", f"{message.es}; no se reconocen: {listed}"
            )
        line = f'columns.{name} = "{near or "..."}"'
        mend = setting(
            self._table.name, line, "Add it. If it has another name", "Agréguela. Si tiene otro nombre"
        )
        return Problem(message, mend, file, row, name)

    def _misspelt(
        self, ignored: tuple[str, ...], positions: dict[str, Positions], file: str, row: int
    ) -> Iterator[Problem]:
        absent = [n for n in self._spellings if n not in positions and n not in self._settings.constants]
        for near, name in {
            self._nearest(name, ignored, cutoff=0.8): name for name in reversed(absent)
        }.items():
            if near:
                message = Text(f"is ignored, but looks like {name}", f"se ignora, pero se parece a {name}")
                mend = setting(self._table.name, f'columns.{name} = "{near}"', "To read it", "Para leerla")
                yield Problem(message, mend, file, row, near)

    def _nearest(self, name: str, headers: tuple[str, ...], cutoff: float) -> str | None:
        keys = {name_key(_UNIT.sub("", header[:60])): header for header in headers}
        for spelling in (name, *self._table.column(name).aliases):
            for near in get_close_matches(name_key(spelling), keys, n=1, cutoff=cutoff):
                if re.findall(r"\d+", near) == re.findall(r"\d+", spelling):  # h41 is not a misspelt h4
                    return keys[near]
        return None


def _stated(headers: tuple[str, ...], cells: list[str]) -> list[Positions]:
    options: list[Positions] = [()]
    for header in headers:
        found = [n for n, cell in enumerate(cells) if cell.strip() == header.strip()]
        found = found or [n for n, cell in enumerate(cells) if name_key(cell) == name_key(header) != ""]
        options = [(*option, n) for option in options for n in found[:_SHOWN]]
    return options


def _data_above(rows: Sequence[list[str]], header_row: int) -> int | None:
    """Sorting a sheet can sink its header: the rows above it then have digits just where those below do."""

    def outline(cells: list[str]) -> list[tuple[int, bool]]:
        return [(n, any(map(str.isdigit, cell))) for n, cell in enumerate(cells) if cell.strip()]

    below = [outline(cells) for cells in rows[header_row : header_row + limits.TITLE_ROWS]]
    for number, cells in enumerate(rows[: header_row - 1], 1):
        shape = outline(cells)
        full = len(shape) >= max(len(outline(rows[header_row - 1])), 3) and not any(below)
        if len(shape) > 1 and any(digits for _, digits in shape) and (full or shape in below):
            return number
    return None
