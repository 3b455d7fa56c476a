"""Numbers and dates as people read them: 1,234.56 and ISO in English, 1.234,56 and day first in Spanish."""

from datetime import date, datetime
from decimal import ROUND_HALF_UP, Context, Decimal
from fractions import Fraction

from schemas.language import say

Figure = int | float | Decimal | Fraction

_WIDE = Context(prec=60, rounding=ROUND_HALF_UP)
_SPANISH_MARKS = str.maketrans(",.", ".,")


def number(value: Figure, decimals: int = 0, *, trim: bool = False) -> str:
    """Rounded half up for display; `trim` drops the trailing zeros."""
    if isinstance(value, Fraction):
        value = _WIDE.divide(value.numerator, value.denominator)
    text = f"{_WIDE.quantize(Decimal(str(value)), Decimal(1).scaleb(-decimals)):,f}"
    if trim and "." in text:
        text = text.rstrip("0").rstrip(".")
    return say(text, text.translate(_SPANISH_MARKS))


def figure(value: Figure, decimals: int = 10) -> str:
    """With enough decimals to reach the centavo on a pocket calculator, and no trailing zeros."""
    return number(value, decimals, trim=True)


def quantity(value: Figure) -> str:
    """Energy, time or voltage, whose last decimals in a float would be noise."""
    return figure(value, 8)


def money(pesos: Figure) -> str:
    return ("-" if pesos < 0 else "") + say("$", "$ ") + number(pesos, 2).lstrip("-")


def signed_money(pesos: Figure) -> str:
    """A change in an amount, with a plus sign when it rises."""
    return ("+" if pesos > 0 else "") + money(pesos)


def as_written(value: Decimal, fewest_decimals: int = 0) -> str:
    """A decimal with the digits that it was written with."""
    return number(value, max(fewest_decimals, -int(value.as_tuple().exponent)))


def percent(share: Figure, decimals: int = 2) -> str:
    return number(share * 100, decimals, trim=True) + "%"


def day(value: date) -> str:
    return value.strftime(say("%Y-%m-%d", "%d/%m/%Y"))


def moment(value: datetime) -> str:
    return day(value) + value.strftime(" %H:%M:%S" if value.second else " %H:%M")


def duration(seconds: int) -> str:
    parts = zip((seconds // 3600, seconds // 60 % 60, seconds % 60), ("h", "min", "s"), strict=True)
    return " ".join(f"{number(count)} {unit}" for count, unit in parts if count) or "0 s"


def length(start: datetime, end: datetime) -> str:
    return duration(int((end - start).total_seconds()))
