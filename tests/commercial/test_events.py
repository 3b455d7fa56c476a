"""Connections, claims and reconnections, worked from clauses 4.1, 4.2 and 5.5.3."""

from datetime import datetime

import pytest

from qos.chapters.commercial import event_checks
from qos.core.rules.pack import load_pack
from schemas.errors import InputError
from tests.commercial.semester import assess, event, on_time


def fine(case, **options):
    """The fine of one event, among enough others that the share on time is 95%."""
    return assess(commercial=[case, *on_time(case["kind"], 19)], **options).fines().get("E")


# September 2020 has no holidays, and starts on a Tuesday. 12 October is a holiday.
@pytest.mark.parametrize(
    ("kind", "opened", "closed", "expected"),
    [
        ("connection", "2020-09-01", "2020-09-08", None),  # 2, 3, 4, 7, 8: five days
        ("connection", "2020-09-01", "2020-09-09", "300.00"),  # 3000 / (2 × 5) × 1
        ("connection", "2020-09-01 08:00", "2020-09-08 23:59", None),  # times do not count
        ("connection", "2020-09-01 08:00", "2020-09-01", None),
        ("connection", "2020-09-04", "2020-09-13", None),  # due Friday 11, done on Sunday
        ("connection", "2020-09-05", "2020-09-11", None),  # opened on Saturday: 7 to 11
        ("connection", "2020-09-05", "2020-09-14", "300.00"),
        ("meter_reinstall", "2020-09-04", "2020-09-07", None),
        ("meter_reinstall", "2020-09-04", "2020-09-08", "1500.00"),  # 3000 / (2 × 1) × 1
        ("connection_overhead", "2020-09-01", "2020-09-22", None),
        ("connection_overhead", "2020-09-01", "2020-09-24", "200.00"),  # 3000 / (2 × 15) × 2
        ("connection_underground", "2020-09-01", "2020-10-14", None),
        ("connection_underground", "2020-09-01", "2020-10-15", "50.00"),  # 3000 / (2 × 30) × 1
        # Carnival was on 15 and 16 February 2021: 11, 12, 17, 18, 19.
        ("connection", "2021-02-10", "2021-02-19", None),
        ("connection", "2021-02-10", "2021-02-22", "300.00"),
        ("billing_claim", "2020-09-01", "2020-09-22", None),
        ("billing_claim", "2020-09-01", "2020-09-23", "1500.00"),  # 50% of 3000
        ("billing_claim", "2020-09-01", "2020-10-14", "1500.00"),  # once, however late
        # 20% of a monthly bill of 1000, for each 24 or 4 hours or part.
        ("reconnection", "2020-09-05 10:00", "2020-09-06 10:00", None),
        ("reconnection", "2020-09-05 10:00", "2020-09-06 10:00:01", "200.00"),
        ("reconnection", "2020-09-05 10:00", "2020-09-07 10:00", "200.00"),
        ("reconnection", "2020-09-05 10:00", "2020-09-07 10:00:01", "1200.00"),  # 2 × 200, × (1 + 2)
        ("wrongful_suspension", "2020-09-05 22:00", "2020-09-06 02:00", None),
        ("wrongful_suspension", "2020-09-05 22:00", "2020-09-06 02:00:01", "200.00"),
        ("wrongful_suspension", "2020-09-05 22:00", "2020-09-06 06:00", "200.00"),
        ("wrongful_suspension", "2020-09-05 22:00", "2020-09-06 06:00:01", "1200.00"),
    ],
)
def test_each_deadline_on_both_sides(kind, opened, closed, expected):
    assert fine(event(kind, opened, closed, amount=3000)) == expected


def test_the_users_own_holiday_moves_a_deadline():
    late = event("connection", "2020-09-01", "2020-09-09", amount=3000)
    assert fine(late, settings={"holidays": ["2020-09-03"]}) is None


def test_half_a_centavo_rounds_up():
    assert fine(event("billing_claim", "2020-09-01", "2020-09-23", amount=1024.09)) == "512.05"  # 512.045


@pytest.mark.parametrize(
    ("customer", "semester", "closed", "expected"),
    [
        ("T3MT", 8, "2020-09-04 23:00", None),
        ("T3MT", 8, "2020-09-05", "135398.40"),  # a Saturday: 100 × 0.86 × 24 × (41 × 2) × 0.8 × 1
        ("T3BT", 8, "2020-09-07", "336844.80"),  # 100 × 0.86 × 24 × (34 × 2) × 0.8 × 3
        ("T3AT", 9, "2021-03-03", "30464640.00"),  # 100 × 0.86 × 24 × (41 × 2) × 1 × 180
    ],
)
def test_an_agreed_connection(customer, semester, closed, expected):
    case = event(
        "connection_agreed", "2020-06-01", closed, customer, requested_kw=100, agreed_on="2020-09-04"
    )
    result = assess(commercial=[case], settings={"semester": semester})
    assert result.fines().get("E") == expected
    assert result.table("commercial_indicators").is_empty()


def test_past_the_tables_an_agreed_connection_needs_table_semester():
    case = event(
        "connection_agreed", "2022-03-01", "2022-04-02", "T3MT", requested_kw=100, agreed_on="2022-04-01"
    )
    with pytest.raises(InputError, match="agreed_factors"):
        assess(commercial=[case], settings={"semester": 11})
    # 100 × 0.86 × 24 × 82 × 0.1
    assert assess(commercial=[case], settings={"semester": 11, "table_semester": 1}).fines() == {
        "E": "16924.80"
    }


@pytest.mark.parametrize(
    ("punctual", "expected", "met"), [(19, "500.00", True), (18, "501.32", False), (0, "975.00", False)]
)
def test_the_share_on_time(punctual, expected, met):
    # 500 × (1 + 0.95 − 18/19) = 501.3158; 500 × (1 + 0.95 − 0) = 975
    late = event("billing_claim", "2020-09-01", "2020-09-23", amount=1000)
    result = assess(commercial=[late, *on_time("billing_claim", punctual)])
    assert result.fines() == {"E": expected}
    assert result.indicator("4.2.3.A")["met"] is met


@pytest.mark.parametrize(
    ("closed", "expected"),
    [
        ("2020-09-21", {"A": "100.00", "B": "900.00"}),  # 6 and 14 days: a mean of exactly 10
        ("2020-09-22", {"A": "300.00", "B": "3000.00"}),  # 6 and 15 days: × 3
    ],
)
def test_the_mean_time_is_judged_for_each_kind_apart(closed, expected):
    events = [
        event("connection", "2020-09-01", "2020-09-09", event_id="A", amount=1000),
        event("connection", "2020-09-01", closed, event_id="B", amount=1000),
        event("connection_overhead", "2020-09-01", "2020-09-23", event_id="C", amount=3000),
        *on_time("meter_reinstall", 57),
    ]
    assert assess(commercial=events).fines() == expected | {"C": "100.00"}


def test_the_uplifts_add_up_and_leave_out_t3():
    events = [
        event("connection", "2020-09-01", "2020-09-16", event_id="small", amount=1000),
        event("connection", "2020-09-01", "2020-09-16", "T3BT", "large", amount=1000),
        *on_time("connection_overhead", 1),
        *on_time("connection", 30, "T3MT"),
    ]
    result = assess(commercial=events)
    assert result.fines() == {"small": "2070.00", "large": "600.00"}  # 100 × 6, × (1 + 0.45 + 2) or × 1
    assert result.indicator("4.2.1.A")["cases"] == 2


def test_t3_counts_in_the_other_indicators():
    late = event("billing_claim", "2020-09-01", "2020-09-23", "T3MT", amount=1000)
    assert assess(commercial=[late]).fines() == {"E": "975.00"}


def test_with_no_monthly_bill_the_mean_tariff_values_the_energy():
    late = event("reconnection", "2020-09-05 10:00", "2020-09-06 11:00", "unbilled")
    assert fine(late) == "208.33"  # 2500 / 12 × 5 × 20%
    with pytest.raises(InputError, match="mean_tariff"):
        fine(late, settings={"valuation": {}})
    assert fine(late | {"customer_id": "T1R"}, settings={"valuation": {}}) == "200.00"
    assert fine(late | {"closed": "2020-09-06 10:00"}, settings={"valuation": {}}) is None


def test_an_applicant_is_paid_and_a_departed_customers_fine_goes_to_the_fund():
    events = [
        event("connection", "2020-09-01", "2020-09-09", "new", "A", amount=1000, category="T1G"),
        event("billing_claim", "2020-09-01", "2020-09-23", "gone", "B", amount=1000),
    ]
    lines = (
        assess(commercial=events).ledger.sort("ref").select("customer_id", "concept", "clause", "destination")
    )
    assert lines.rows() == [
        ("new", "connection", "5.5.3.1", "customer"),
        ("gone", "billing_claim", "5.5.3.3", "fund_171"),
    ]


def test_an_event_belongs_to_the_semester_in_which_it_closed():
    cases = {
        "before": ("2020-06-01", "2020-08-31 23:59", "outside_semester"),
        "first": ("2020-08-03", "2020-09-01", "late"),
        "last": ("2021-02-26", "2021-02-28 23:59", "on_time"),
        "after": ("2020-10-01", "2021-03-01", "outside_semester"),
        "open": ("2021-02-19", None, "open"),
        "overdue": ("2021-02-18", None, "overdue"),
        "not yet": ("2021-03-01", None, "outside_semester"),
    }
    result = assess(
        commercial=[event("connection", *case[:2], event_id=name, amount=10) for name, case in cases.items()]
    )
    listed = result.table("commercial_events")
    assert dict(listed.select("event_id", "status").rows()) == {name: case[2] for name, case in cases.items()}
    assert listed.filter(event_id="open")["due"].item() == datetime(2021, 2, 26)
    assert list(result.fines()) == ["first"]
    assert [(warning.value, warning.count) for warning in result.assessment.warnings] == [("overdue", 1)]


@pytest.mark.parametrize(
    ("times", "warned"),
    [
        ([("", ""), (" 10:00", " 11:00")], 1),
        ([("", " 15:00"), ("", " 11:00")], 2),
        ([(" 10:00", ""), (" 15:00", "")], 2),
        ([(" 00:00", " 15:00"), (" 10:00", " 00:00")], 0),
    ],
)
def test_a_deadline_in_hours_with_no_times_is_warned_of(times, warned):
    cases = [
        event("reconnection", f"2020-09-01{opened}", f"2020-09-02{closed}", event_id=n)
        for n, (opened, closed) in enumerate(times)
    ]
    result = assess(commercial=[*cases, event("connection", "2020-09-01 09:00", "2020-09-02 09:00")])
    assert sum(warning.count for warning in result.assessment.warnings) == warned
    assert ("no time of day" in result.warnings) == bool(warned)


def test_a_time_in_one_partition_shows_that_anothers_midnight_is_real():
    cases = [
        event("reconnection", "2020-09-01 00:00", "2020-09-01 15:00", "T1R", "at midnight"),
        event("reconnection", "2020-09-01 10:00", "2020-09-01 15:00", "T1G", "by day"),
    ]
    assert "no time of day" in assess(commercial=cases[:1]).warnings
    assert not assess(commercial=cases).warnings


def test_a_rule_pack_changes_a_limit():
    pack = load_pack({"commercial": {"connection_days": {"value": {"connection": 4}, "clause": "test"}}})
    assert fine(event("connection", "2020-09-01", "2020-09-08", amount=800), pack=pack) == "100.00"


def test_every_fault_is_told_at_once_with_its_row_and_column():
    late = ("2020-09-01", "2020-11-02")
    faults = [
        (event("connection", "2020-09-02", "2020-09-01"), "closed"),
        (event("reconnection", "2020-09-02 10:00", "2020-09-02 09:00"), "closed"),
        (event("connection", *late, "stranger", amount=1), "customer_id"),
        (event("billing_claim", *late, "stranger", amount=1, category="T1R"), "customer_id"),
        (event("connection", *late), "amount"),
        (event("billing_claim", *late), "amount"),
        (event("connection_agreed", *late, "T3MT"), "agreed_on"),
        (event("connection_agreed", *late, "T3MT", agreed_on="2020-08-01", requested_kw=60), "agreed_on"),
        (event("connection_agreed", *late, "T3MT", agreed_on="2020-10-01"), "requested_kw"),
    ]
    with pytest.raises(InputError) as raised:
        assess(commercial=[case | {"event_id": n} for n, (case, _) in enumerate(faults)])
    told = raised.value.to_frame().sort("row")["column"].to_list()
    assert told == [column for _, column in faults]


def test_a_missing_or_empty_table_is_not_assessed():
    assert not assess().assessment.assessed
    result = assess(commercial=[], readings=[], office_visits=[], calls=[], invoices=[])
    assert not result.assessment.assessed
    assert len(result.assessment.warnings) == 5
    assert result.ledger.is_empty()


def listed(result, *columns):
    return result.table("commercial_events").select(columns).rows()


@pytest.mark.parametrize(
    ("opened", "closed", "status", "elapsed"),
    [
        ("2020-08-06", None, "outside_semester", None),  # 17 August was a holiday: late from 31 August
        ("2020-08-06", "2020-09-10", "outside_semester", None),
        ("2020-08-07", "2020-09-01", "late", 16),
        ("2020-08-10", "2020-09-01", "on_time", 15),
        ("2021-02-02", None, "late", 16),  # with Carnival, late from Friday 26 February
        ("2021-02-02", "2021-04-30", "late", 16),
        ("2021-02-03", None, "open", 15),
        ("2021-02-03", "2021-04-30", "outside_semester", None),
    ],
)
def test_a_late_claim_belongs_to_the_semester_of_its_16th_business_day(opened, closed, status, elapsed):
    result = assess(commercial=[event("billing_claim", opened, closed, amount=1000)])
    assert listed(result, "status", "elapsed") == [(status, elapsed)]
    assert (result.fines(), result.contingent) == ({"E": "975.00"} if status == "late" else {}, {})


@pytest.mark.parametrize(
    ("kind", "closed", "as_of", "status", "elapsed"),
    [
        ("billing_claim", "2020-10-30", "2020-09-23 00:00", "open", 15),
        ("billing_claim", "2020-10-30", "2020-09-23 00:01", "late", 16),
        ("connection", "2020-10-30", "2020-09-09 00:00", "open", 5),
        ("connection", "2020-10-30", "2020-09-09 00:01", "overdue", 6),
        ("reconnection", "2020-09-02 11:00", "2020-09-02 10:00", "open", 86_400),
        ("reconnection", "2020-09-02 11:00", "2020-09-02 10:59", "overdue", 89_940),
        ("reconnection", "2020-09-02 11:00", "2020-09-02 11:00", "late", 90_000),
    ],
)
def test_as_of_a_moment_a_job_closed_later_is_open(kind, closed, as_of, status, elapsed):
    case = event(kind, "2020-09-01 10:00", closed, amount=1000)
    result = assess(commercial=[case], settings={"as_of": datetime.fromisoformat(as_of)})
    assert listed(result, "status", "elapsed") == [(status, elapsed)]


def test_rows_that_are_all_later_than_the_moment_assess_nothing():
    result = assess(commercial=on_time("connection", 2), settings={"as_of": datetime(2020, 9, 15)})
    assert not result.assessment.assessed and "as_of" in result.warnings


def test_what_an_overdue_event_lacks_leaves_it_unpriced_and_the_others_priced():
    opened = "2022-08-22 10:00"
    events = [
        event("connection", opened, event_id="cost"),
        event("connection", opened, event_id="fee", connection_type="meter_only"),
        event("connection_agreed", opened, None, "T3MT", "power", agreed_on="2022-08-25"),
        event("connection_agreed", opened, None, "T3MT", "table", agreed_on="2022-08-25", requested_kw=60),
        event("reconnection", opened, None, "unbilled", "tariff"),
        event("connection", opened, event_id="priced", amount=1000),  # 7 business days: 1000 / 10 × 2
    ]
    result = assess(commercial=events, settings={"semester": 11, "valuation": {}})
    assert result.contingent == dict.fromkeys(["cost", "fee", "power", "table", "tariff"]) | {
        "priced": "200.00"
    }
    assert result.ledger.is_empty() and result.table("commercial_events")["fine"].sum() == 0
    told = [line for line in result.warnings.splitlines() if "listed with no amount" in line]
    for lacking in ("its cost", "needs a tariff", "its power", "agreed_factors", "mean_tariff"):
        assert sum(lacking in line for line in told) == 1


@pytest.mark.parametrize(
    ("kind", "opened", "closed", "count"),
    [
        ("connection", "2026-12-28", "2026-12-31", 0),
        ("connection", "2026-12-28", "2027-01-04", 2),
        ("reconnection", "2027-01-04 10:00", "2027-01-04 11:00", 0),
    ],
)
def test_business_days_of_a_year_that_is_not_shipped_are_warned_of_once(
    monkeypatch, kind, opened, closed, count
):
    monkeypatch.setattr(event_checks, "shipped_days_off", lambda: {2000: [], 2026: []})
    events = [event(kind, opened, closed, event_id=name, amount=1) for name in "AB"]
    warnings = assess(commercial=events, settings={"semester": 20}).assessment.warnings
    assert [(w.count, "`holidays` package" in w.message.en) for w in warnings] == [(count, True)] * bool(
        count
    )
