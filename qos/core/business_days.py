"""Business days: Monday to Friday, without Argentina's public holidays and the user's own."""

from collections.abc import Iterable
from datetime import date

import numpy as np


def business_calendar(first: date, last: date, own_holidays: Iterable[date]) -> np.busdaycalendar:
    """Good from `first` to a year past `last`, which leaves room for deadlines."""
    import holidays

    public = holidays.country_holidays("AR", years=range(first.year, last.year + 2))
    return np.busdaycalendar(holidays=[*public, *own_holidays])
