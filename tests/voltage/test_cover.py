"""Extension and persistence. The measured amount is $10.50, over 200 valid hours."""

from datetime import datetime

import pytest

from tests.voltage.campaign import amounts, assess, listed, measurement, series


def breach(start=datetime(2021, 3, 1), **more):
    return series((10, {"volts": 200}), start=start, **more)


@pytest.mark.parametrize(
    ("start", "resolved_on", "owed", "reason"),
    [
        (datetime(2021, 3, 1), None, "231.84", "out_of_band"),  # 184 days: 10.50 × 4,416 / 200
        (datetime(2021, 3, 1), "2021-03-11", "12.60", "out_of_band"),  # 240 hours
        (datetime(2021, 3, 1), "2021-12-01", "231.84", "out_of_band"),
        (datetime(2021, 8, 31, 4), None, "1.05", "out_of_band"),  # 20 hours are left
        (datetime(2020, 6, 1), None, "231.84", "out_of_band"),  # unresolved since an earlier semester
        (datetime(2020, 6, 1), "2021-03-02", "1.26", "out_of_band"),
        (datetime(2020, 6, 1), "2021-03-01", None, "resolved"),
        (datetime(2021, 5, 1), "2021-04-01", None, "resolved"),
        (datetime(2021, 9, 1), None, None, "other_semester"),
    ],
)
def test_the_amount_extends_over_the_cover(start, resolved_on, owed, reason):
    assessed = assess(breach(start), measurement(resolved_on=resolved_on), extension="prorata")
    assert (amounts(assessed).get("M"), listed(assessed)["reason"]) == (owed, reason)


@pytest.mark.parametrize(
    ("customer_id", "count", "owed"),
    [("T1R", 200, "39.06"), ("T1R", 100, "231.84"), ("T2", 200, "231.84")],  # March is 744 hours
)
def test_only_the_same_customers_next_measurement_that_counts_ends_the_cover(customer_id, count, owed):
    readings = breach() + series(start=datetime(2021, 4, 1), measurement_id="A", count=count)
    assessed = assess(readings, measurement(), measurement("A", customer_id), extension="prorata")
    assert amounts(assessed) == {"M": owed}


def test_a_measurement_replaced_before_the_semester_pays_nothing():
    readings = breach(datetime(2020, 6, 1)) + series(start=datetime(2020, 12, 1), measurement_id="N")
    assessed = assess(readings, measurement(), measurement("N"), extension="prorata")
    assert (listed(assessed)["status"], listed(assessed)["reason"]) == ("not_covered", "superseded")


def test_two_that_start_together_are_both_paid_with_a_warning():
    assessed = assess(
        breach() + breach(measurement_id="N"), measurement(), measurement("N"), extension="prorata"
    )
    assert amounts(assessed) == {"M": "231.84", "N": "231.84"}
    assert [warning.count for warning in assessed.warnings] == [2]


@pytest.mark.parametrize(
    ("start", "owed"),
    [
        (datetime(2021, 2, 28, 23), None),
        (datetime(2021, 3, 1), "10.50"),
        (datetime(2021, 8, 31, 23), "10.50"),
        (datetime(2021, 9, 1), None),
    ],
)
def test_without_extension_it_is_paid_in_the_semester_where_it_starts(start, owed):
    assert amounts(assess(breach(start), extension="none")).get("M") == owed


@pytest.mark.parametrize(
    ("first_detected", "owed"),
    [
        (None, "10.50"),
        ("2022-01-01", "10.50"),
        ("2020-09-01", "10.50"),  # one semester before
        ("2020-08-31", "12.60"),  # two: 20%
        ("2020-02-29", "14.70"),  # 40%
        ("2019-03-01", "18.90"),  # 80%
        ("2019-02-28", "21.00"),  # 100%
        ("2018-08-31", "31.50"),  # 200%
        ("2015-01-01", "31.50"),
    ],
)
def test_a_selected_point_grows_with_the_semesters_since_detection(first_detected, owed):
    selected = measurement(campaign="selected", first_detected=first_detected)
    assert amounts(assess(breach(), selected)) == {"M": owed}


@pytest.mark.parametrize(("resolved_on", "owed"), [("2021-08-20", "10.50"), ("2021-08-21", "12.60")])
def test_without_extension_the_increase_still_needs_a_year(resolved_on, owed):
    selected = measurement(campaign="selected", first_detected="2020-08-20", resolved_on=resolved_on)
    assert amounts(assess(breach(), selected, extension="none")) == {"M": owed}


@pytest.mark.parametrize(
    ("as_of", "owed", "reason"),
    [
        (datetime(2021, 3, 7, 23), None, "under_way"),
        (datetime(2021, 3, 8), "10.50", "out_of_band"),  # 168 hours, all measured
        (datetime(2021, 3, 11), "12.60", "out_of_band"),  # 10.50 × 240 / 200
        (datetime(2021, 5, 1), "39.06", "out_of_band"),  # it was resolved after 744 hours
    ],
)
def test_as_of_a_moment_the_cover_stops_there(as_of, owed, reason):
    readings = breach() + breach(datetime(2021, 6, 1), measurement_id="later")
    measurements = measurement(resolved_on="2021-04-01"), measurement("later")
    assessed = assess(readings, *measurements, extension="prorata", as_of=as_of)
    assert (amounts(assessed).get("M"), listed(assessed)["reason"], assessed.warnings) == (owed, reason, [])
    assert {why.code: n for why, n in assessed.rows["measurements"].excluded.items()}["after_as_of"] == 1


@pytest.mark.parametrize(("day", "cut"), [(1, 1), (10, 0)])
def test_after_the_semester_a_measurement_cut_short_keeps_the_result_from_being_final(day, cut):
    assert assess(breach(datetime(2021, 8, 30)), as_of=datetime(2021, 9, day)).records_cut == cut


def test_a_complaint_does_not_grow():
    assert amounts(assess(breach(), measurement(first_detected="2018-01-01"))) == {"M": "10.50"}


def test_detection_is_the_first_reading_unless_stated():
    assessed = assess(breach(datetime(2020, 6, 1)), measurement(campaign="selected"), extension="prorata")
    assert amounts(assessed) == {"M": "278.21"}  # 231.84 × 1.2
