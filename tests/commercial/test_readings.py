"""Estimated billing and periodicity, worked from clauses 4.1.2, 4.1.7, 4.2 and 5.5.3."""

import pytest

from qos.core.rules.pack import load_pack
from schemas.errors import InputError
from tests.commercial.semester import assess, crowd, reading


def among(count, readings, category="T1R", **options):
    customers, others = crowd(count, category)
    return assess(customers, readings=[*readings, *others], **options)


def estimates(customer, *days):
    return [reading(day, customer, estimated=True) for day in days]


@pytest.mark.parametrize(
    ("category", "days", "fined"),
    [
        ("T1R", ["2020-09-10"], []),
        ("T1R", ["2020-01-01", "2020-09-10"], ["2020-09-10"]),
        ("T1R", ["2019-12-31", "2020-09-10"], []),
        ("T1G", ["2020-09-10", "2020-11-10"], ["2020-11-10"]),
        ("T1G", ["2020-05-10", "2020-07-10"], []),  # the second one was last semester's
        ("T1R", ["2020-11-10", "2021-01-10"], []),  # a new year
        ("T1R", ["2021-01-10", "2021-03-10"], []),
        ("T1AP", ["2020-09-10", "2020-10-10"], []),
        ("T2", ["2020-09-10", "2020-10-10", "2020-11-10"], ["2020-11-10"]),
        ("T3AT", ["2020-02-10", "2020-03-10", "2020-09-10", "2020-10-10"], ["2020-09-10", "2020-10-10"]),
    ],
)
def test_estimates_past_those_allowed_cost_30_percent(category, days, fined):
    result = among(200, estimates(category, *days), category)
    assert result.fines("estimated_billing") == dict.fromkeys(fined, "300.00")


@pytest.mark.parametrize(("others", "expected"), [(98, "300.00"), (97, "300.06"), (0, "594.00")])
def test_the_share_estimated(others, expected):
    # 2 of 100 is exactly 2%. 300 × (1 + 2/99 − 0.02) = 300.0606. 300 × (1 + 1 − 0.02) = 594.
    result = among(others, estimates("T1R", "2020-07-10", "2020-09-10"))
    assert result.fines() == {"2020-09-10": expected}


def test_each_category_and_year_has_its_own_share():
    readings = [
        *estimates("T1R", "2020-09-01", "2020-11-01", "2021-01-01", "2021-02-28"),
        *(reading(day) for day in ("2020-05-01", "2020-07-01", "2021-04-28")),
    ]
    result = among(100, readings, "T1G")
    # 2020: 2 of 4, so 300 × 1.48. 2021, up to the semester's end: 2 of 2, so 300 × 1.98.
    assert result.fines() == {"2020-11-01": "444.00", "2021-02-28": "594.00"}


@pytest.mark.parametrize(
    ("category", "previous", "read_on", "expected"),
    [
        ("T1R", "2020-08-10", "2020-10-16", None),
        ("T1R", "2020-08-10", "2020-10-17", "500.00"),  # 100 kWh × 5
        ("T1R", "2020-08-10", "2020-10-04", None),
        ("T1R", "2020-08-10", "2020-10-03", "500.00"),
        ("T1R", "2020-08-10 08:00", "2020-10-16 18:00", None),  # whole days
        ("T1G", "2020-08-10", "2020-10-17", "750.00"),
        ("T1AP", "2020-08-10", "2020-09-13", None),
        ("T1AP", "2020-08-10", "2020-09-14", "750.00"),
        ("T2", "2020-08-10", "2020-09-07", None),
        ("T2", "2020-08-10", "2020-09-06", "1000.00"),
        ("T3BT", "2020-08-31", "2020-10-03", None),  # due on 30 September
        ("T3MT", "2020-08-31", "2020-10-04", "2500.00"),
        ("T1R", "2020-12-31", "2021-02-22", None),  # due on 28 February
        ("T1R", "2020-12-31", "2021-02-21", "500.00"),
        ("T1R", "2019-11-10", "2020-09-10", "500.00"),
        ("T1R", "2020-01-10", "2020-08-31", None),  # outside the semester
        ("T1R", "2020-10-10", "2021-03-01", None),
    ],
)
def test_the_gap_between_readings(category, previous, read_on, expected):
    result = among(19, [reading(read_on, category), reading(previous, category)])
    assert result.fines() == ({read_on: expected} if expected else {})


@pytest.mark.parametrize(
    ("read_on", "issued_at", "estimated", "late"),
    [
        ("2020-10-05 10:00", "2020-10-06 10:00", False, False),
        ("2020-10-05 10:00", "2020-10-06 10:00:01", False, True),
        ("2020-10-05", "2020-10-06", False, False),
        ("2020-10-05", "2020-10-07", False, True),
        ("2020-10-05", "2020-10-06 23:59", False, False),  # the reading may have been at 23:59
        ("2020-10-05", "2020-10-07 00:01", False, True),
        ("2020-10-05 10:00", "2020-10-05", False, False),
        ("2020-10-05 23:00", "2020-10-07", False, True),
        ("2020-10-05", "2020-10-20", True, False),
        ("2020-10-05", None, False, False),
    ],
)
def test_the_time_to_issue(read_on, issued_at, estimated, late):
    result = among(19, [reading(read_on, estimated=estimated, issued_at=issued_at)])
    assert result.fines() == ({"2020-10-05": "500.00"} if late else {})


def test_a_reading_really_taken_at_midnight():
    readings = [reading("2020-10-05 00:00", issued_at="2020-10-06 00:01")]
    settings = {"commercial": {"midnight_readings": "time"}}
    assert among(19, readings, settings=settings).fines() == {"2020-10-05": "500.00"}


@pytest.mark.parametrize(("others", "expected"), [(19, "500.00"), (18, "501.32"), (0, "975.00")])
def test_two_breaches_of_one_reading_are_one_fine_raised_by_the_share(others, expected):
    # 500 × (1 + 0.95 − 18/19) = 501.3158
    result = among(others, [reading("2020-07-01"), reading("2020-10-05", issued_at="2020-10-09")])
    assert result.ledger["amount"].cast(str).to_list() == [expected]


def test_one_customers_reading_is_not_anothers_previous():
    assert assess(readings=[reading("2020-09-01", "T1R"), reading("2020-09-02", "T1G")]).fines() == {}


def test_a_departed_customers_fines_go_to_the_fund():
    lines = assess(readings=estimates("gone", "2020-01-10", "2020-09-10")).ledger
    assert lines.select("concept", "clause", "destination").rows() == [
        ("estimated_billing", "5.5.3.2", "fund_171"),
        ("periodicity", "5.5.3.6", "fund_171"),
    ]


def test_only_a_breach_needs_the_mean_tariff():
    unvalued = {"valuation": {}}
    assert assess(readings=estimates("T1R", "2020-07-10", "2020-09-10"), settings=unvalued).fines()
    with pytest.raises(InputError, match="mean_tariff"):
        assess(readings=[reading("2020-07-10"), reading("2020-10-10")], settings=unvalued)


def test_only_the_readings_that_matter_are_stored():
    readings = [*estimates("T1R", "2019-11-10", "2020-01-10"), reading("2020-09-10"), reading("2021-03-10")]
    result = among(30, readings)
    assert result.table("commercial_readings")["read_on"].dt.date().cast(str).to_list() == [
        "2020-01-10",
        "2020-09-10",
    ]
    assert result.assessment.rows["readings"].used == 32


def test_what_could_not_be_assessed_is_warned_of():
    warnings = assess(readings=[reading("2020-09-10")]).warnings
    assert "since 1 January 2020" in warnings
    assert "no issued_at" in warnings
    complete = [reading("2020-02-28"), reading("2020-09-10", issued_at="2020-09-10")]
    assert assess(readings=complete).warnings == ""


def test_every_fault_is_told_at_once():
    readings = [
        reading("2020-09-10 08:00"),
        reading("2020-09-10 17:00"),
        reading("2020-09-10", "T2", issued_at="2020-09-09 23:00"),
        reading("2020-09-10", "T1G", estimated=True, amount=-5),
        reading("2020-09-10", "T1AP", amount=-5),
    ]
    with pytest.raises(InputError) as raised:
        assess(readings=readings)
    assert [(problem.column, problem.count) for problem in raised.value.problems] == [
        ("read_on", 1),
        ("issued_at", 1),
        ("amount", 1),
    ]


@pytest.mark.parametrize(
    ("category", "previous", "issued_at", "expected"),
    [
        ("T1R", "2020-08-11", "2020-10-14 23:59", None),
        ("T1R", "2020-08-11 23:59", "2020-10-15", "500.00"),  # whole days
        ("T1R", "2020-08-11", "2020-10-08", None),
        ("T1R", "2020-08-11", "2020-10-07", "500.00"),
        ("T1R", "2020-08-20", "2020-10-23", None),  # it follows the last bill, not the reading
        ("T1R", None, "2020-10-30", None),
        ("T1R", "2020-08-11", None, None),
        ("T2", "2020-09-11", "2020-10-14", None),
        ("T2", "2020-09-11", "2020-10-15", "1000.00"),
    ],
)
def test_the_margin_for_issuing_an_estimate(category, previous, issued_at, expected):
    first = reading("2020-08-10" if category == "T1R" else "2020-09-10", category, issued_at=previous)
    result = among(19, [first, reading("2020-10-10", category, True, issued_at=issued_at)])
    assert result.fines() == ({"2020-10-10": expected} if expected else {})
    assert f"is not assessed: {19 + (None in (previous, issued_at))}" in result.warnings


def test_an_amount_too_large_to_price_is_refused():
    huge = [reading(day, estimated=True, amount="9e14") for day in ("2020-07-10", "2020-09-10")]
    pack = load_pack({"commercial": {"estimate_share": {"value": 1, "clause": "test"}}})
    with pytest.raises(InputError, match="too large to be real"):
        assess(readings=huge, pack=pack)


@pytest.mark.parametrize("read_on", ["1969-12-31", "2149-01-01"])
def test_an_unlikely_date_is_refused(read_on):
    with pytest.raises(InputError, match="column read_on"):
        assess(readings=[reading(read_on)])


def test_another_semesters_file_is_warned_of():
    assert (
        "no row in the semester" in assess(readings=[reading("2020-01-10"), reading("2020-03-10")]).warnings
    )
