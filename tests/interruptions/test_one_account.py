"""What explanations and statements say follows from the code that pays, with no edit of their own."""

from decimal import Decimal
from fractions import Fraction

import pytest

import qos
from qos.chapters.interruptions import history, individual, settlement, valuation
from qos.core.money import Factor
from schemas.language import Text
from tests.interruptions.building import customer, cut, row
from tests.report.pages import Page
from tests.voltage.campaign import texts


def statement(result, tmp_path):
    qos.write_statement(result, "A", tmp_path / "statement.html")
    return Page(tmp_path / "statement.html")


def test_a_new_kind_of_limit_is_told_by_its_own_words(close, tmp_path, monkeypatch):
    words = Text("Over two hours, a made-up limit.", "Más de dos horas, un límite inventado.")

    def breaches(interruptions, category, tables):
        over = interruptions.length > 7200
        reason = individual.Breach("made_up", words, words)
        return individual.Breaches(interruptions, {reason: (over, interruptions.start + 7200)})

    monkeypatch.setattr(settlement, "breaches", breaches)
    result = close([cut(3, hours=3)])
    told, page = " ".join(texts(qos.explain(result, "A").steps)), statement(result, tmp_path).text
    assert result.total > 0
    assert words.en in told and "within the limits" not in told
    assert words.en in page and "Credited past 2 h" in page and "No limit was passed" not in page


def test_a_new_factor_is_shown_where_the_amount_is(close, tmp_path, monkeypatch):
    records = [cut(3, hours=20)]
    plain = close(records).total
    tripled = Factor("made_up", Fraction(3), "9.9", Text("a made-up surcharge", "un recargo inventado"))
    for module in (settlement, history):
        monkeypatch.setattr(
            module, "bonus_factors", lambda *given: [*valuation.bonus_factors(*given), tripled]
        )
    result = close(records)
    assert abs(result.total - 3 * plain) <= Decimal("0.02")
    assert "× 3, a made-up surcharge" in texts(qos.explain(result, "A").steps)
    assert ["×", "3", "a made-up surcharge"] in statement(result, tmp_path).tables["interruptions"]


@pytest.mark.parametrize(
    ("destination", "theirs", "verdict"),
    [
        ("fund_171", True, "deposited in the Res. 171/2000 account"),
        ("customer", True, "credit it on your bill"),
        ("treasury", False, "go to: National Treasury"),
    ],
)
def test_all_agree_on_where_a_departed_customers_amount_goes(close, tmp_path, destination, theirs, verdict):
    pack = f'[general.departed_destination]\nvalue = "{destination}"\nclause = "5.5.4"'
    result = close([cut(3, hours=20)], [customer(active=False)], pack=pack)
    explanation, page = qos.explain(result, "A"), statement(result, tmp_path)
    assert result.table("ledger")["destination"].to_list() == [destination]
    assert explanation.steps[0].facts["destination"] == destination
    assert any("has left" in text for text in texts(explanation.steps)) == (destination != "customer")
    assert row(result)["total"] == explanation.total == (result.total if theirs else 0)
    assert page.by_id["total"] == f"${explanation.total:,}"
    assert verdict in page.text
