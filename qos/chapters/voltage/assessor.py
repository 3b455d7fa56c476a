"""Chapter 2 from end to end: readings, validity, cover, then each concept."""

import numpy as np
import polars as pl

from qos.chapters.voltage.disturbances import INDICATORS, assess_disturbance, reference_levels
from qos.chapters.voltage.level import assess_level
from qos.chapters.voltage.listing import listing
from qos.chapters.voltage.pricing import clause_of
from qos.chapters.voltage.series import VoltageSeries, epoch_seconds, ordered, owners, sort_key, timing
from qos.chapters.voltage.validity import (
    row_counts,
    valid_voltages,
    with_cover,
    with_persistence,
    with_validity,
)
from qos.core.contract import Assessment, Assessor
from qos.core.ledger import ledger_lines
from qos.core.terms import Terms
from schemas.columns import ROW
from schemas.errors import Problem
from schemas.language import Text
from schemas.reading import LoadedTable, load_table
from schemas.tables.voltage import PHASES, VOLTAGE


class VoltageAssessor(Assessor):
    def check(self) -> list[Problem]:
        voltage = self.inputs.tables.get("voltage")
        return [] if voltage is None else [*missing_voltage(voltage), *repeated_times(voltage)]

    def assess(self) -> Assessment:
        tables = self.inputs.tables
        if "measurements" not in tables:
            return Assessment()
        # With no table of readings, every measurement is listed as having none.
        empty = pl.DataFrame(schema={"measurement_id": pl.String, "timestamp": pl.String})
        voltage = tables.get("voltage") or load_table(VOLTAGE, empty)
        return _assess(tables["measurements"], voltage, self.inputs.customers, self.terms)


def _assess(listed: LoadedTable, voltage: LoadedTable, customers: pl.LazyFrame, terms: Terms) -> Assessment:
    rules = terms.pack.voltage
    measurements = _with_customers(listed.frame, customers)
    readings = VoltageSeries.of(voltage, measurements["measurement_id"])
    voltages = valid_voltages(readings, measurements["nominal_volts"], rules)
    measurements = measurements.hstack(timing(readings)).with_columns(
        valid_readings=readings.count(voltages.valid)
    )
    measurements = with_persistence(with_cover(with_validity(measurements, rules), terms), terms)

    levels = reference_levels(measurements, readings, voltages.valid, terms)
    columns, bands = assess_level(measurements, readings, voltages, terms)
    measurements, excesses = measurements.hstack(columns), []
    for concept in INDICATORS:
        columns, over = assess_disturbance(concept, measurements, readings, voltages.valid, levels, terms)
        measurements = measurements.hstack(columns)
        excesses.append(over)

    return Assessment(
        lines=[_lines(concept, measurements, terms) for concept in ("voltage", *INDICATORS)],
        assessed=_assessed(measurements, terms),
        tables={
            "measurements": listing(measurements),
            "measurement_bands": bands,
            "measurement_excesses": pl.concat(excesses),
        },
        rows=row_counts(measurements, voltages),
        warnings=doubts(measurements, listed, terms),
    )


def _assessed(measurements: pl.DataFrame, terms: Terms) -> list[str]:
    """Invalid measurements, and other semesters', give no fines: that must not pass for compliance."""
    began_in_semester = pl.col("first_reading").is_between(terms.start, terms.end, closed="left")
    judged = measurements.filter("counts", began_in_semester | (pl.col("cover_s") > 0))
    if judged.is_empty():
        return []
    return ["voltage", *(concept for concept in INDICATORS if judged[f"{concept}_recorded"].any())]


def _with_customers(measurements: pl.DataFrame, customers: pl.LazyFrame) -> pl.DataFrame:
    measured = customers.filter(pl.col("customer_id").is_in(measurements["customer_id"].implode()))
    facts = measured.select("customer_id", pl.col("category").cast(pl.String), "annual_kwh", "active")
    return measurements.join(facts.collect(engine="streaming"), on="customer_id").sort("measurement_id")


def _lines(concept: str, measurements: pl.DataFrame, terms: Terms) -> pl.DataFrame:
    clause = clause_of(concept, terms)
    amounts = measurements.select(
        "customer_id",
        "active",
        ref="measurement_id",
        centavos=f"{concept}_centavos",
        clause=pl.when(f"{concept}_estimated")
        .then(pl.lit(f"{clause} (estimated)"))
        .otherwise(pl.lit(clause)),
    )
    return ledger_lines(amounts, terms, concept=concept)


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
