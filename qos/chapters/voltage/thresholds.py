"""Exact comparisons at the speed of floats.

A float stands for its shortest decimal. Each threshold is worked out as a fraction, and becomes the float
that parts the values on one side of it from those on the other: 202.4 V of 220 is 8%, not 7.999...
"""

from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from math import floor, inf, nextafter

import numpy as np
import polars as pl

from qos.core.arrays import Flags, Floats, Integers
from qos.core.money import exact


def at_most(threshold: Fraction) -> float:
    """Finds the largest float that is not over `threshold`."""
    near = float(threshold)
    return near if exact(near) <= threshold else nextafter(near, -inf)


def at_least(threshold: Fraction) -> float:
    return -at_most(-threshold)


def of_nominal(nominal_volts: pl.Series, share: Fraction) -> Floats:
    """Gives the voltage that is `share` of each nominal one. A reading equal to it has reached it."""
    distinct, position = np.unique(nominal_volts.to_numpy(), return_inverse=True)
    return np.array([_edge(nominal, share) for nominal in distinct.tolist()])[position]


@lru_cache
def _edge(nominal: float, share: Fraction) -> float:
    return (at_least if share > 1 else at_most)(exact(nominal) * share)


def more_than(share: Decimal, part: Integers, total: Integers) -> Flags:
    """Says whether each `part` is strictly more than `share` of its `total`."""
    distinct, position = np.unique(total, return_inverse=True)
    return part > np.array([floor(Fraction(share) * int(count)) for count in distinct])[position]
