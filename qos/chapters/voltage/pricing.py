"""From the energy supplied in bad conditions to centavos."""

from collections.abc import Callable
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

import numpy as np
import polars as pl

from qos.chapters.voltage.energy import Energy
from qos.core.arrays import Floats, Integers
from qos.core.money import exact, round_half_up, to_centavos
from qos.core.terms import Terms

# Wide enough for a sum of a million floats.
_DOUBT = 1e-10


@dataclass(frozen=True)
class Charge:
    """Readings to be paid for, each with a weight on its kWh: as floats, and exactly, by position."""

    energy: Energy
    weights: Floats
    exact_weight: Callable[[int], Fraction]

    def total(self, values: Floats, measurements: int) -> Floats:
        return np.bincount(self.energy.owner, values, measurements).astype(np.float64)

    def exact_total(self, measurement: int) -> Fraction:
        positions = range(*np.searchsorted(self.energy.owner, [measurement, measurement + 1]))
        return sum((self.energy.exact_kwh(n) * self.exact_weight(n) for n in positions), Fraction())


def semester_factor(terms: Terms) -> Decimal:
    """Clause 2.2.4: the share of the CESMC that this semester pays."""
    table = terms.pack.voltage.semester_factor
    return terms.pick(table, table.value)


def price(
    charge: Charge, cesmc: Decimal, increase: Floats, measurements: pl.DataFrame, terms: Terms
) -> Integers:
    """Each measurement's weighted kWh × `cesmc`, indexed, × extension × semester factor × (1 + increase).

    Floats settle nearly all. A measurement that lands next to half a centavo is summed again in fractions.
    """
    if not charge.weights.size:
        return np.zeros(measurements.height, np.int64)
    rate = terms.indexed(cesmc) * Fraction(semester_factor(terms))
    cover, valid = measurements["cover_s"].to_numpy(), measurements["valid_s"].clip(1).to_numpy()
    weighted = charge.total(charge.energy.kwh * charge.weights, measurements.height)
    extended = weighted * cover / valid * (1 + increase)
    centavos, estimate = to_centavos([extended], [rate]), extended * float(rate * 100)
    for n in np.flatnonzero(np.abs(estimate % 1 - 0.5) <= estimate * _DOUBT).tolist():
        factors = Fraction(int(cover[n]), int(valid[n])) * (1 + exact(float(increase[n]))) * rate
        centavos[n] = round_half_up(charge.exact_total(n) * factors)
    return centavos
