"""The catalogue against the annex's tables, and findings valued at 5 $/kWh."""

import io
from decimal import Decimal
from fractions import Fraction
from math import floor
from pathlib import Path

import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import qos
from qos.chapters import CONCEPTS
from qos.chapters.sanctions import Sanctions
from qos.chapters.sanctions.assessor import SanctionsAssessor
from qos.core.contract import Inputs
from qos.core.spool import Spool
from qos.core.tariff import LoadedTariff
from qos.core.terms import Terms
from schemas.reading import read_table
from schemas.settings.run import RunSettings
from schemas.tables.sanctions import FINDINGS
from schemas.tables.supply import CUSTOMERS
from tests.voltage.campaign import EVERYONE, PACK, close, explained_by, text_frame, texts

explain = explained_by(Sanctions())
C, F, E = "customer", "fund_171", "enre"
VOLTAGE_CLAIM = "T1R 15,000; T1G/T1AP 22,500; T2 82,500; T3 165,000"
# Typed from the annex, in the order of its rows.
PRINTED = {
    "2.2.6": [
        *(
            (VOLTAGE_CLAIM, C),
            (VOLTAGE_CLAIM, E),
            (VOLTAGE_CLAIM, C),
            ("10,000", E),
            ("500", C),
            ("1,000", C),
        ),
        *(("500", E), ("5,000", E), ("10,000", E), ("5,000", E), ("10,000", E)),
    ],
    "5.5.3.8": [
        *(("80,000", F), ("40,000", F), ("30,000", F), ("10,000", F), ("40,000", E), ("20,000", F)),
        *(("20,000", F), ("20,000", E), ("30,000", F), ("up to 80,000", F)),
    ],
    "5.5.3.9": [("30,000", E)],
    "5.5.3.10": [("T1R 1,000; T1G/T1AP 5,000; T2 10,000; T3 15,000", E)],
    "5.5.5": [
        *(("2,000", C), ("2,000", C), ("2,000 to 5,000", C), ("2,000", C), ("up to 100,000", C)),
        *(("up to 100,000", E), ("T1 5,000; T2 15,000; T3 25,000", C)),
        *(("5,000", C), ("10,000", C), ("5,000", C), ("10,000", C), ("up to 500,000", None), ("1,000", C)),
        *[("1,000 to 2,000", C)] * 4,
    ],
    "6": [
        ("up to 500,000", None),
        ("as the regulator sets", None),
        *[("up to 500,000", None)] * 3,
        ("up to 100,000", None),
        *[("up to 500,000", None)] * 2,
    ],
}


def table(*findings):
    return text_frame(
        [{"finding_id": f"F{n}"} | finding for n, finding in enumerate(findings)], "finding_id", "code"
    )


def assess(*findings, mean_tariff=5):
    terms = Terms(RunSettings(semester=9, valuation={"mean_tariff": mean_tariff}), PACK, Decimal(2))
    customers = read_table(CUSTOMERS, text_frame(EVERYONE)).frame.lazy
    inputs = Inputs(
        customers,
        {"findings": read_table(FINDINGS, table(*findings))},
        LoadedTariff(),
        Spool(Path(), 2**40, 1),
    )
    assessor = SanctionsAssessor(inputs, terms)
    if problems := assessor.check():
        raise qos.InputError(*problems)
    return assessor.assess()


def paid(assessment):
    return {to: str(amount) for to, amount in assessment.lines[0].select("destination", "amount").rows()}


@pytest.mark.parametrize("clause", PRINTED)
def test_the_catalogue_has_every_row_of_the_annex(clause):
    rows = qos.sanction_catalogue(clause=clause).select("value", "destination").rows()
    assert [(value.partition(" kWh")[0], payee) for value, payee in rows] == PRINTED[clause]


def test_every_concept_not_credited_is_fined_double():
    fines = {concept: PACK.sanctions.uncredited_fine(concept) for concept in CONCEPTS}
    assert {(fine.amount_factor, fine.destination) for fine in fines.values()} == {(2, "treasury")}
    clauses = [
        fines[concept].clause for concept in ("flicker", "interruptions", "extraordinary", "connection")
    ]
    assert clauses == ["2.2.4", "3.2.5", "3.3.2", "5.5.3.11"]


@pytest.mark.parametrize(
    ("code", "cells", "owed"),
    [
        ("office_closed", {"quantity": 3}, {F: "1200000.00"}),  # 80,000 × 3 × 5
        ("Voltage_Claim_Late", {"customer_id": "T2"}, {C: "412500.00"}),
        ("voltage_claim_late", {"customer_id": "gone"}, {F: "75000.00"}),  # 5.5.4
        ("voltage_claim_unsolved", {"customer_id": "gone"}, {E: "75000.00"}),
        ("invoice_error", {"category": "T1AP"}, {E: "25000.00"}),
        ("invoice_error", {"category": "T2", "customer_id": "T1R"}, {E: "50000.00"}),
        ("claim_supply_late", {"customer_id": "applicant", "category": "T1R"}, {C: "25000.00"}),
        ("claim_unanswered", {"customer_id": "T1R", "kwh": 1000}, {C: "5000.00"}),
        ("claim_unanswered", {"customer_id": "T1R", "kwh": 2000, "quantity": 2}, {C: "20000.00"}),
        ("claim_works_charged", {"customer_id": "T3MT"}, {C: "125000.00"}),
        ("claim_works_charged", {"customer_id": "T3MT", "amount": 1000.03}, {C: "200.01"}),  # 20%
        ("public_safety", {"kwh": 500_000}, {E: "2500000.00"}),
        ("public_safety", {"amount": 2_500_000, "customer_id": "T2"}, {C: "2500000.00"}),
        ("unauthorised_works", {"kwh": 9_000_000, "destination": "treasury"}, {"treasury": "45000000.00"}),
        ("uncredited_service", {"amount": 100.01, "customer_id": "T2"}, {"treasury": "200.02"}),
        ("data_service", {"kwh": 0}, {}),
    ],
)
def test_a_finding_is_valued(code, cells, owed):
    assessed = assess({"code": code} | cells)
    assert (paid(assessed), assessed.warnings) == (owed, [])


@pytest.mark.parametrize(
    ("cells", "owed", "warned"),
    [
        ({"amount": 624_999}, {C: "125000.00", E: "375000.00"}, False),  # the floor: 25,000 kWh
        ({"amount": 625_001}, {C: "125000.20", E: "374999.80"}, False),  # 20%; the fine is 100,000 kWh
        ({"amount": 1000, "kwh": 30_000}, {C: "125000.00", E: "25000.00"}, False),
        ({"amount": 2_500_000}, {C: "500000.00"}, False),
        ({"amount": 2_500_001}, {C: "500000.00"}, True),
    ],
)
def test_a_chambers_fine_is_split(cells, owed, warned):
    assessed = assess({"code": "claim_chamber_refund", "customer_id": "T2"} | cells)
    assert (paid(assessed), bool(assessed.warnings)) == (owed, warned)


def test_an_offices_fine_is_not_owed_to_the_customer_who_complained():
    assessed = assess(
        {"code": "office_closed", "customer_id": "T1R"}, {"code": "claim_long_outage", "customer_id": "gone"}
    )
    lines = assessed.lines[0].select("customer_id", "amount", "destination")
    assert lines.rows() == [(None, 400_000, F), ("gone", 10_000, F)]
    assert assessed.tables["findings"]["customer_id"].to_list() == [None, "gone"]


def test_the_regulator_may_depart_from_a_guideline():
    assessed = assess({"code": "claim_long_outage", "customer_id": "T1R", "kwh": 3000})
    assert paid(assessed) == {C: "15000.00"}
    assert "5.5.3.11" in str(assessed.warnings[0])


@pytest.mark.parametrize(
    ("code", "cells", "column", "words"),
    [
        ("office_closd", {}, "code", "Did you mean office_closed?"),
        ("zzz", {}, "code", "qos sanctions"),
        ("claim_unanswered", {"customer_id": "T1R", "kwh": 999.99}, "kwh", "1,000 to 2,000 kWh"),
        ("claim_unanswered", {"customer_id": "T1R", "kwh": 2000.01}, "kwh", "1,000 to 2,000 kWh"),
        ("claim_unanswered", {"customer_id": "T1R"}, "kwh", "is empty"),
        ("claim_long_outage", {"customer_id": "T1R", "kwh": 500_001}, "kwh", "up to 500,000 kWh"),
        ("network_access", {"kwh": 100_001}, "kwh", "up to 100,000 kWh"),
        ("network_access", {"amount": 500_000.01}, "amount", "up to 100,000 kWh"),
        ("network_access", {"amount": 1, "kwh": 1}, "kwh", "as well as amount"),
        ("claim_long_outage", {}, "customer_id", "paid to a customer"),
        ("claim_long_outage", {"customer_id": "nobody"}, "customer_id", "not in customers"),
        ("invoice_error", {}, "category", "depends on it"),
        ("office_closed", {"amount": 5}, "amount", "stated in kWh"),
        ("office_closed", {"destination": "enre"}, "destination", "the annex gives"),
        ("uncredited_voltage", {"kwh": 5}, "amount", "is empty"),
    ],
)
def test_a_finding_that_does_not_fit_its_code_is_refused(code, cells, column, words):
    with pytest.raises(qos.InputError) as refusal:
        assess({"code": "office_closed"}, {"code": code} | cells)
    [problem] = refusal.value.problems
    assert (problem.row, problem.column) == (3, column)
    assert words in str(problem)


def test_the_mean_tariff_is_needed_only_where_kwh_are():
    assert paid(assess({"code": "uncredited_extra", "amount": 7}, mean_tariff=None)) == {"treasury": "14.00"}
    assert assess(mean_tariff=None).assessed == ["finding"]
    for finding in ({"code": "office_closed"}, {"code": "pollution", "amount": 7}):
        with pytest.raises(qos.InputError, match="mean_tariff"):
            assess(finding, mean_tariff=None)


@settings(max_examples=25)
@given(
    st.lists(st.tuples(st.decimals(0, 500_000, places=1), st.integers(1, 9)), min_size=1, max_size=30),
    st.decimals("0.005", 200, places=3),
)
def test_each_line_is_the_exact_product_rounded_once(cases, tariff):
    findings = [{"code": "pollution", "kwh": kwh, "quantity": quantity} for kwh, quantity in cases]
    lines = assess(*findings, mean_tariff=tariff).lines[0]
    exact = [
        floor(Fraction(kwh) * quantity * Fraction(tariff) * 100 + Fraction(1, 2)) for kwh, quantity in cases
    ]
    found = {ref: amount * 100 for ref, amount in lines.select("ref", "amount").rows()}
    assert found == {f"F{n}": centavos for n, centavos in enumerate(exact) if centavos}


def test_findings_are_explained_for_an_applicant(tmp_path):
    applicant = {"customer_id": "new", "category": "T2"}
    findings = table(
        {"code": "claim_supply_late", "quantity": 2} | applicant,
        {"code": "claim_chamber_refund", "amount": 1_000_000} | applicant,
        {"code": "uncredited_commercial", "amount": 10} | applicant,
    )
    result = close(tmp_path / "semester", {"findings": findings}, "mean_tariff = 5")
    steps = explain(result, "new")
    assert [step.amount for step in steps] == [50_000, 200_000, 300_000, 20]
    assert {"5,000 kWh × 2 × 5 $/kWh = $50,000.00", "$10.00 × 2 = $20.00"} <= set(texts(steps))
    assert qos.explain(result, "new").total == 250_000


@pytest.mark.parametrize("language", ["en", "es"])
def test_the_command_lists_every_code_within_80_columns(cli, language):
    listing = cli("sanctions", "--lang", language).out
    codes = pl.read_csv(io.StringIO(cli("sanctions", "--csv").out))["code"]
    assert sorted(codes) == sorted(PACK.sanctions.catalogue.value)
    assert set(codes) <= set(listing.split())
    assert max(map(len, listing.splitlines())) <= 80


def test_the_command_takes_a_clause_and_a_rule_pack(cli, tmp_path):
    (tmp_path / "pack.toml").write_text(
        '[sanctions.catalogue]\nclause = "later"\n[sanctions.catalogue.value.new_duty]\nclause = "7.1"\n'
        'description = { en = "A new duty", es = "Un deber nuevo" }\ndestination = "enre"\nkwh = 123\n'
    )
    assert "123 kWh" in cli("sanctions", "--clause", "7", "--rule-pack", tmp_path / "pack.toml").out
    assert cli("sanctions", "--clause", "7").status == 2
