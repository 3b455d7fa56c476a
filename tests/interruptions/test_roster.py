"""Customers over time. Semester 8 ends on 28 February 2021; 60 days and 10 business days on is 13 May."""

from datetime import date, datetime

import polars as pl
import pytest

import qos
from tests.interruptions.building import amounts, customer, cut, row
from tests.voltage.campaign import texts

OCTOBER = cut(40, hours=20, element="F")


def roster(*rows):
    """Each row is the customer, the feeder, valid_from and valid_to, and perhaps more columns."""
    people = [
        customer(who, lv_feeder=feeder, valid_from=since, valid_to=until, active=None) | dict(*more)
        for who, feeder, since, until, *more in rows
    ]
    return pl.DataFrame(
        people, schema_overrides={"valid_from": pl.String, "valid_to": pl.String, "active": pl.String}
    )


def warned(result):
    return "\n".join(map(str, result.manifest.warnings))


def test_a_customer_connected_in_february_is_not_paid_for_october(close):
    result = close([OCTOBER], roster(("A", "F", None, "9999-12-31"), ("B", "F", "2021-02-10", None)))
    assert list(amounts(result)) == ["A"]
    assert result.table("areas").select("customers", "saifi").row(0) == (2, 0.5)


@pytest.mark.parametrize(
    ("since", "until", "reached"),
    [
        ("2020-10-11 00:00:00", None, 1),
        ("2020-10-11 00:00:01", None, 0),
        (None, "2020-10-11 00:00:01", 1),
        (None, "2020-10-11 00:00:00", 0),
    ],
)
def test_the_row_in_force_at_the_start_decides(close, since, until, reached):
    assert row(close([OCTOBER], roster(("A", "F", since, until))))["interruptions"] == reached


def test_a_move_is_explained_with_the_row_that_each_record_reached(close):
    rows = roster(("A", "G", "2020-12-01", None, {"category": "T1G"}), ("A", "F", None, "2020-12-01"))
    records = [
        OCTOBER,
        cut(41, hours=1, element="G"),
        cut(120, hours=1, element="F"),
        cut(121, hours=1, element="G"),
    ]
    result = close(records, rows)
    assert (row(result)["category"], row(result)["interruptions"]) == ("T1G", 2)
    told = texts(qos.explain(result, "A").steps)
    assert "I1 reached row 1: until 2020-12-01 00:00; TIGRE, T1R, lv_feeder F" in told
    assert "I4 reached row 2: from 2020-12-01 00:00; TIGRE, T1G, lv_feeder G" in told


def test_records_by_customer_outside_their_rows(close):
    rows = roster(("A", "F", "2021-01-01", None), ("B", "F", None, "2020-09-01"), ("C", "F", None, None))
    result = close([cut(40, hours=20, customer_id=who) for who in "ABC"], rows)
    assert list(amounts(result)) == ["A", "C"]
    assert result.table("areas")["customers"].to_list() == [2]
    assert "'A': had no row in force" in warned(result) and "'B': has no row in customers that" in warned(
        result
    )
    assert "'C'" not in warned(result)
    assert qos.explain(result, "B").total == 0


@pytest.mark.parametrize(
    ("until", "active", "destination"),
    [
        ("2021-05-13", None, "fund_171"),
        ("2021-05-14", None, "customer"),
        ("2021-01-01", "true", "customer"),
        (None, "false", "fund_171"),
    ],
)
def test_who_has_departed(close, until, active, destination):
    result = close(
        [OCTOBER], roster(("A", "F", None, "2020-12-01"), ("A", "G", "2020-12-01", until, {"active": active}))
    )
    assert next(due.due for due in qos.due_dates(result) if due.code == "crediting") == date(2021, 5, 13)
    assert result.table("ledger")["destination"].to_list() == [destination]


def test_a_row_after_the_semester_keeps_a_customer_active(close):
    rows = roster(("A", "F", None, "2021-04-01"), ("A", "G", "2021-04-01", None, {"category": "T2"}))
    result = close([OCTOBER], rows)
    assert (row(result)["category"], result.table("ledger")["destination"].item()) == ("T1R", "customer")


def test_as_of_a_moment_later_dates_have_not_happened(close):
    rows = roster(("A", "F", None, "2021-01-01"), ("B", "F", "2020-12-01", None))
    result = close([OCTOBER], rows, as_of=datetime(2020, 12, 1))
    assert (result.table("areas")["customers"].item(), result.table("ledger")["destination"].item()) == (
        1,
        "customer",
    )


def test_rows_that_overlap_are_refused(close):
    with pytest.raises(qos.InputError, match="'A': has another row in force"):
        close([], roster(("A", "F", None, "2020-12-02"), ("A", "G", "2020-12-01", None)))


def test_a_roster_with_nobody_in_the_semester_is_refused(close):
    with pytest.raises(qos.InputError, match="no customer has a row in force"):
        close([], roster(("A", "F", "2021-03-01", None)))


def test_an_element_that_lost_its_zeros_is_refused(close):
    with pytest.raises(qos.InputError, match=r"other leading zeros \(007 for 7\)"):
        close([cut(3, hours=1, element="7")], [customer(lv_feeder="007")])
