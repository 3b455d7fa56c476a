"""The energy of the readings that are paid for: metered, from the mean power, or from the load curve."""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np
import polars as pl

from qos.chapters.voltage.series import VoltageSeries
from qos.core.arrays import Flags, Floats, Integers
from qos.core.clock import HOUR, MINUTE, k_seconds
from qos.core.money import exact
from qos.core.terms import Terms
from schemas.errors import InputError
from schemas.language import Text

_K_UNITS = 10_000  # K has four decimals at most


@dataclass(frozen=True)
class Energy:
    """The readings `at` go by measurement and time. Each one's kWh is exactly quantity × times / per."""

    at: Integers
    owner: Integers
    quantity: Floats
    times: Integers
    per: Integers
    estimated: Flags

    @property
    def kwh(self) -> Floats:
        return self.quantity * self.times / self.per

    def exact_kwh(self, position: int) -> Fraction:
        scale = Fraction(int(self.times[position]), int(self.per[position]))
        return exact(float(self.quantity[position])) * scale


def energy_of(chosen: Integers, readings: VoltageSeries, measurements: pl.DataFrame, terms: Terms) -> Energy:
    """Clause 2.2.1: the energy is measured with the voltage; where it is not, 3.2.3 a estimates it."""
    at = chosen[np.argsort(readings.key[chosen], kind="stable")]  # so sums do not hang on the file's order
    owner = readings.owner[at]
    interval = measurements["interval_s"].fill_null(0).to_numpy()[owner]
    kwh, kw = readings.values("kwh", at), readings.values("kw", at)
    metered = ~np.isnan(kwh)
    estimated = ~metered & np.isnan(kw)
    quantity = np.where(metered, kwh, kw)
    _refuse_negative(readings, {"kwh": at[kwh < 0], "kw": at[~metered & (kw < 0)]})
    times, per = np.where(metered, 1, interval), np.where(metered, 1, HOUR)

    quantity[estimated] = measurements["annual_kwh"].to_numpy()[owner[estimated]]
    per[estimated] = terms.pack.interruptions.minutes_per_year.value * MINUTE * _K_UNITS
    for category in measurements["category"].gather(np.unique(owner[estimated])).unique():
        these = estimated & (measurements["category"] == category).to_numpy()[owner]
        curve = terms.entry(terms.pack.interruptions.load_curves, category)
        units, start = np.array([[int(k * _K_UNITS) for k in curve]]), readings.seconds[at[these]]
        times[these] = k_seconds(start, start + interval[these], np.zeros_like(start), units)
    return Energy(at, owner, quantity, times, per, estimated)


def _refuse_negative(readings: VoltageSeries, negative: dict[str, Integers]) -> None:
    """Only the readings that are priced are checked, since a logger's dead readings may hold anything."""
    message = Text("is negative, in a reading that is penalised", "es negativo, en un registro penalizado")
    mend = Text(
        "Give what was supplied to the customer: 0 if they were exporting, or empty to estimate it.",
        "Indique lo suministrado al usuario: 0 si estaba inyectando, o vacío para estimarlo.",
    )
    problems = []
    for column, rows in negative.items():
        if rows.size:
            problems += readings.table.flag(readings.table.frame[rows], column, message, mend)
    if problems:
        raise InputError(*problems)
