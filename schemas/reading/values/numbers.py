"""Numbers: 1,234.56 or 1.234,56, decided once for a whole column."""

from collections.abc import Iterator, Mapping, Sequence

import polars as pl

from schemas.columns import Column, Table
from schemas.language import Text
from schemas.reading import limits
from schemas.reading.setting_hints import setting
from schemas.reading.values.base import Cause, Parser, as_text, mended, only, typed_text
from schemas.settings.sources import Mark, TableSettings

_GROUPS: dict[Mark, str] = {".": r"[,\s']", ",": r"[.\s']"}
_PATTERNS = {
    mark: rf"^[-+]?(?:(?:[1-9][0-9]{{0,2}}(?:{group}[0-9]{{3}})+|[0-9]+)(?:[{mark}][0-9]*)?|[{mark}][0-9]+)"
    r"(?:[eE][-+]?[0-9]{1,3})?$"
    for mark, group in _GROUPS.items()
}
_FORMS = {".": "decimal point", ",": "decimal comma"}
_DIGITS = 15  # a float keeps this many, so rounding to them undoes the error of one product


def _bare(text: pl.Series) -> pl.Series:
    """Without spaces around it or a peso sign, and with a plain minus."""
    bare = text.str.strip_chars().str.replace("−", "-", literal=True).str.replace(r"^\((.+)\)$", "-${1}")
    return bare.str.replace(r"^([-+]?)\s*(?:ARS|AR\$|\$)\s*|\s*(?:ARS|\$)$", "${1}")


def _read(text: pl.Series, mark: Mark) -> pl.Series:
    bare = _bare(text)
    digits = only(bare, bare.str.contains(_PATTERNS[mark])).str.replace_all(_GROUPS[mark], "")
    return digits.str.replace(",", ".", literal=True).cast(pl.Float64, strict=False)


def _evidence(text: pl.Series, column: Column) -> tuple[Mark | None, str | None]:
    """The mark that most of the telling values have, and one value that could be read either way."""
    marked = text.filter(text.str.contains_any([".", ","]))
    if marked.is_empty():
        return None, None
    marked = _bare(marked.unique(maintain_order=True))
    point, comma = (marked.str.contains(pattern) for pattern in _PATTERNS.values())
    either = marked.filter(point & comma)
    points, commas = (point & ~comma).sum(), (comma & ~point).sum()
    if not (points or commas) and column.maximum is not None and column.maximum < 1000:
        points, commas = (either.str.contains(mark, literal=True).sum() for mark in ".,")
    if points or commas:
        return ("." if points >= commas else ","), None
    return None, next(iter(either), None)


class MarkSurvey:
    """A second pass over a file, made only when a value like 1.234 comes before any that tells."""

    def __init__(self, columns: Mapping[str, Column], batches: Iterator[pl.DataFrame], usual: Mark | None):
        self.usual = usual  # the mark that goes with the file's delimiter
        self._columns, self._batches = columns, batches
        self._marks: dict[str, Mark] = {}

    def mark(self, name: str) -> Mark | None:
        """The column's own mark, else the one that the file's other columns agree on."""
        while name not in self._marks and (batch := next(self._batches, None)) is not None:
            for position, column in self._columns.items():
                if column.name not in self._marks and (
                    mark := _evidence(typed_text(batch[position]), column)[0]
                ):
                    self._marks[column.name] = mark
        others = set(self._marks.values())
        return self._marks.get(name) or (others.pop() if len(others) == 1 else None)


class NumberParser(Parser):
    def __init__(self, table: Table, column: Column, settings: TableSettings, survey: MarkSurvey) -> None:
        super().__init__(table, column, settings)
        self._survey = survey
        self._mark = settings.decimal
        self._assumed_from: str | None = None

    def from_text(self, text: pl.Series) -> pl.Series:
        self._mark = self._mark or self._decide(text)
        plain = text
        if self._mark:
            self.forms.add(_FORMS[self._mark])
        if self._mark != ".":
            plain = only(text, ~text.str.contains(".", literal=True))
        if self._mark == ",":
            plain = plain.str.replace(",", ".", literal=True)
        return self._finished(mended(plain.cast(pl.Float64, strict=False), text, self._slowly))

    def from_typed(self, cells: pl.Series) -> pl.Series:
        if cells.dtype == pl.Float64 or cells.dtype.is_integer():
            return self._finished(cells.cast(pl.Float64))
        # Through its digits: the float32 or decimal 0.1 must become the float64 0.1.
        digits = cells.cast(pl.String) if cells.dtype.is_numeric() else as_text(cells)
        return self._finished(digits.cast(pl.Float64, strict=False))

    def _decide(self, text: pl.Series) -> Mark | None:
        mark, doubtful = _evidence(text, self.column)
        if doubtful is None or (mark := self._survey.mark(self.column.name)):
            return mark
        usual = self._survey.usual
        if usual and usual in doubtful and not self.column.large:
            self._assumed_from = doubtful
            return usual
        return None

    def _slowly(self, text: pl.Series) -> pl.Series:
        if self._mark and not self._assumed_from:
            return _read(text, self._mark)
        sure = _read(text, ".") == _read(text, ",")
        if self._mark:  # an assumed mark does not go so far as to take the other for thousands
            sure = sure.fill_null(False) | text.str.contains(self._mark, literal=True)
        return only(_read(text, self._mark or "."), sure)

    def _finished(self, values: pl.Series) -> pl.Series:
        if (scale := self.settings.scale.get(self.column.name)) is not None:
            self.forms.add("scaled")
            values = (values * float(scale)).round_sig_figs(_DIGITS)
        values = only(values, values.abs() < limits.LARGEST_NUMBER)
        if self.column.kind == "integer":
            return only(values, values == values.floor()).cast(pl.Int64)
        return values + 0.0  # no minus zero

    def causes(self, text: pl.Series) -> Iterator[Cause]:
        point, comma = _read(text, "."), _read(text, ",")
        if self._mark is None or self._assumed_from:
            yield Cause(
                point != comma,
                Text(
                    "is ambiguous: nothing shows whether its mark is for decimals or for thousands",
                    "es ambiguo: nada indica si su separador es decimal o de miles",
                ),
                self._settle(),
                whole_file=True,
            )
        own, other = (comma, point) if self._mark == "," else (point, comma)
        if self._mark:
            en, es = ("comma", "coma") if self._mark == "," else ("point", "punto")
            yield Cause(
                own.is_null() & other.is_not_null(),
                Text(
                    f"does not fit the column, whose numbers have a decimal {en}",
                    f"no coincide con la columna, cuyos números llevan {es} decimal",
                ),
                self._settle("Write the whole column one way. ", "Escriba toda la columna de un solo modo. "),
                whole_file=self.settings.decimal is None,
            )
        scaled = own * float(self.settings.scale.get(self.column.name, 1))
        yield Cause(scaled.abs() >= limits.LARGEST_NUMBER, Text("is too large", "es demasiado grande"))
        yield Cause(own.is_not_null(), Text("must be a whole number", "debe ser un número entero"))
        yield Cause(
            True,
            Text("is not a number", "no es un número"),
            Text("Write it as 1234.56 or 1.234,56, with no unit.", "Escríbalo como 1234,56, sin unidad."),
        )

    def doubts(self, ignored: Sequence[str]) -> Iterator[tuple[Text, Text]]:
        if value := self._assumed_from:
            yield (
                Text(
                    f"values like {value} were read as having decimals, as is usual in such a file",
                    f"los valores como {value} se leyeron con decimales, como es usual en un archivo así",
                ),
                self._settle(),
            )

    def _settle(self, first_en: str = "", first_es: str = "") -> Text:
        return setting(
            self.table.name,
            'decimal = "," (1.234,56) / decimal = "." (1,234.56)',
            f"{first_en}To state the decimal mark",
            f"{first_es}Para indicar el separador decimal",
        )
