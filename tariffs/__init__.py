"""Tariff schedules, indexation and bills for Argentine electricity distributors.

Each name loads when it is first used, so that importing the package costs nothing.
"""

from typing import TYPE_CHECKING

from schemas.lazy import lazy_imports

if TYPE_CHECKING:
    from tariffs.billing.frames import bill_lines, price_bills
    from tariffs.billing.prepaid import prepaid_kwh
    from tariffs.billing.review import bill_warnings
    from tariffs.billing.single import Bill, BillLine, bill
    from tariffs.billing.supply import connection_fee, outgrows_t2, reconnection_fee, tariff_for_demand
    from tariffs.indexation.factors import Adjustment, adjustments, cpd_factor
    from tariffs.packs import REGIMES
    from tariffs.price_lists import Prices, schedule
    from tariffs.schedules import Schedule, ScheduleRow
    from tariffs.templates import example_inputs, inputs_template
else:
    __getattr__, __dir__ = lazy_imports(__name__)

__all__ = [
    "REGIMES",
    "Adjustment",
    "Bill",
    "BillLine",
    "Prices",
    "Schedule",
    "ScheduleRow",
    "adjustments",
    "bill",
    "bill_lines",
    "bill_warnings",
    "connection_fee",
    "cpd_factor",
    "example_inputs",
    "inputs_template",
    "outgrows_t2",
    "prepaid_kwh",
    "price_bills",
    "reconnection_fee",
    "schedule",
    "tariff_for_demand",
]
