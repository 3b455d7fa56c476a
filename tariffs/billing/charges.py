"""The lines that a tariff's own charges give."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import polars as pl

from tariffs import roles
from tariffs.billing.calendar import Numbers
from tariffs.billing.sheet import Line, Sheet, wide
from tariffs.regimes.enre import ALLOWANCE
from tariffs.structure import Charge, Role


def bill_charges(sheet: Sheet) -> None:
    """Where energy goes by steps, a fixed charge by block is still that of the block reached."""
    block = None
    for role, charges in sheet.tariff.by_role.items():
        if role.quantity is None:
            continue
        if len(charges) > 1 and role.quantity == "kwh" and sheet.tariff.blocks == "stepped":
            _bill_steps(sheet, charges)
            continue
        if len(charges) > 1 and block is None:
            block = _block(sheet)
        line = charge_line(sheet, charges, _quantity(sheet, role), block if len(charges) > 1 else None)
        sheet.lines.append(replace(line, always_shown=not role.is_subsidy))


def charge_line(sheet: Sheet, charges: Sequence[Charge], quantity: pl.Series, block: Numbers | None) -> Line:
    """A quantity at a charge. A charge that multiplies nothing may be missing from the schedule."""
    role = charges[0].role
    rate = sheet.rate(charges, block, quantity != 0)
    if role.is_subsidy:
        rate = rate * wide(-1)
    exact = sheet.product(quantity, rate)
    return Line(role.code, charges[0].clause, exact, charges, block, quantity, rate)


def _block(sheet: Sheet) -> Numbers:
    """B.1.2: the month's consumption picks one block, whose rate applies to all of it."""
    kwh = sheet.quantity("kwh")
    block = np.zeros(len(kwh), np.int64)
    for limit in sheet.tariff.limits:
        block += (kwh > sheet.limit(limit)).to_numpy()
    return block


def _quantity(sheet: Sheet, role: Role) -> pl.Series:
    assert role.quantity
    quantity = sheet.quantity(role.quantity)
    if role.unit.endswith("kW-month"):
        return quantity * sheet.months
    if role.quantity == "kwh" and ALLOWANCE in sheet.tariff.by_symbol:
        subsidised = _least(quantity, sheet.limit(ALLOWANCE))
        return subsidised if role is roles.SUBSIDISED else quantity - subsidised
    return quantity


def _bill_steps(sheet: Sheet, charges: Sequence[Charge]) -> None:
    """EPRE B.1: each rate applies to the kWh that fall within its step."""
    kwh = sheet.quantity("kwh")
    reached = [*(_least(kwh, sheet.limit(limit)) for limit in sheet.tariff.limits), kwh]
    for charge, floor, ceiling in zip(charges, [kwh - kwh, *reached], reached, strict=False):
        sheet.lines.append(charge_line(sheet, [charge], ceiling - floor, None))


def _least(left: pl.Series, right: pl.Series) -> pl.Series:
    return left.zip_with(left <= right, right)
