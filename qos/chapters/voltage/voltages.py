"""Which readings are valid."""

from collections import Counter
from dataclasses import dataclass
from fractions import Fraction
from functools import reduce

import numpy as np
import polars as pl

from qos.chapters.voltage.series import VoltageSeries
from qos.chapters.voltage.thresholds import of_nominal
from qos.core.arrays import Flags, Floats, Integers
from qos.core.row_counts import Reason
from qos.core.rules.voltage import VoltageRules
from schemas.language import Text
from schemas.tables.voltage import PHASES

FLAGGED = Reason("flagged", Text("Flagged as not valid", "Marcado como no válido"))
NO_VOLTAGE = Reason("no_voltage", Text("No voltage recorded", "Sin tensión registrada"))
OUTAGE = Reason("outage", Text("An outage on some phase", "Corte en alguna fase"))

_DEAD_SHARE = 0.1  # of nominal: a dead phase may show a few volts. It decides warnings, and no amount.


@dataclass(frozen=True)
class Voltages:
    """Holds each reading's lowest and highest phase (NaN if void), and counts the void ones by reason."""

    lowest: Floats
    highest: Floats
    valid: Flags
    outage: Flags
    live_under_floor: Integers  # the readings that are taken as an outage, though the supply was on
    void: Counter[Reason]


def valid_voltages(
    readings: VoltageSeries, nominal_volts: pl.Series, rules: VoltageRules, *, floor: bool = True
) -> Voltages:
    """A reading is void if it is flagged, has no voltage, or has a phase at the level of an outage.

    Without the `floor`, a live reading is valid however low it is.
    """
    phases = [readings.values(phase) for phase in [p for p in PHASES if p in readings.columns] or ["volts"]]
    lowest, highest = reduce(np.fmin, phases), reduce(np.fmax, phases)
    trusted, empty = readings.trusted(), np.isnan(lowest)
    outage = lowest <= of_nominal(nominal_volts, Fraction(rules.outage_share.value))[readings.owner]
    live = _live(np.flatnonzero(trusted & outage), lowest, readings, nominal_volts)
    outage[live] = floor
    valid = trusted & ~empty & ~outage
    reasons = {FLAGGED: ~trusted, NO_VOLTAGE: trusted & empty, OUTAGE: trusted & outage}
    void = Counter({reason: int(np.count_nonzero(these)) for reason, these in reasons.items()})
    lowest, highest = np.where(valid, lowest, np.nan), np.where(valid, highest, np.nan)
    return Voltages(lowest, highest, valid, outage, live, +void)


def _live(low: Integers, lowest: Floats, readings: VoltageSeries, nominal_volts: pl.Series) -> Integers:
    """Keeps those with no dead phase, whose energy was flowing or was not metered."""
    low = low[lowest[low] > nominal_volts.to_numpy()[readings.owner[low]] * _DEAD_SHARE]
    kwh = readings.values("kwh", low)
    live: Integers = low[~(np.where(np.isnan(kwh), readings.values("kw", low), kwh) <= 0)]
    return live
