"""The chapter against the slow calculation, on random semesters that crowd around every threshold."""

from datetime import datetime, time, timedelta
from decimal import Decimal
from random import Random

import polars as pl
from hypothesis import given, settings
from hypothesis import strategies as st
from polars.testing import assert_frame_equal

from qos.core.row_counts import AFTER_AS_OF
from schemas.tables.commercial import KINDS
from tests.commercial import reference
from tests.commercial.semester import EVERYONE, assess, event, reading

CUSTOMERS = {customer["customer_id"]: customer for customer in EVERYONE}


def pesos(random):
    return Decimal(random.randrange(5_000_000)) / 100


def some_moment(random, day):
    return datetime.combine(day, random.choice([time(), time(10), time(23, 59, 59)]))


def near(random, semester):
    return reference.start_of(semester) + timedelta(random.randint(-40, 200))


def random_events(random, semester):
    for number in range(random.randint(0, 80)):
        kind, opened = random.choice(list(KINDS)), some_moment(random, near(random, semester))
        if kind in reference.HOURS:
            took = timedelta(
                hours=random.randint(1, 3) * reference.HOURS[kind], seconds=random.randint(-1, 1)
            )
        else:
            took = timedelta(random.randint(0, 3 * reference.DAYS.get(kind, 15) + 3))
        agreed_on = opened.date() + timedelta(random.randint(0, 40))
        yield event(
            kind,
            opened,
            opened + took if random.random() < 0.8 else None,
            random.choice(list(CUSTOMERS)),
            f"E{number}",
            amount=pesos(random) if random.random() < 0.9 else 0,
            requested_kw=Decimal(random.randint(500, 9000)) / 10,
            agreed_on=agreed_on if kind == "connection_agreed" or random.random() < 0.5 else None,
        )


def random_readings(random, semester):
    for who, customer in CUSTOMERS.items():
        day, cycle = near(random, semester - 2), 61 if customer["category"] in ("T1R", "T1G") else 30
        for _ in range(random.choice([0, 1, 12, 24])):
            day += timedelta(cycle + random.randint(-1, 1) * random.randint(0, 8))
            read = some_moment(random, day)
            later = some_moment(random, day + timedelta(random.randint(0, 2)))
            issued = random.choice(
                [None, later, later, read + timedelta(hours=24, seconds=random.randint(0, 1))]
            )
            yield reading(read, who, amount=pesos(random), issued_at=issued) | {
                "estimated": random.random() < 0.3
            }


def random_attention(random, semester):
    days = sorted({near(random, semester) for _ in range(20)})
    arrivals = [some_moment(random, random.choice(days)) for _ in range(40)]
    visits = [
        {
            "office": random.choice("AB"),
            "arrived": at,
            "served": at + timedelta(seconds=random.randint(1798, 1801)),
        }
        for at in arrivals
    ]
    operators = [random.choice([0, 7, 19_999, 20_000, 90_000]) for _ in days]
    calls = [
        {"date": day, "operator": count, "ivr": random.choice([0, 3 * count, 3 * count + 1, 200_000])}
        for day, count in zip(days, operators, strict=True)
    ]
    return {"office_visits": visits, "calls": calls}


def random_tables(random, semester):
    tables = {"commercial": random_events(random, semester), "readings": random_readings(random, semester)}
    return {name: list(rows) for name, rows in tables.items()} | random_attention(random, semester)


def cut_by_hand(tables, moment):
    """The rows as the distributor's systems held them at that moment."""

    def cut(table, start, end=None, until_then=None):
        rows = [row for row in tables[table] if row[start] < moment]
        return [row | {end: until_then} if row.get(end) and row[end] > moment else row for row in rows]

    return {
        "commercial": cut("commercial", "opened", "closed"),
        "readings": cut("readings", "read_on", "issued_at"),
        "office_visits": cut("office_visits", "arrived", "served", moment),
        "calls": cut("calls", "date"),
    }


def a_moment(random, tables, semester):
    """Most often one that a row has, or a second off it."""
    cells = [cell for rows in tables.values() for row in rows for cell in row.values()]
    later = [cell for cell in cells if isinstance(cell, datetime) and cell > reference.start_of(semester)]
    moment = random.choice([*later, reference.start_of(semester + 1)])
    return moment + timedelta(seconds=random.choice([0, 0, 1, 900]))


def in_centavos(frames):
    lines = pl.concat(frames).select("customer_id", "concept", "ref", "amount").rows()
    assert len(lines) == len({line[:3] for line in lines})
    return {line[:3]: line[3] * 100 for line in lines}


def assert_as_the_slow_calculation(result, tables, semester, cutoff):
    events = tables["commercial"]
    assert in_centavos(result.assessment.lines) == reference.in_centavos(
        reference.event_fines(events, CUSTOMERS, semester, cutoff)
        | reference.reading_fines(tables["readings"], CUSTOMERS, semester)
        | reference.attention_fines(tables["office_visits"], tables["calls"], semester)
    )
    assert in_centavos(result.assessment.contingent) == reference.in_centavos(
        reference.fines_so_far(events, CUSTOMERS, semester, cutoff)
    )


def assert_same(first, second):
    assert in_centavos(first.lines) == in_centavos(second.lines)
    assert in_centavos(first.contingent) == in_centavos(second.contingent)
    assert (first.assessed, first.tables.keys()) == (second.assessed, second.tables.keys())
    for name, table in first.tables.items():
        assert_frame_equal(table, second.tables[name], check_exact=True)


@settings(max_examples=12)
@given(st.randoms(use_true_random=True), st.integers(1, 10))
def test_the_ledger_is_that_of_the_slow_calculation(random, semester):
    tables = random_tables(random, semester)
    result = assess(settings={"semester": semester}, **tables)
    assert_as_the_slow_calculation(result, tables, semester, reference.start_of(semester + 1))


@settings(max_examples=8)
@given(st.randoms(use_true_random=True), st.integers(1, 10))
def test_a_run_as_of_a_moment_is_a_run_on_rows_cut_by_hand(random, semester):
    tables = random_tables(random, semester)
    moment = a_moment(random, tables, semester)
    cut, stated = cut_by_hand(tables, moment), {"semester": semester, "as_of": moment}
    result = assess(settings=stated, **tables)
    assert_as_the_slow_calculation(result, cut, semester, min(moment, reference.start_of(semester + 1)))
    # Only an open event needs to be told the moment: the other tables give the same in an ordinary run.
    others = assess(settings={"semester": semester}, **(cut | {"commercial": []}))
    for name in ("commercial_readings", "office_days", "call_days"):
        assert_frame_equal(result.table(name), others.table(name), check_exact=True)
    assert {name: count.excluded[AFTER_AS_OF] for name, count in result.assessment.rows.items()} == {
        name: len(tables[name]) - len(cut[name]) for name in tables
    }


@settings(max_examples=3)
@given(st.randoms(use_true_random=True), st.integers(1, 10))
def test_as_of_the_end_on_rows_that_end_by_then_is_the_ordinary_run(random, semester):
    end = reference.start_of(semester + 1)
    tables = cut_by_hand(random_tables(random, semester), end)
    ordinary, to_date = (assess(settings={"semester": semester, "as_of": at}, **tables) for at in (None, end))
    assert_same(ordinary.assessment, to_date.assessment)
    assert ordinary.assessment.rows == to_date.assessment.rows


@settings(max_examples=3)
@given(st.randoms(use_true_random=True))
def test_each_claim_counts_in_exactly_one_semester(random):
    claims = [case | {"kind": "billing_claim"} for case in random_events(random, 8)]
    counted = [
        event_id
        for semester in (7, 8, 9)
        for event_id in assess(settings={"semester": semester}, commercial=claims)
        .table("commercial_events")
        .filter("in_indicators")["event_id"]
    ]
    assert sorted(counted) == sorted(claim["event_id"] for claim in claims)


def test_settling_again_gives_the_same():
    result = assess(**random_tables(Random(1), 8))
    assert_same(result.assessment, result.settle_again())


@settings(max_examples=3)
@given(st.randoms(use_true_random=True))
def test_the_order_of_rows_changes_no_table_and_the_tables_sum_to_the_ledger(random):
    tables = random_tables(random, 8)
    first = assess(**tables)
    shuffled = {name: random.sample(rows, len(rows)) for name, rows in tables.items()}
    second = assess(random.sample(EVERYONE, len(EVERYONE)), **shuffled)
    for name, table in first.assessment.tables.items():
        assert_frame_equal(table, second.table(name), check_exact=True)
    columns = [column for table in first.assessment.tables.values() for column in table]
    assert (
        sum(column.sum() for column in columns if column.name.endswith("fine"))
        == first.ledger["amount"].sum()
    )
