"""EDENOR B.1.2 and B.2.2: prepaid energy, whose steps restart each calendar month."""

from datetime import date
from decimal import ROUND_HALF_UP, Decimal

import polars as pl

from schemas.errors import InputError, Problem, refusal
from schemas.language import Text
from tariffs import roles
from tariffs.billing.calendar import day_numbers
from tariffs.billing.parts import PART_FROM, shape_of
from tariffs.billing.sheet import Line, Sheet, wide
from tariffs.billing.supply import Number, check_not_negative
from tariffs.price_lists import Prices
from tariffs.ranges import JUST_UNDER
from tariffs.schedules import as_billed

_ONE_MONTH = Problem(
    Text("kwh_before is for one month's energy", "kwh_before es para la energía de un solo mes"),
    Text("Bill each month by itself.", "Liquide cada mes por separado."),
    column="kwh_before",
)


def bill_prepaid(sheet: Sheet) -> None:
    """A period's kWh are spread evenly over its days. Every amount of energy here is times those days."""
    frame, kwh = sheet.frame, sheet.quantity("kwh")
    start, part_start = day_numbers(frame["from"]), frame[PART_FROM].to_numpy()
    month_start = (
        part_start.astype("datetime64[D]").astype("datetime64[M]").astype("datetime64[D]").astype(int)
    )
    low = kwh * pl.Series(part_start - month_start.clip(start)).cast(pl.Int128)
    months = sheet.months.zip_with(~frame["dated"], wide(1))
    if sheet.has("kwh_before"):
        before = sheet.stated("kwh_before").fill_null(0)
        sheet.refuse((before > 0) & (months > 1), _ONE_MONTH)
        low += before * sheet.days * pl.Series(month_start <= start).cast(pl.Int128)
    high, scale = low + kwh * sheet.part_days, sheet.days * months
    ends = [sheet.monthly(limit) * scale for limit in sheet.tariff.limits]
    for charge, end in zip(sheet.tariff.by_role[roles.VARIABLE], [*ends, high], strict=True):
        reached = end.clip(low, high)
        quantity, low = reached - low, reached
        rate = sheet.first_rate(charge, quantity != 0)
        exact = sheet.product(quantity, rate)
        sheet.lines.append(
            Line(charge.role.code, charge.clause, exact, [charge], None, quantity, rate, daily=True)
        )


def prepaid_kwh(
    prices: Prices, tariff: str, on: date | str, amount: Number, *, kwh_before: Number = 0
) -> Decimal:
    """The kWh that an `amount` for energy, net of taxes, buys after `kwh_before` in the same month."""
    check_not_negative(amount=amount, kwh_before=kwh_before)
    schedule = prices.on(on)
    if isinstance(shape := shape_of(schedule._regime, tariff), Problem):
        raise InputError(shape)
    found = shape.tariffs[0]
    if not shape.is_prepaid:
        codes = ", ".join(t.code for t in schedule._regime.tariffs if t.blocks == "prepaid")
        raise refusal(
            f"only a prepaid tariff sells energy for an amount, and {found.code} is not one",
            f"solo una tarifa prepaga vende energía por un importe, y {found.code} no lo es",
            Text(f"Use one of: {codes}.", f"Use una de: {codes}.") if codes else None,
        )
    left, start = Decimal(str(amount)), Decimal(str(kwh_before))
    reached = start
    for charge, limit in zip(found.by_role[roles.VARIABLE], (*found.limits, None), strict=True):
        room = None if limit is None else Decimal(limit) - reached
        if not left or (room is not None and room <= 0):
            continue
        rate = as_billed(schedule.value(charge.symbol, found.code))
        if room is not None and room * rate < left:
            reached, left = reached + room, left - room * rate
        elif rate > 0:
            reached, left = reached + left / rate, Decimal(0)
        else:
            raise refusal(f"{charge.symbol} must be above 0", f"{charge.symbol} debe ser mayor que 0")
    return (reached - start).quantize(JUST_UNDER, ROUND_HALF_UP)
