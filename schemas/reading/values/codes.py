"""Codes and yes/no, in any of their spellings."""

import re
from collections.abc import Iterator, Mapping

import polars as pl

from schemas.columns import Column, Table
from schemas.language import Text
from schemas.names import name_key
from schemas.reading import limits
from schemas.reading.setting_hints import setting
from schemas.reading.values.base import Cause, Parser, by_runs
from schemas.settings.sources import TableSettings

TRUTH = {
    "true": ("sí", "s", "yes", "y", "verdadero", "v", "t", "x", "1", "1.0"),
    "false": ("no", "n", "falso", "f", "0", "0.0"),
}
_MOST_SPELLINGS = 5_000  # a column with more holds something else
_MOST_LISTED = 12


def spellings(column: Column) -> Mapping[str, tuple[str, ...]]:
    """Each code of the column, with its other spellings."""
    if column.kind == "code":
        return column.codes
    return {code: (*more, *column.codes.get(code, ())) for code, more in TRUTH.items()}


def code_type(column: Column) -> pl.DataType:
    return pl.Enum(list(column.codes)) if column.kind == "code" else pl.Boolean()


def declared_code(column: Column, written: str | bool) -> str | None:
    """The code that a spelling stands for."""
    key = name_key(str(written))
    codes = spellings(column)
    meant = (
        *(code for code in codes if name_key(code) == key),
        *(code for code, more in codes.items() if key in map(name_key, more)),
        *(code for code, pattern in column.patterns.items() if re.fullmatch(pattern, key)),
    )
    # Punctuation is ignored, but not a sign or a question mark: "-1" and "sí?" say something else.
    return meant[0] if meant and not re.search(r"^\s*[-#<>]|[?¿]", str(written)) else None


class CodeParser(Parser):
    """Each distinct spelling is looked up once; after that it costs what the code itself does."""

    def __init__(self, table: Table, column: Column, settings: TableSettings) -> None:
        super().__init__(table, column, settings)
        self._own = {own.strip(): ours for own, ours in settings.codes.get(column.name, {}).items()}
        self._own_keys = {key: ours for own, ours in self._own.items() if (key := name_key(own))}
        self._seen: dict[str, str | None] = {}
        self._learn(list(spellings(column)))

    def from_text(self, text: pl.Series) -> pl.Series:
        return by_runs(text, self._looked_up)

    def _looked_up(self, text: pl.Series) -> pl.Series:
        place = text.cast(self._spellings, strict=False)
        if place.null_count() > text.null_count() and (room := _MOST_SPELLINGS - len(self._seen)) > 0:
            new = text.filter(place.is_null() & (text.str.len_bytes() <= limits.CELL_BYTES))
            self._learn(new.unique(maintain_order=True).head(room).to_list())
            place = text.cast(self._spellings, strict=False)
        return self._codes.gather(place.to_physical())

    def _learn(self, written: list[str]) -> None:
        self._seen |= {spelling: self._code(spelling) for spelling in written}
        self._spellings = pl.Enum(list(self._seen))
        codes = pl.Series(list(self._seen.values()), dtype=pl.String)
        self._codes = codes == "true" if self.column.kind == "boolean" else codes.cast(code_type(self.column))

    def _code(self, written: str) -> str | None:
        """The user's own meaning comes first. An empty meaning is an empty cell."""
        return declared_code(self.column, self._meaning(written))

    def _meaning(self, written: str) -> str | bool:
        return self._own.get(written.strip(), self._own_keys.get(name_key(written), written))

    def is_blank(self, text: pl.Series) -> pl.Series:
        blanks = set(map(name_key, self.column.blanks)) - {""}
        empty = [s for s in self._seen if self._meaning(s) == "" or name_key(s) in blanks]
        return super().is_blank(text) | text.is_in(empty).fill_null(True)

    def causes(self, text: pl.Series) -> Iterator[Cause]:
        codes = list(spellings(self.column))
        listed = ", ".join(codes[:_MOST_LISTED]) + (", ..." if len(codes) > _MOST_LISTED else "")
        mend = setting(
            self.table.name,
            f'codes.{self.column.name} = {{ "..." = "{codes[0]}" }}',
            f"Use one of: {listed}. To map codes of your own",
            f"Use uno de: {listed}. Para traducir sus propios códigos",
        )
        if self.column.kind == "boolean":
            yield Cause(True, Text("is neither yes nor no", "no es sí ni no"), mend)
        else:
            yield Cause(True, Text("is not a known code", "no es un código conocido"), mend)
