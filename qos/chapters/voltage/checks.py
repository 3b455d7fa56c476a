"""What is wrong with the loggers' tables, and what only looks wrong."""

import numpy as np
import polars as pl

from qos.chapters.voltage.series import epoch_seconds, ordered, owners, sort_key
from qos.core.terms import Terms
from schemas.columns import ROW
from schemas.errors import Problem
from schemas.language import Text
from schemas.reading import LoadedTable
from schemas.tables.voltage import PHASES


def missing_voltage(voltage: LoadedTable) -> list[Problem]:
    if any(phase in voltage.present for phase in PHASES):
        return []
    message = Text("has no column of voltages", "no tiene ninguna columna de tensión")
    mend = Text(
        "Add volts, or volts_a, volts_b and volts_c, or map your own columns under [tables.voltage].",
        "Agregue volts, o volts_a, volts_b y volts_c, o asigne sus columnas bajo [tables.voltage].",
    )
    return [Problem(message, mend, voltage.table.name)]


def repeated_times(voltage: LoadedTable) -> list[Problem]:
    identity = ["measurement_id", "timestamp"]
    frame = voltage.frame.select(ROW, *identity).drop_nulls()
    ids = frame["measurement_id"].rle().struct.field("value").unique(maintain_order=True)
    if np.diff(ordered(sort_key(owners(frame, ids), epoch_seconds(frame)))).all():
        return []
    return voltage.flag(
        frame.filter(~pl.struct(identity).is_first_distinct()),
        "timestamp",
        Text("is repeated within its measurement", "está repetido dentro de su medición"),
        Text(
            "Keep one row for each interval, with the phases side by side.",
            "Deje una fila por intervalo, con las fases en columnas.",
        ),
    )


def doubts(measurements: pl.DataFrame, table: LoadedTable, terms: Terms) -> list[Problem]:
    """Warns about the assessed `measurements`, at their rows of `table`."""
    nominal, top = pl.col("nominal_volts"), float(terms.pack.voltage.bands.value[-1].tol)
    always_far = (pl.col("lowest_volts") >= nominal * (1 + top)) | (
        pl.col("highest_volts") <= nominal * (1 - top)
    )
    all_void = (pl.col("readings") > 0) & (pl.col("valid_readings") == 0)
    paid = measurements.filter(pl.col("cover_s") > 0)
    return [
        *table.flag(
            measurements.filter(~pl.col("counts")),
            "measurement_id",
            Text(
                "is too short or has too few valid readings",
                "es muy corta o tiene muy pocos registros válidos",
            ),
            Text(
                "It is not assessed; the measurements table of the result says why.",
                "No se evalúa; la tabla measurements del resultado dice por qué.",
            ),
        ),
        *table.flag(
            measurements.filter(always_far | all_void),
            "nominal_volts",
            Text(
                "no valid reading comes near this voltage", "ningún registro válido se acerca a esta tensión"
            ),
            Text(
                "Check that both are in volts, and both to neutral or both between phases.",
                "Revise que ambas estén en volts, y ambas a neutro o ambas entre fases.",
            ),
        ),
        *table.flag(
            paid.filter(pl.struct("customer_id", "first_reading").is_duplicated()),
            "measurement_id",
            Text(
                "starts with another of the same customer, and each is assessed in full",
                "comienza junto con otra del mismo usuario, y cada una se evalúa completa",
            ),
            Text("If they are one measurement, keep one.", "Si son la misma medición, deje una sola."),
        ),
    ]
