"""Users' text in a CSV file that a spreadsheet will open."""

from typing import BinaryIO

import polars as pl
import polars.selectors as cs

_TEXT = cs.string() | cs.categorical() | cs.enum()


def never_formulas(frame: pl.DataFrame) -> pl.DataFrame:
    """Put an apostrophe before text that a spreadsheet would run."""
    return frame.with_columns(_TEXT.cast(pl.String).str.replace(r"^(\s*[=+\-@]|[\t\r])", "'${1}"))


def write_excel_csv(frame: pl.DataFrame, to: BinaryIO) -> None:
    """As Excel with Spanish settings opens it: a BOM, semicolons, decimal commas and day-first dates."""
    truth = cs.boolean().replace_strict({True: "VERDADERO", False: "FALSO"}, return_dtype=pl.String)
    never_formulas(frame).with_columns(truth).write_csv(
        to,
        include_bom=True,
        separator=";",
        decimal_comma=True,
        line_terminator="\r\n",
        float_precision=6,
        float_scientific=False,
        date_format="%d/%m/%Y",
        datetime_format="%d/%m/%Y %H:%M:%S",
    )


def spoilt_by_excel(frame: pl.LazyFrame) -> list[str]:
    """The text columns with digits that Excel would change on opening a CSV: leading zeros, or over 15."""
    spoilt = frame.select(_TEXT.cast(pl.String).str.contains(r"^(0\d+|\d{16,})$").any()).collect()
    return [column.name for column in spoilt if column.item()]
