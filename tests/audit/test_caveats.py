"""What is contingent, and what a result's caveats say, in an audit.

A rule pack makes a period of any day with a customer out. A cut of 15 h in one earns 30 kWh × $21 = $630.
"""

import pytest

import qos
from tests.audit.declaring import audit, found, honest_areas, write
from tests.interruptions.building import cut
from tests.report.pages import Page

HEADER = "customer_id,concept,amount"
PACK = """[interruptions]
extraordinary_customers = { value = 1, clause = "test" }
extraordinary_days = { value = 1, clause = "test" }
"""
INSTRUCTED = {"extraordinary_instructed_on": "2021-03-01"}


def test_what_is_contingent_is_in_no_shortfall_fine_or_credit(close, cli, tmp_path):
    result = close([cut(9, hours=15)], pack=PACK, limits=INSTRUCTED)
    done = audit(
        result, bonuses=[HEADER], credits=["customer_id,amount,credited_on"], concepts=["extraordinary"]
    )
    assert done.agrees
    assert (done.manifest.contingent, done.manifest.shortfall, done.manifest.credits.fine) == (630, 0, 0)
    (tmp_path / "bills.csv").write_text("bill_id,customer_id,issued_on,amount\n1,A,2021-05-03,900\n")
    told = cli("credit", result.path, "--bills", tmp_path / "bills.csv", "--to", tmp_path / "credits.csv")
    assert "Contingent, and not credited" in told.out and "$630.00" in told.out
    assert (tmp_path / "credits.csv").read_text().count("\n") == 1


@pytest.mark.parametrize(("amount", "detail"), [("630", None), ("700", "other_amount")])
def test_an_amount_for_a_period_that_is_not_declared(close, amount, detail):
    done = audit(close([cut(9, hours=15)], pack=PACK), bonuses=[HEADER, f"A,extraordinary,{amount}"])
    assert found(done, "kind", "probable_cause", "detail") == [("overpaid", "contingent", detail)]


@pytest.mark.parametrize(("amount", "cause"), [("1260", "contingent"), ("1261", "unexplained")])
def test_beside_a_declared_period_the_excess_must_be_the_contingent_amount(close, amount, cause):
    declared = {"periods": [{"first_day": "2020-09-01", "last_day": "2020-09-05"}]}
    result = close([cut(1, hours=15), cut(9, hours=15)], pack=PACK, extraordinary=declared)
    assert found(audit(result, bonuses=[HEADER, f"A,extraordinary,{amount}"])) == [("overpaid", "A", cause)]


def test_the_results_caveats_are_in_the_summary_the_report_and_the_manifest(close, cli, tmp_path):
    result = close([cut(9, hours=1)], valuation={}, as_of="2020-12-01T00:00:00")
    declared = write(tmp_path, honest_areas(result), [HEADER])
    shown = cli("audit", result.path, "--declared", declared, "--out", tmp_path / "audit").out
    assert [caveat.code for caveat in qos.open_audit(tmp_path / "audit").manifest.caveats] == [
        "to_date",
        "estimate",
    ]
    qos.write_report(tmp_path / "audit", tmp_path / "audit.html")
    for text in (shown, Page(tmp_path / "audit.html").text):
        assert "To date: these figures stand as of 2020-12-01" in text and "Estimate: CENS" in text
