"""The chapter against the slow calculation, on random semesters that crowd around every threshold."""

from datetime import datetime, time, timedelta
from decimal import Decimal

from hypothesis import given, settings
from hypothesis import strategies as st
from polars.testing import assert_frame_equal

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
        yield event(
            kind,
            opened,
            opened + took if random.random() < 0.9 else None,
            random.choice(list(CUSTOMERS)),
            f"E{number}",
            amount=pesos(random),
            requested_kw=Decimal(random.randint(500, 9000)) / 10,
            agreed_on=opened.date() + timedelta(random.randint(0, 40)),
        )


def random_readings(random, semester):
    for who, customer in CUSTOMERS.items():
        day, cycle = near(random, semester - 2), 61 if customer["category"] in ("T1R", "T1G") else 30
        for _ in range(random.choice([0, 1, 12, 24])):
            day += timedelta(cycle + random.randint(-8, 8))
            read = some_moment(random, day)
            later = some_moment(random, day + timedelta(random.randint(0, 2)))
            issued = random.choice([None, later, read + timedelta(hours=24, seconds=random.randint(0, 1))])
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


@settings(max_examples=40)
@given(st.randoms(use_true_random=True), st.integers(1, 10))
def test_the_ledger_is_that_of_the_slow_calculation(random, semester):
    tables = random_tables(random, semester)
    ledger = assess(settings={"semester": semester}, **tables).ledger
    expected = reference.in_centavos(
        reference.event_fines(tables["commercial"], CUSTOMERS, semester)
        | reference.reading_fines(tables["readings"], CUSTOMERS, semester)
        | reference.attention_fines(tables["office_visits"], tables["calls"], semester)
    )
    lines = ledger.select("customer_id", "concept", "ref", "amount").rows()
    assert len(lines) == len(expected)
    assert {line[:3]: line[3] * 100 for line in lines} == expected


@settings(max_examples=5)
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
