"""Logs with open outages, bad rows and rows that are hard to believe."""

import random
from datetime import date, datetime, timedelta

import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import qos

HEADER = "start,end,area,customers_affected\n"
GOOD = "2020-10-15 10:00,2020-10-15 12:00,TIGRE,500\n"
SERVED = pl.DataFrame({"area": ["TIGRE"], "customers": [10_000]})


@pytest.fixture
def files(tmp_path):
    def write(log, served="area,customers\nTIGRE,10000\n"):
        (tmp_path / "log.csv").write_text(log)
        (tmp_path / "served.csv").write_text(served)
        return tmp_path / "log.csv", tmp_path / "served.csv"

    return write


@pytest.fixture
def indices(cli, files):
    def run(text, *words):
        log, served = files(text)
        return cli("indices", log, "--served", served, *words)

    return run


def total(found, *columns):
    return found.table("indices").filter(breakdown="total").select(columns or ("saifi", "saidi")).row(0)


def daily(skip_month=None):
    days = (date(2020, 9, 1) + timedelta(n) for n in range(181))
    return "".join(f"{day} 10:00,{day} 11:00,TIGRE,10\n" for day in days if day.month != skip_month)


def test_an_open_outage_after_the_period_is_just_outside_it(files):
    found = qos.log_indices(*files(HEADER + GOOD + "2021-03-04 09:00,,TIGRE,40\n"), semester=8)
    assert total(found) == (0.05, 0.1) and not found.caveats
    assert ["1 of 2 records lie outside" in str(warning) for warning in found.warnings] == [True]


def test_an_open_outage_inside_it_is_cut_or_set_aside(files, indices):
    log = HEADER + GOOD + "2021-02-04 09:00,,TIGRE,100\n"
    refused = indices(log, "--semester", 8)
    assert refused.status == 2
    assert all(words in refused.err for words in ("row 3", "still open", "--as-of", "--set-aside"))
    assert total(qos.log_indices(*files(log), semester=8, set_aside=True)) == (0.05, 0.1)
    found = qos.log_indices(*files(log), semester=8, as_of="2021-02-04 12:00")
    hours = 156 * 24 + 12
    assert total(found, "saifi", "saidi", "days", "asai") == pytest.approx(
        (0.06, 0.13, 157, 1 - 0.13 / hours), rel=1e-12
    )
    assert "cut there: 1." in str(found.caveats[0])
    assert "to date" in indices(log, "--as-of", "2021-02-04 12:00").out.splitlines()[0]


@pytest.mark.parametrize(
    ("words", "told"),
    [
        (["--as-of", "yesterday"], "is not a moment"),
        (["--as-of", "2020-09-01", "--semester", 8], "not after the period's start"),
        (["--as-of", "2020-10-01"], "not after the period's start"),
    ],
)
def test_a_moment_that_cannot_be_used(indices, words, told):
    refused = indices(HEADER + GOOD, *words)
    assert refused.status == 2 and told in refused.err


def test_unusable_rows(files, indices):
    log = (
        "start,end,hours,area,customers_affected\n2020-10-15 10:00,2020-10-15 12:00,2,TIGRE,500\n"
        "line retired,line retired,,TIGRE,\n,,0,,\n,,0,,\n"
    )
    refused = indices(log)
    assert refused.status == 2 and "--set-aside" in refused.err and "row 4" not in refused.err
    found = qos.log_indices(*files(log), set_aside=True)
    assert (total(found), found.rows_set_aside) == ((0.05, 0.1), 1)
    assert found.table("set_aside").select("file", "row").unique().rows() == [("log.csv", 3)]
    shown = indices(log, "--set-aside").out
    assert "incomplete" in shown.splitlines()[0] and "Rows set aside" in shown
    assert "Incomplete" in indices(log, "--set-aside", "--table", "indices").err


def test_a_bad_area_is_set_aside_with_its_rows(files):
    log = HEADER + GOOD + GOOD.replace("TIGRE", "PILAR") * 2
    found = qos.log_indices(*files(log, "area,customers\nTIGRE,10000\nPILAR,many\n"), set_aside=True)
    assert (total(found), found.rows_set_aside) == ((0.05, 0.1), 3)


@pytest.mark.parametrize(
    ("log", "told"),
    [("start,area\n2020-10-15 10:00,TIGRE\n", "end"), (HEADER + GOOD.replace("TIGRE", "PILAR"), "not among")],
)
def test_a_problem_of_the_whole_file_is_not_set_aside(indices, log, told):
    refused = indices(log, "--set-aside")
    assert refused.status == 2 and told in refused.err


def random_rows(dice):
    starts = [datetime(2020, 9, 1) + timedelta(minutes=dice.randrange(200 * 1440)) for _ in range(30)]
    return [
        (start, start + timedelta(minutes=dice.choice([2, 50, 9000])), "TIGRE", dice.randrange(1, 900))
        for start in starts
    ]


def of_rows(rows, **options):
    schema = {"start": pl.Datetime, "end": pl.Datetime, "area": pl.String, "customers_affected": pl.Int64}
    return qos.log_indices(pl.DataFrame(rows, schema, orient="row"), SERVED, semester=8, **options)


@settings(max_examples=6)
@given(seed=st.integers(0, 2**32))
def test_as_of_a_moment_equals_rows_cut_by_hand(seed):
    dice = random.Random(seed)
    rows = random_rows(dice)
    moment = dice.choice(rows)[0] + timedelta(minutes=30)
    opened = [(start, None if end > moment and n % 2 else end, area, n) for start, end, area, n in rows]
    by_hand = [(start, min(end, moment), *rest) for start, end, *rest in rows if start < moment]
    figures = ("saifi", "saidi", "maifi")
    assert total(of_rows(opened, as_of=moment), *figures) == total(of_rows(by_hand), *figures)


@settings(max_examples=4)
@given(seed=st.integers(0, 2**32))
def test_setting_rows_aside_equals_deleting_them(seed):
    dice = random.Random(seed)
    rows, start = random_rows(dice), datetime(2020, 10, 1, 9)
    end = start + timedelta(hours=1)
    bad = [
        (start, None, "TIGRE", 5),
        (end, start, "TIGRE", 5),
        (start, end, "?", 5),
        (start, end, "TIGRE", -1),
    ]
    found = of_rows(dice.sample(rows + bad, len(rows + bad)), set_aside=True)
    assert found.rows_set_aside == len(bad)
    assert found.table("indices").equals(of_rows(rows).table("indices"))


def test_a_missing_month(indices):
    assert indices(HEADER + daily(), "--semester", 8).err == ""
    assert "no record starts in November 2020" in indices(HEADER + daily(11), "--semester", 8).err


def test_each_kind_is_told_largest_first(files):
    copied = "2020-09-01 10:00,2020-09-01 11:00,TIGRE,10\n"
    nobody = "2020-09-02 10:00,2020-09-02 11:00,TIGRE,0\n"
    stale = "2020-09-15 10:00,2021-04-08 12:00,TIGRE,1\n"
    heavy = "2020-09-16 10:00,2020-09-16 12:00,TIGRE,9000\n"
    found = qos.log_indices(*files(HEADER + copied + nobody + stale + heavy + daily()))
    assert [(warning.row, warning.saidi_at_stake) for warning in found.warnings] == [
        (5, 1.8),
        (4, 0.4922),
        (6, 0.001),
        (3, None),
    ]
    assert "lasts 205 days" in str(found.warnings[1])


def test_rows_of_different_outages_are_no_repeats(files):
    log = f"interruption_id,{HEADER}1,{GOOD}2,{GOOD}2,{GOOD}"
    assert [(warning.row, warning.count) for warning in qos.log_indices(*files(log)).warnings] == [(4, 1)]


def test_an_external_origin_that_was_rejected_counts_at_the_final_stage(files):
    log = HEADER.replace("\n", ",cause,force_majeure\n") + GOOD.replace("\n", ",external,rejected\n")
    assert total(qos.log_indices(*files(log))) == (0, 0)
    assert total(qos.log_indices(*files(log), stage="final")) == (0.05, 0.1)
