"""Anexo II for one period, in fractions and day by day: a second calculation, to check the columns."""

from datetime import timedelta
from fractions import Fraction as F
from math import floor

BLOCKS = {"R": (150, 400, 500, 600, 700), "G": (800, 2000)}  # EDENOR's
COS_PHI_LIMIT, TG_PHI_LIMIT, EACH = F("0.95"), F("0.33"), F("0.015")
HUNDREDTH, HALF = F("0.01"), F("0.005")


def plain_total(charge_on, period):
    """`charge_on(day, symbol)` gives a charge."""
    days = [period["from"] + timedelta(n) for n in range((period["to"] - period["from"]).days)]
    amounts = {name: F(str(v)) for name, v in period.items() if isinstance(v, float)}

    def rate(symbol):
        return sum(F(charge_on(day, symbol)) for day in days) / len(days)

    months = 2 if len(days) > 45 else 1
    lines = {"T1R": small, "T1G": small, "T2": medium, "T3BT": large}[period["tariff"]](
        period, amounts, rate, months
    )
    return sum(F(floor(line * 100 + F(1, 2)), 100) for line in lines)


def cos_phi_share(kwh, kvarh):
    steps = 0
    while kvarh and (edge := COS_PHI_LIMIT - steps * HUNDREDTH - HALF) > 0:
        if kwh**2 >= edge**2 * (kwh**2 + kvarh**2):
            break
        steps += 1
    return steps * EACH


def small(period, q, rate, months):
    users = period["tariff"][-1]
    block = 1 + sum(q["kwh"] / months > limit for limit in BLOCKS[users])
    lines = [rate(f"CF{users}{block}") * months, rate(f"CV{users}{block}") * q["kwh"]]
    liable = (users == "G" or period["three_phase"]) and q["kwh"] / months * 2 > 300
    return [*lines, sum(lines) * cos_phi_share(q["kwh"], q["kvarh"]) * liable]


def capacity(q, rate, months, users, share):
    excess = max(q["max_kw"] - q["contracted_kw"], 0) * rate(f"CPC{users}") * months
    return [
        rate(f"CF{users}") * months,
        rate(f"CPC{users}") * q["contracted_kw"] * months,
        excess,
        excess * share,
    ]


def medium(period, q, rate, months):
    bought = [rate("CPAMD") * q["max_kw"] * months, rate("CVMD") * q["kwh"]]
    surcharge = sum(bought) * cos_phi_share(q["kwh"], q["kvarh"])
    return [*capacity(q, rate, months, "MD", F(1, 2)), *bought, surcharge]


def large(period, q, rate, months):
    bands = {"CVPGB": q["kwh_peak"], "CVRGB": q["kwh_rest"], "CVVGB": q["kwh_valley"]}
    energy = [rate(symbol) * kwh for symbol, kwh in bands.items()]
    whole, part = divmod(max(q["kvarh"] / sum(bands.values()) - TG_PHI_LIMIT, 0), HUNDREDTH)
    share = 1 if q["max_kw"] > q["contracted_kw"] * F(3, 2) else F(1, 2)
    power = rate("CPAGB") * q["max_kw"] * months
    surcharge = (sum(energy) + power) * (whole + (part > HALF)) * EACH
    return [
        *capacity(q, rate, months, "GB", share),
        power,
        *energy,
        surcharge,
    ]
