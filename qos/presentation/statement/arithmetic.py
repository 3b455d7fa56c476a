"""A customer's amounts in figures short enough to type, and long enough to reach the very centavo.

The amounts themselves come from the trace that pays; this only chooses how many digits to show.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from math import ceil, floor, prod

from qos.chapters.interruptions import Piece
from qos.core.money import round_half_up

Shorten = Callable[[Fraction], Fraction]

MOST_DECIMALS = 30
_FEWEST_DECIMALS = 6
_FEWER_FOR_MINUTES = 3  # they run to thousands, and a pocket calculator takes eight digits


@dataclass(frozen=True)
class BonusFigures:
    """Each figure is exactly what the page prints."""

    minutes: Sequence[Fraction]  # K-weighted, of each piece
    total_minutes: Fraction  # each × its CENS factor
    kwh: Fraction
    factors: Sequence[Fraction]

    @property
    def pesos(self) -> Fraction:
        return self.kwh * prod(self.factors)


def _nearest(value: Fraction, decimals: int) -> Fraction:
    return Fraction(floor(value * 10**decimals + Fraction(1, 2)), 10**decimals)


def _upwards(value: Fraction, decimals: int) -> Fraction:
    return Fraction(ceil(value * 10**decimals), 10**decimals)


def _ways_to_shorten() -> Iterator[tuple[Shorten, Shorten]]:
    """Each pair rounds the minutes and the rest. Only rounding up reaches an exact half centavo."""
    for rounding, most in ((_nearest, MOST_DECIMALS // 2), (_upwards, MOST_DECIMALS)):
        for decimals in range(_FEWEST_DECIMALS, most + 1):
            yield (
                partial(rounding, decimals=decimals - _FEWER_FOR_MINUTES),
                partial(rounding, decimals=decimals),
            )


def bonus_figures(
    pieces: Sequence[Piece], kwh_per_minute: Fraction, factors: Sequence[Fraction], centavos: int
) -> BonusFigures:
    """The figures give `centavos`, whether the reader retypes the kWh or carries on with every digit."""
    for shorten_minutes, shorten in _ways_to_shorten():
        minutes = [shorten_minutes(piece.weighted_minutes) for piece in pieces]
        total = sum(
            (short * piece.cens_factor for short, piece in zip(minutes, pieces, strict=True)), Fraction(0)
        )
        figures = BonusFigures(minutes, total, shorten(total * kwh_per_minute), list(map(shorten, factors)))
        carried_on = total * kwh_per_minute * prod(figures.factors)
        if round_half_up(figures.pesos) == centavos == round_half_up(carried_on):
            return figures
    raise ValueError("these factors do not give the amount")


def product_figures(factors: Sequence[Fraction], centavos: int) -> list[Fraction]:
    for _, shorten in _ways_to_shorten():
        shown = list(map(shorten, factors))
        if round_half_up(prod(shown, start=Fraction(1))) == centavos:
            return shown
    raise ValueError("these factors do not give the amount")
