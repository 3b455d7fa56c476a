"""Chapter 2 from end to end: readings, validity, cover, then each concept."""

import polars as pl

from qos.chapters.voltage.checks import doubts, missing_voltage, repeated_times
from qos.chapters.voltage.cover import with_cover, with_persistence
from qos.chapters.voltage.disturbances import INDICATORS, assess_disturbance, reference_levels
from qos.chapters.voltage.level import assess_level
from qos.chapters.voltage.listing import listing
from qos.chapters.voltage.pricing import clause_of
from qos.chapters.voltage.series import VoltageSeries, timing
from qos.chapters.voltage.validity import row_counts, valid_voltages, with_validity
from qos.core.contract import Assessment, Assessor
from qos.core.ledger import ledger_lines
from qos.core.terms import Terms
from schemas.errors import Problem
from schemas.reading import LoadedTable, load_table
from schemas.tables.voltage import VOLTAGE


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
