"""Weather events, extraordinary affectation and the loggers, worked from the text at their real sizes."""

from datetime import date
from fractions import Fraction

import polars as pl
import pytest

from qos import InputError
from tests.interruptions import annex
from tests.interruptions.building import amounts, crowd, customer, cut, row

DECLARED = {"periods": [{"first_day": date(2020, 9, 11), "last_day": date(2020, 9, 15)}]}  # days 10 to 14
AS_DETECTED = {"extraordinary_periods": "detected"}


def storm(feeder, at=0, **length):
    return cut(30, at, element=feeder, weather_event="storm", **length)


def weather(result):
    return (
        result.table("events")
        .filter(kind="weather")
        .select("customers", "outcome", "excused_up_to_hours")
        .row(0)
    )


@pytest.mark.parametrize(
    ("customers", "excused_up_to"),
    [
        (99_999, None),
        (100_000, 36),
        (200_000, 36),
        (200_001, 48),
        (300_000, 48),
        (300_001, 72),
        (400_000, 72),
        (400_001, None),
    ],
)
def test_the_size_of_a_weather_event(close, customers, excused_up_to):
    result = close([storm("F", hours=1)], crowd(F=customers))
    assert weather(result) == (customers, "excused" if excused_up_to else "outside_size_range", excused_up_to)
    assert row(result, "F0")["interruptions"] == (0 if excused_up_to else 1)
    assert result.table("areas")["saifi"].to_list() == [1]


@pytest.mark.parametrize(
    ("by_12", "by_24", "last_seconds", "excused_up_to", "counted"),
    [
        (9_999, 30_001, 0, None, [1, 1, 1]),  # under 10% by 12 hours: later milestones do not help
        (10_000, 29_999, 0, 12, [0, 1, 1]),  # under 40% by 24 hours
        (10_000, 30_000, 1, 24, [0, 0, 1]),  # the last are back a second after 36 hours
        (10_000, 30_000, 0, 36, [0, 0, 0]),
    ],
)
def test_the_milestones_of_a_weather_event(close, by_12, by_24, last_seconds, excused_up_to, counted):
    records = [storm("F", hours=12), storm("G", hours=24), storm("H", hours=36, seconds=last_seconds)]
    result = close(records, crowd(F=by_12, G=by_24, H=100_000 - by_12 - by_24))
    assert weather(result)[2] == excused_up_to
    assert [row(result, who)["interruptions"] for who in ("F0", "G0", "H0")] == counted


@pytest.mark.parametrize(("at", "customers"), [(24 - 1 / 3600, 100_000), (24, 99_999)])
def test_a_weather_event_is_its_first_24_hours(close, at, customers):
    records = [storm("F", hours=1), storm("F", 5, hours=1), storm("G", at, hours=1)]
    assert weather(close(records, crowd(F=99_999, G=1)))[0] == customers


@pytest.mark.parametrize(("at", "counted"), [(24 - 1 / 3600, 0), (24, 1)])
def test_only_a_record_that_starts_within_the_24_hours_is_excused(close, at, counted):
    result = close([storm("F", hours=1), storm("G", at, hours=1)], crowd(F=100_000, G=1))
    assert [row(result, who)["interruptions"] for who in ("F0", "G0")] == [0, counted]


def test_weather_excuses_nothing_inside_an_extraordinary_period(close):
    records = [cut(26, hours=96, element="F"), storm("F", 5, hours=1)]
    result = close(records, crowd(F=100_000), readings=AS_DETECTED)
    assert weather(result) == (100_000, "within_extraordinary", None)
    assert weather(close(records, crowd(F=100_000)))[1] == "excused"  # the period is only contingent


@pytest.mark.parametrize(
    ("customers", "seconds", "marks", "lines"),
    [
        (70_000, 1, {}, 70_000),  # four days and a second touch five days
        (69_999, 1, {}, 0),
        (70_000, 0, {}, 0),
        (70_000, 1, {"force_majeure": "accepted"}, 0),
    ],
)
def test_an_extraordinary_period(close, customers, seconds, marks, lines):
    records = [cut(10, hours=96, seconds=seconds, element="F", **marks)]
    result = close(records, crowd(F=customers), readings=AS_DETECTED)
    assert list(amounts(result, "extraordinary").values()) == ["1470.00"] * lines  # 70 kWh × 21
    undeclared = close(records, crowd(F=customers))
    assert (amounts(undeclared, "extraordinary"), undeclared.contingent_total) == ({}, 1470 * lines)


def test_a_day_counts_each_customer_once_and_records_of_any_length(close):
    twice = [cut(10, at, minutes=10, element="F") for at in (1, 5)]
    result = close(
        [*twice, cut(11, 23, hours=1, element="F"), cut(12, element="F"), cut(13, minutes=1, element="G")],
        crowd(F=3, G=2),
    )
    assert result.table("days")["customers_out"][9:15].to_list() == [0, 3, 3, 3, 2, 0]


@pytest.mark.parametrize("semester", range(1, 11))
def test_the_compensation_at_each_length(close, semester):
    least = annex.EXTRAORDINARY_HOURS[semester - 1] * 3600
    kwh = {least - 1: 0, least: 30, 86_400: 30, 86_401: 50, 172_800: 50, 172_801: 70}
    records = [cut(10, seconds=it, semester=semester, customer_id=str(it)) for it in kwh]
    day = records[0]["start"].date()
    periods = {"periods": [{"first_day": day, "last_day": day}]}
    result = close(records, [customer(str(it)) for it in kwh], semester=semester, extraordinary=periods)
    assert amounts(result, "extraordinary") == {str(it): f"{n * 21}.00" for it, n in kwh.items() if n}


def test_who_is_compensated_and_the_double(close):
    starts = {"before": (10, -1), "first": (10, 0), "last": (14, 23), "after": (15, 0), "shop": (12, 0)}
    records = [cut(*start, hours=20, customer_id=who) for who, start in starts.items()]
    customers = [customer(who, "T1G" if who == "shop" else "T1R") for who in starts]
    result = close(
        records, customers, extraordinary=DECLARED | {"doubled": True}, valuation={"cpd_factor": 3}
    )
    assert amounts(result, "extraordinary") == {"first": "3780.00", "last": "3780.00"}  # 30 × 21 × 3 × 2


def watched(*seen):
    window = cut(0, hours=24 * 100)
    logged = pl.DataFrame(list(seen)) if seen else pl.DataFrame([window]).clear()
    return {
        "loggers": [{"customer_id": "A", "from": window["start"], "to": window["end"]}] * 2,
        "logged": logged,
    }


@pytest.mark.parametrize(
    ("logged", "uplift"),
    [
        ([cut(5, hours=11)], 1),  # exactly 10% more
        ([cut(5, hours=11, seconds=36)], Fraction("1.101")),
        ([cut(5, hours=5), cut(6, hours=1)], 2),  # twice the count, in fewer hours
        (
            [cut(5, hours=5), cut(5, 5, hours=5), cut(6, minutes=3), cut(100, hours=9)],
            1,
        ),  # merged, short, too late
        ([], 1),
    ],
)
def test_the_logger_uplift(close, logged, uplift):
    # The declared 10 hours count here although they are external. B's 24 penalised hours are 1,440 kWh:
    # 1,440 × 21 × 80% = 24,192, × (0.7 × 19.5 / 12.723 + 0.3 × 0.5 / 3.543).
    records = [cut(5, hours=10, cause="external"), cut(50, 9, hours=39, customer_id="B")]
    result = close(records, [customer(), customer("B")], tables=watched(*logged))
    factor = Fraction("13.65") / Fraction("12.723") + Fraction("0.15") / Fraction("3.543")
    assert amounts(result) == {"B": f"{float(24_192 * factor * uplift):.2f}"}


def test_a_deviation_from_nothing_declared_is_an_error(close):
    with pytest.raises(InputError, match="divide by zero"):
        close([], tables=watched(cut(5, hours=1)))


def test_loggers_without_what_they_logged_is_an_error(close):
    with pytest.raises(InputError, match="logged is missing"):
        close([], tables={"loggers": watched()["loggers"]})
