"""Bad input, told so that its owner can mend it: where it is, what it is and what to do."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field
from decimal import Decimal
from difflib import get_close_matches
from typing import TYPE_CHECKING

from schemas.columns import ROW
from schemas.figures import number
from schemas.language import Text, say

if TYPE_CHECKING:
    import polars as pl

PLACES_SHOWN = 10
VALUES_SHOWN = 50
_VALUE_SHOWN = 60


@dataclass(frozen=True)
class Problem:
    """One kind of fault, or of warning, at its first place. Rows are numbered as a spreadsheet does.

    Where many rows share it, `places` lists them: file, row, value.

    A fault that deleting its rows would mend has them all in `own_rows`: table, ROW, file, row, value.
    One of the whole file, such as an ambiguous format, has none, even if it shows in some rows.
    """

    message: Text
    mend: Text | None = None
    file: str | None = None
    row: int | None = None
    column: str | None = None
    value: str | None = None
    places: pl.DataFrame | None = field(default=None, compare=False, repr=False)
    own_rows: pl.DataFrame | None = field(default=None, compare=False, repr=False)
    by_value: bool = False  # it is told once for each distinct value, as unknown codes are
    at_stake: Decimal | None = field(default=None, compare=False)  # the pesos that hang on a warning
    saidi_at_stake: float | None = field(default=None, compare=False)  # in hours

    @property
    def count(self) -> int:
        return 1 if self.places is None else self.places.height

    def __str__(self) -> str:
        shown = [(self.file, self.row, self.value, 1)]
        if self.places is not None and self.by_value:
            shown = commonest(self.places).select("file", "row", "value", "rows").rows()
        elif self.places is not None:
            first = self.places.select("file", "row", "value").head(PLACES_SHOWN)
            shown = [(file, row, value, 1) for file, row, value in first.rows()]
        lines = [
            self._line(file, row, value) + (f" ({number(rows)} {say('rows', 'filas')})" if rows > 1 else "")
            for file, row, value, rows in shown
        ]
        if more := self.count - sum(rows for *_, rows in shown):
            rest = number(more)
            lines.append(say(f"  ... and {rest} more like these", f"  ... y {rest} más como estos"))
        if self.mend:
            lines.append(f"  {self.mend}")
        return "\n".join(lines)

    def _line(self, file: str | None, row: int | None, value: str | None) -> str:
        if value and len(value) > _VALUE_SHOWN:
            value = value[:_VALUE_SHOWN] + "..."
        place = [
            file,
            row and f"{say('row', 'fila')} {row}",
            self.column and f"{say('column', 'columna')} {self.column}",
            value and f"{say('value', 'valor')} {value!r}",
        ]
        where = ", ".join(part for part in place if part)
        return f"{where}: {self.message}" if where else str(self.message)


def largest_first(warnings: Iterable[Problem]) -> list[Problem]:
    """By the pesos at stake, then by the SAIDI. The rest follow in their own order."""
    return sorted(
        warnings, key=lambda w: (w.at_stake is None, -abs(w.at_stake or Decimal()), -(w.saidi_at_stake or 0))
    )


def commonest(places: pl.DataFrame) -> pl.DataFrame:
    """The first place of each of the commonest values, with how many `rows` have it."""
    import polars as pl

    counted = places.group_by("value", maintain_order=True).agg(pl.all().first(), rows=pl.len())
    return counted.sort("rows", descending=True, maintain_order=True).head(VALUES_SHOWN)


class InputError(Exception):
    """Input that cannot be used. `problems` holds all that was found, not only the first."""

    def __init__(self, *problems: Problem) -> None:
        super().__init__(*problems)
        self.problems = problems

    def __str__(self) -> str:
        return "\n".join(map(str, self.problems))

    def to_frame(self) -> pl.DataFrame:
        """The full list, a row for each place: file, row, column, value, problem, mend."""
        import polars as pl

        place = pl.Schema({"file": pl.String(), "row": pl.Int64(), "value": pl.String()})
        return pl.concat(
            (pl.DataFrame([(p.file, p.row, p.value)], place, orient="row") if p.places is None else p.places)
            .select("file", "row", pl.lit(p.column, pl.String).alias("column"), "value")
            .cast(place)
            .with_columns(
                problem=pl.lit(str(p.message)), mend=pl.lit(str(p.mend) if p.mend else None, pl.String)
            )
            for p in self.problems
        )


def rows_at_fault(problems: Iterable[Problem]) -> pl.DataFrame:
    """A row for each of the problems' own rows: table, file, row, column, value, problem, and ROW."""
    import polars as pl

    text = pl.String()
    schema = {"table": text, "file": text, "row": pl.Int64(), "column": text, "value": text, "problem": text}
    empty = pl.DataFrame(schema=schema | {ROW: pl.UInt32()})
    frames = (
        problem.own_rows.with_columns(
            column=pl.lit(problem.column, text), problem=pl.lit(str(problem.message))
        ).select(empty.columns)
        for problem in problems
        if problem.own_rows is not None
    )
    return pl.concat([empty, *frames]).sort("table", ROW, maintain_order=True)


def refusal(en: str, es: str, mend: Text | None = None, *, file: object = None) -> InputError:
    """An error of one problem that has no row."""
    return InputError(Problem(Text(en, es), mend, None if file is None else str(file)))


def suggestion(wrong: str, choices: Iterable[str]) -> Text:
    """The mend for a name that is not known: the nearest known one, else the list."""
    known = {choice.casefold(): choice for choice in choices}
    if near := get_close_matches(wrong.casefold(), known, n=1):
        return Text(f"Did you mean {known[near[0]]}?", f"¿Quiso decir {known[near[0]]}?")
    listed = ", ".join(known.values())
    return Text(f"Use one of: {listed}.", f"Use uno de: {listed}.")
