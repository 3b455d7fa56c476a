"""Whole runs: every line is explained, and its arithmetic comes to the ledger's amount."""

import re
from decimal import Decimal
from fractions import Fraction
from math import floor
from random import Random

import numpy as np
import polars as pl
import pytest

import qos
from qos.chapters.commercial import Commercial, valuation
from qos.core.money import Factor
from qos.core.terms import Terms
from qos.scaffolding.sample import commercial, supply
from schemas.language import Text, using_language
from schemas.settings.run import RunSettings
from tests.commercial.semester import EVERYONE, PACK, customers_frame, event, frames
from tests.commercial.test_properties import random_tables
from tests.voltage.campaign import explained_by

explain = explained_by(Commercial())
OF_CUSTOMERS = {"connection", "billing_claim", "reconnection", "wrongful_suspension"}
OF_CUSTOMERS |= {"estimated_billing", "periodicity", "invoice_error"}
NO_INTERRUPTIONS = "interruption_id,customer_id,start,end\n"


def run(folder, tables, semester=8, more=""):
    (folder / "interruptions.csv").write_text(NO_INTERRUPTIONS)
    (folder / "run.toml").write_text(
        f"semester = {semester}\n[valuation]\ncpd_factor = 2\nmean_tariff = 5\n{more}"
    )
    for name, table in tables.items():
        table.write_csv(folder / f"{name}.csv", datetime_format="%Y-%m-%d %H:%M:%S")
    return qos.run_semester(folder, folder / "result")


def run_rows(folder, **tables):
    return run(folder, frames(tables) | {"customers": customers_frame(EVERYONE)})


def run_sample(folder, count, semester):
    random, terms = np.random.default_rng(count), Terms(RunSettings(semester=semester), PACK, Decimal(2))
    customers = supply.customers(count, random).with_columns(area=pl.lit("PILAR"))
    for name, text in commercial.files(terms).items():
        (folder / name).parent.mkdir()
        (folder / name).write_text(text)
    tables = dict(commercial.tables(customers, terms, random)) | {"customers": customers}
    return run(folder, tables, semester, commercial.SETTINGS)


def texts(steps):
    return [text for step in steps for text in (step.text, *texts(step.steps))]


def on_a_calculator(step):
    """The product that the explanation prints, worked from its own text."""
    (product,) = (match[1] for text in texts([step]) if (match := re.fullmatch(r"Fine: (.*) = \S+", text)))
    plain = re.sub(r"[$,]|kWh|kW|h", "", product).replace("×", "*").replace("%", "/100")
    pesos = eval(re.sub(r"[\d.]+", r"Fraction('\g<0>')", plain))
    return Decimal(floor(pesos * 100 + Fraction(1, 2))) / 100


def assert_every_line_is_explained(result):
    ledger = result.table("ledger").filter(pl.col("concept").is_in(OF_CUSTOMERS))
    assert ledger.height
    for (customer,), lines in ledger.group_by("customer_id"):
        steps = [step for step in explain(result, customer) if step.amount is not None]
        told = [
            (
                customer,
                *map(step.facts.get, ("concept", "ref")),
                step.clause,
                step.amount,
                step.facts["destination"],
            )
            for step in steps
        ]
        assert sorted(told) == lines.rows()
        # A product that ends in exactly half a centavo may fall either way once its factors are cut short.
        assert all(abs(on_a_calculator(step) - step.amount) <= Decimal("0.01") for step in steps)
        with using_language("es"):
            spanish = texts(explain(result, customer))
        assert not [text for text in spanish if re.search(r"\b(the|of|late|days?|bill|None)\b", text)]


def test_a_random_semester_is_explained_to_the_centavo(tmp_path):
    assert_every_line_is_explained(run_rows(tmp_path, **random_tables(Random(3), 8)))


@pytest.mark.parametrize(("count", "semester"), [(1, 1), (60, 10)])
def test_the_sample_has_every_concept_at_any_size_and_semester(tmp_path, count, semester):
    result = run_sample(tmp_path, count, semester)
    assert set(result.table("ledger")["concept"]) == OF_CUSTOMERS | {"office", "call_center"}
    assert set(result.table("commercial_events")["status"]) >= {"late", "on_time", "open", "overdue"}
    assert_every_line_is_explained(result)


def test_a_factor_that_only_the_paying_code_knows_is_explained(tmp_path, monkeypatch):
    surcharge = Factor("surcharge", Fraction(7, 4), "9.9", Text("Surcharge", "Recargo"))
    in_kwh = valuation._in_kwh
    monkeypatch.setattr(valuation, "uplift_factor", lambda *_: surcharge)
    monkeypatch.setattr(valuation, "_in_kwh", lambda *given: [surcharge, *in_kwh(*given)])
    result = run_sample(tmp_path, 1, 8)
    assert_every_line_is_explained(result)
    customers = result.table("ledger")["customer_id"].drop_nulls().unique()
    steps = [step for customer in customers for step in explain(result, customer)]
    assert {step.facts["concept"] for step in steps if "Surcharge: 1.75" in texts([step])} == OF_CUSTOMERS


def test_what_was_not_fined_says_why(tmp_path):
    events = [
        event("connection", "2021-02-10", "2021-02-19", "new", "A", category="T1R"),
        event("connection_agreed", "2021-02-11", None, "new", "B", category="T3BT"),
        event("reconnection", "2021-02-26 12:00", None, "T2", "C"),
    ]
    result = run_rows(tmp_path, commercial=events)
    assert texts(explain(result, "new")) == [
        "Connection A: on time, so no fine",
        "Opened 2021-02-10, due 2021-02-19, closed 2021-02-19: "
        "5 business days, against a limit of 5 business days",
        "Holidays not counted: 2021-02-15, 2021-02-16",
        "Connection on an agreed date B: still open, so no fine yet",
        "Opened 2021-02-11",
    ]
    assert "60 h by the semester's end" in texts(explain(result, "T2"))[1]
    assert explain(result, "T1R") == []


def test_an_unanswered_claim_a_t3_connection_and_a_fine_so_far_say_why(tmp_path):
    events = [
        event("billing_claim", "2021-02-02", "2021-06-30", "T1R", "A", amount=1000),
        event("billing_claim", "2021-02-02", None, "T1G", "B", amount=0),
        event("connection", "2021-02-01", "2021-02-19", "T3MT", "C", agreed_on="2021-02-19"),
        event("connection", "2021-02-18", None, "T2", "D", amount=3000),
    ]
    result = run_rows(tmp_path, commercial=events)
    assert texts(explain(result, "T1R"))[:4] == [
        "Billing claim A: 1 business day late by the semester's end",
        "Opened 2021-02-02, due 2021-02-25, closed 2021-06-30: "
        "16 business days by the semester's end, against a limit of 15 business days",
        "Holidays not counted: 2021-02-15, 2021-02-16",
        "A claim is fined in the semester in which it becomes late, even if it has not been answered",
    ]
    assert "The claim is about no bill: $0.00" in texts(explain(result, "T1G"))
    assert "entered as “connection”" in texts(explain(result, "T3MT"))[-1]
    assert texts(explain(result, "T2"))[-1].endswith("indicators: $3,000.00 / (2 × 5) × 1 = $300.00")


def test_with_no_commercial_tables_nothing_is_assessed_or_explained(tmp_path):
    result = run_rows(tmp_path)
    assert set(result.manifest.not_assessed) >= OF_CUSTOMERS | {"office", "call_center"}
    assert explain(result, "T1R") == []
