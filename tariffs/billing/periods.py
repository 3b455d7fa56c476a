"""The table of periods to bill."""

from datetime import date, timedelta

import polars as pl

from schemas.columns import Column, Table
from schemas.errors import InputError, Problem, refusal
from schemas.language import Text
from schemas.tables.commercial import QUANTITIES

BANDS = ("kwh_peak", "kwh_rest", "kwh_valley")
ENERGY = ("kwh", *BANDS, "kwh_offpeak")
KVARH_BY_BAND = ("kvarh_peak", "kvarh_rest", "kvarh_valley")
REACTIVE = ("kvarh", "cos_phi", *KVARH_BY_BAND)
_DAYS_IN_A_MONTH = 365.25 / 12


def _number(name: str, en: str, es: str, *aliases: str) -> Column:
    return Column(name, "number", Text(en, es), aliases=aliases, minimum=0)


_PROVINCIAL = (
    _number("kwh_offpeak", "Energy outside peak hours.", "Energía fuera de pico.", "kwh_fuera_pico"),
    _number("peak_kw", "Power recorded in peak hours.", "Potencia registrada en punta.", "potencia_punta"),
    _number("offpeak_kw", "Power recorded off the peak.", "Potencia fuera de punta.", "potencia_fuera_punta"),
    _number(
        "contracted_peak_kw", "Capacity contracted for the peak.", "Capacidad en punta.", "capacidad_punta"
    ),
    _number(
        "contracted_offpeak_kw",
        "Capacity contracted off the peak.",
        "Capacidad fuera de punta.",
        "capacidad_fuera_punta",
    ),
)

PERIODS = Table(
    "periods",
    Text("A row for each period to bill.", "Una fila por cada período a facturar."),
    (
        Column(
            "invoice_id", "id", Text("Carried to the result.", "Pasa al resultado."), aliases=("factura",)
        ),
        Column(
            "customer_id", "id", Text("Carried to the result.", "Pasa al resultado."), aliases=("usuario",)
        ),
        Column("tariff", "text", Text("Its code.", "Su código."), True, ("tarifa", "category", "categoría")),
        Column("from", "date", Text("The earlier reading.", "La lectura anterior."), aliases=("desde",)),
        Column(
            "to",
            "date",
            Text("The later reading; its day is not counted.", "La lectura actual; ese día no se cuenta."),
            aliases=("hasta",),
        ),
        _number("kwh", "Energy in the whole period.", "Energía de todo el período.", "consumo", "energía"),
        *QUANTITIES,
        *_PROVINCIAL,
        _number(
            "kwh_before",
            "Prepaid energy already bought in the month.",
            "Energía prepaga ya comprada en el mes.",
            "kwh_previos",
            "kwh_acumulados",
        ),
    ),
)
_TYPES = {
    "text": pl.String(),
    "date": pl.Date(),
    "number": pl.Float64(),
    "integer": pl.Float64(),
    "boolean": pl.Boolean(),
}
COLUMN_TYPES = {column.name: _TYPES[column.kind] for column in PERIODS.columns if column.kind in _TYPES}
QUANTITY_NAMES = tuple(name for name in COLUMN_TYPES if name not in ("tariff", "from", "to"))
NUMBERS = tuple(name for name, dtype in COLUMN_TYPES.items() if dtype == pl.Float64)


def typed_periods(periods: pl.DataFrame, on: date | None) -> pl.DataFrame:
    """The known columns that hold anything, with `row`, `from`, `to`, `dated` and `months` always there."""
    if "tariff" not in periods.columns:
        raise refusal("the periods have no column `tariff`", "los períodos no tienen la columna `tariff`")
    used = [n for n in COLUMN_TYPES if n in periods.columns and periods[n].null_count() < periods.height]
    columns, problems = [], []
    for name in dict.fromkeys(["tariff", *used]):
        try:
            columns.append(_typed(periods[name]))
        except pl.exceptions.PolarsError:
            kind = COLUMN_TYPES[name]
            problems.append(
                Problem(Text(f"cannot be read as {kind}", f"no se puede leer como {kind}"), column=name)
            )
    if problems:
        raise InputError(*problems)
    absent = [name for name in ("from", "to", "months") if name not in used]
    frame = pl.DataFrame(columns).with_columns(
        pl.lit(None, COLUMN_TYPES[name]).alias(name) for name in absent
    )
    if "notified_on" in used:
        # A month without dates is read at its end, though it takes the schedule of one day.
        read_on = pl.col("to").fill_null(pl.lit(on, pl.Date).dt.offset_by("1mo"))
        frame = frame.with_columns(days_since_notice=(read_on - pl.col("notified_on")).dt.total_days())
    frame = frame.with_columns(dated=pl.col("from").is_not_null() | pl.col("to").is_not_null())
    if on:
        ends = {"from": on, "to": on + timedelta(days=1)}
        frame = frame.with_columns(
            pl.when("dated").then(n).otherwise(day).alias(n) for n, day in ends.items()
        )
    days = pl.col("to").to_physical() - pl.col("from").to_physical()
    months = pl.col("months").fill_null((days / _DAYS_IN_A_MONTH).round().clip(1))
    return frame.with_columns(months).with_row_index("row")


def _typed(column: pl.Series) -> pl.Series:
    dtype = COLUMN_TYPES[column.name]
    if column.dtype == pl.String and dtype == pl.Date:
        return column.str.to_date("%Y-%m-%d")
    return column.cast(dtype)
