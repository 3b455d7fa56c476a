"""Prepaid energy: EDENOR's Subanexo II B.1.2, and real receipts."""

import csv
from decimal import Decimal as D

import polars as pl
import pytest

import tariffs
from schemas.errors import InputError

# The first step is (150 + 1 × 150) / 150 = 2, and the second (250 + 2 × 400 − 300) / 250 = 3.
ROUND = tariffs.Prices("edenor-2025", {"CFR1": 150, "CVR1": 1, "CFR2": 250, "CVR2": 2})
SUBSIDISED = "T1R-subsidised-prepaid"


def total(start, end=None, **quantities):
    return tariffs.bill(ROUND, "T1R-prepaid", start, end, **quantities).total


def test_energy_already_bought_counts_in_its_month():
    assert total("2026-04", kwh=100, kwh_before=100) == 50 * 2 + 50 * 3
    assert tariffs.prepaid_kwh(ROUND, "PREPAGO-R1", "2026-04", 250, kwh_before=100) == 100
    with pytest.raises(InputError, match="one month"):
        total("2026-04", kwh=100, kwh_before=100, months=2)


def test_steps_restart_each_calendar_month():
    assert total("2026-04-01", "2026-05-01", kwh=300) == 300 + 450
    assert total("2026-04-16", "2026-05-16", kwh=300) == 300 + 300
    assert total("2026-04-16", "2026-05-16", kwh=300, kwh_before=150) == 450 + 300
    (warning,) = tariffs.bill(ROUND, "T1R-prepaid", "2026-04-16", "2026-05-16", kwh=300).warnings
    assert "spread evenly" in str(warning)


def test_steps_do_not_restart_with_a_schedule_within_the_month():
    later = {"from": {"2026-04-16": {"CVR2Prep": 5}}}
    prices = tariffs.Prices("edenor-2025", {"CVR1Prep": 2, "CVR2Prep": 3} | later)
    assert tariffs.bill(prices, "T1R-prepaid", "2026-04-01", "2026-05-01", kwh=300).total == 300 + 750


def test_only_prepaid_tariffs_sell_for_an_amount():
    with pytest.raises(InputError, match="T1R-prepaid"):
        tariffs.prepaid_kwh(ROUND, "T1R", "2026-04", 250)


def test_rates_follow_from_a_published_schedule():
    charges = {"CFR1": 1356.9, "CVR1Sub": 50.594, "CFR2": 2894.06, "CVR2": 110.133, "CVR2Sub": 51.089}
    charges |= {"CFR3": 9503.45, "CVR3": 119.281, "CVR3Sub": 60.236, "subsidised_kwh": 350.0}
    sheet = pl.DataFrame({"tariff": "T1R-subsidised", "symbol": list(charges), "value": charges.values()})
    prices = tariffs.Prices("edenor-2025", published=sheet)
    lines = tariffs.bill(prices, SUBSIDISED, "2025-11", kwh=417.9).lines
    assert [line.rate for line in lines] == pytest.approx([59.640, 69.343, 221.964], abs=0.001)
    assert round(tariffs.prepaid_kwh(prices, SUBSIDISED, "2025-11", D("30250.93")), 1) == D("417.9")
    with pytest.raises(InputError, match="follows from: CFR4, CVR4, CVR4Sub"):
        tariffs.bill(prices, SUBSIDISED, "2025-11", kwh=550)


def test_the_six_receipts_within_their_rounding_of_kwh(real_data):
    with (real_data / "published-schedules" / "edenor_prepaid_receipts.csv").open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    prices, receipts = tariffs.Prices("edenor-2025"), {row["receipt"]: row for row in rows}
    assert len(receipts) == 6
    for number, receipt in receipts.items():
        month, before, paid = receipt["month"], D(receipt["kwh_before"]), D(receipt["energy_subtotal"])
        kwh = tariffs.prepaid_kwh(prices, SUBSIDISED, month, paid, kwh_before=before)
        assert abs(before + kwh - D(receipt["kwh_after"])) <= D("0.05")
        found = tariffs.bill(prices, SUBSIDISED, month, kwh=float(kwh), kwh_before=float(before))
        rates = [float(row["rate"]) for row in rows if row["receipt"] == number]
        assert (found.total, [line.rate for line in found.lines]) == (paid, pytest.approx(rates, abs=0.005))
