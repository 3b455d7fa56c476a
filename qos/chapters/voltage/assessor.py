"""Voltage and disturbances, as the run calls them."""

import polars as pl

from qos.chapters.voltage.assessment import assess_measurements
from qos.chapters.voltage.checks import missing_voltage, repeated_times
from qos.core.contract import Assessment, Assessor
from schemas.errors import Problem
from schemas.reading import load_table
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
        return assess_measurements(tables["measurements"], voltage, self.inputs.customers, self.terms)
