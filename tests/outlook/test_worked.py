"""Cases worked from the text. In semester 8 a home has limits of 8 cuts and 15 hours, and TIGRE's paths are
3.543 interruptions and 12.723 hours."""

from datetime import date, datetime, timedelta
from decimal import Decimal

import polars as pl
import pytest
from polars.testing import assert_frame_equal

import qos
from tests.interruptions.building import customer, cut

NOW = datetime(2020, 12, 1, 12)  # 91.5 of 181 days
VALUED = {"cpd_factor": Decimal(1), "mean_tariff": Decimal("4.85")}


def still_open(name, hours, **more):
    return {"interruption_id": name, "start": NOW - timedelta(hours=hours), "end": None, **more}


def test_what_is_left_of_each_path(close):
    records = [cut(day, hours=10) for day in range(3)]
    result = close(records, [customer("A"), customer("B")], as_of=NOW)
    area = qos.outlook(result).areas.row(0, named=True)
    assert area["semester_gone"] == pytest.approx(91.5 / 181)
    assert (area["saifi_used"], area["saidi_used"]) == pytest.approx((1.5 / 3.543, 15 / 12.723))
    assert area["interruptions_left"] == 7 - 3  # 2 × 3.543 allows 7
    assert area["customer_hours_left"] == pytest.approx(2 * 12.723 - 30)


def test_who_is_past_a_limit_and_who_is_one_interruption_from_it(close):
    counts = {"seven": 7, "eight": 8, "nine": 9, "long": 7, "works": 7}
    records = [cut(day, hours=1, customer_id=who) for who, count in counts.items() for day in range(count)]
    records += [
        cut(20, hours=15, seconds=1, customer_id="long"),
        cut(20, hours=1, customer_id="works", cause="works"),
    ]
    found = qos.outlook(close(records, [customer(who, mv_feeder=who) for who in counts], as_of=NOW))
    standing = found.feeders.select("feeder", "past_limit", "at_limit", paid=pl.col("direct") > 0)
    assert sorted(standing.rows()) == [
        ("eight", 0, 1, True),
        ("long", 1, 0, True),
        ("nine", 1, 0, True),
        ("seven", 0, 0, False),
        ("works", 0, 0, False),
    ]
    assert found.areas.select("past_limit", "at_limit").row(0) == (2, 1)


def test_an_hour_costs_its_own_bonus_and_raises_everyone_elses(close):
    """A cut pays A 12:00 to 13:00: 60 kWh × K 0.98 × $21 × 0.80 = $987.84, before the area's factor."""
    customers = [customer("A", mv_feeder="FA"), customer("B", mv_feeder="FB")]
    found = qos.outlook(close([cut(0, 21, hours=16)], customers, as_of=NOW))
    factor, rise = 0.7 * 8 / 12.723 + 0.3 * 0.5 / 3.543, 0.7 * 0.5 / 12.723 + 0.3 * 0.5 / 3.543
    parts = found.feeders.select("feeder", pl.col("direct", "through_factor").cast(pl.Float64)).rows()
    assert parts == [
        ("FA", pytest.approx(987.84 * factor, abs=0.01), pytest.approx(2 * 987.84 * rise, abs=0.01)),
        ("FB", 0, pytest.approx(987.84 * rise, abs=0.01)),
    ]


def test_when_an_open_outage_passes_each_hours_limit(close):
    """A T3MT customer's limit is 4 hours. The hours run from the start of the merged interruption."""
    customers = [customer(who, lv_feeder="F") for who in "AB"] + [customer("M", "T3MT", lv_feeder="F")]
    customers += [customer(who) for who in "CDE"]
    records = [
        still_open("mixed", 5, element="F"),
        still_open("merged", 1, customer_id="C"),
        still_open("before", 3, customer_id="C") | {"end": NOW - timedelta(hours=1)},
        still_open("external", 1, customer_id="D", cause="external"),
        still_open("new", 1 / 60, customer_id="E"),
    ]
    found = qos.outlook(close(records, customers, as_of=NOW))
    columns = ("interruption_id", "first_limit_at", "next_limit_at", "customers_at_next_limit")
    assert found.open_outages.select(columns).sort("interruption_id").rows() == [
        ("external", None, None, None),
        ("merged", datetime(2020, 12, 2), datetime(2020, 12, 2), 1),
        ("mixed", datetime(2020, 12, 1, 11), datetime(2020, 12, 1, 22), 2),
        ("new", datetime(2020, 12, 2, 2, 59), datetime(2020, 12, 2, 2, 59), 1),
    ]
    assert found.open_outages.select("interruption_id", "element", "hours").row(0) == ("mixed", "F", 5)
    assert found.customers_out == 6


def test_the_contingent_compensation_stands_apart(close):
    """At 25 hours a home earns 50 kWh in place of 30, at $21."""
    pack = "[interruptions]\n" + "".join(
        f'extraordinary_{name} = {{ value = 1, clause = "test" }}\n' for name in ("customers", "days")
    )
    result = close([still_open("O", 24, customer_id="A")], pack=pack, as_of=NOW)
    found = qos.outlook(result)
    assert found.open_outages["contingent"].item() == (50 - 30) * 21
    assert found.heavy_days == 2


def test_who_could_claim(close):
    records = [cut(3, hours=36, customer_id="long"), cut(3, hours=35, minutes=59, customer_id="short")]
    records += [cut(day, hours=1, customer_id="often") for day in (1, 2, 3, 29, 30, 31, 32, 33)]
    records += [cut(day, hours=1, customer_id="astride") for day in (27, 28, 29, 30)]
    records += [cut(3, hours=40, customer_id="excused", force_majeure="invoked")]
    customers = [customer(who) for who in ("long", "short", "often", "astride", "excused")]
    found = qos.outlook(close(records, customers, valuation=VALUED))
    assert sorted(found.claimants.drop("area").rows()) == [
        ("long", 1, 0, 2000, Decimal("9700.00")),
        ("often", 0, 2, 4000, Decimal("19400.00")),
    ]
    assert found.exposure.rows() == [("TIGRE", 2, 1, 2, 6000, Decimal("29100.00"))]


def test_a_prolonged_cut_is_15_hours_from_july_2023_and_needs_a_tariff_to_be_valued(close, cli):
    records = [
        cut(day, hours=15, semester=13, customer_id=who) for who, day in (("june", 121), ("july", 122))
    ]
    result = close(records, [customer("june"), customer("july")], semester=13, table_semester=10)
    assert qos.outlook(result).claimants.rows() == [("july", "TIGRE", 1, 0, 2000, None)]
    told = " ".join(cli("outlook", result.path).out.split())
    assert all(words in told for words in ("36 (15 from 2023-07-01) hours", "from the press", "mean_tariff"))


def test_the_deadlines_that_can_still_be_met_come_first(close):
    """The semester ends on Sunday 28 February. The 15th and 16th were holidays."""
    events = [
        ("claim", "billing_claim", datetime(2021, 2, 26, 9), None),
        ("overdue", "connection", datetime(2021, 2, 12, 9), None),
        ("hourly", "reconnection", datetime(2021, 2, 28, 9), None),
        ("done", "connection", datetime(2021, 2, 25, 9), datetime(2021, 2, 26, 9)),
    ]
    table = pl.DataFrame(events, ["event_id", "kind", "opened", "closed"], orient="row")
    table = table.with_columns(customer_id=pl.lit("A"), amount=100.0)
    found = qos.outlook(close([], tables={"commercial": table}))
    assert found.deadlines.select("event_id", "status", pl.col("due").dt.date(), "hours_left").rows() == [
        ("hourly", "open", date(2021, 3, 1), 9),
        ("claim", "open", date(2021, 3, 19), 19 * 24),
        ("overdue", "overdue", date(2021, 2, 23), -5 * 24),
    ]


def test_no_figure_depends_on_the_partitions(close):
    customers = [customer(f"C{n}", mv_feeder=f"F{n % 3}") for n in range(600)]
    records = [cut(n % 50, hours=n % 40 + 1, customer_id=f"C{n}") for n in range(600)]
    records += [still_open("O", 20, element="F1"), cut(70, hours=20, element="F2", force_majeure="invoked")]
    whole, split = (close(records, customers, as_of=NOW, memory=memory) for memory in ("4GB", 1_500_000))
    assert len(split.files("customers")) > len(whole.files("customers"))
    for name in (name for name in whole.tables if name.startswith("outlook_")):
        assert_frame_equal(whole.table(name), split.table(name))
