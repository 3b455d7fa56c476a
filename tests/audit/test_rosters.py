"""A roster's dates, misapplied. Every cut lasts 16 h from midnight, of which one hour is penalised.

That hour is 60 kWh × 0.97 × 80% × $21 = $977.76, times the factor 0.7 × SAIDI / 16 + 0.3 × SAIFI / 1.
"""

from datetime import date

import pytest

import qos
from tests.audit.declaring import audit, found
from tests.interruptions.building import customer, cut
from tests.report.pages import Page

AREAS, BONUSES = "area,saifi,saidi", "customer_id,amount"
PATHS = {"paths": {"area": "TIGRE", "indicator": ["saifi", "saidi"], "s8": [1, 16]}}
FEBRUARY = date(2021, 2, 1)


def row(name, feeder="F", since=None, until=None):
    return customer(name, lv_feeder=feeder, valid_from=since, valid_to=until)


def test_a_customer_connected_in_february_is_paid_for_octobers_cut(close):
    result = close([cut(40, hours=16, element="F")], [row("A"), row("NEW", since=FEBRUARY)], tables=PATHS)
    done = audit(result, areas=[AREAS, "TIGRE,1.00,16.00"], bonuses=[BONUSES, "A,977.76", "NEW,977.76"])
    assert found(done, "kind", "key", "recomputed", "probable_cause") == [
        ("overpaid", "A", "488.88", "roster_dates_ignored"),
        ("overpaid", "NEW", "0", "roster_dates_ignored"),
        ("saidi", "TIGRE", "8", "roster_dates_ignored"),
        ("saifi", "TIGRE", "0.5", "roster_dates_ignored"),
    ]


@pytest.mark.parametrize("memory", ["6GB", 20_000])
def test_a_customer_who_changed_feeder_loses_the_old_ones_cut(close, memory):
    roster = [row("A"), row("MOVED", until=FEBRUARY), row("MOVED", "G", since=FEBRUARY)]
    result = close([cut(40, hours=16, element="F")], roster, tables=PATHS)
    done = audit(result, bonuses=[BONUSES, "A,977.76"], memory=memory)
    assert found(done) == [("omitted", "MOVED", "roster_dates_ignored")]


def test_a_record_by_customer_counts_outside_their_rows(close):
    roster = [row("A", until=FEBRUARY), row("A", since=FEBRUARY), row("NEW", since=FEBRUARY)]
    result = close([cut(40, hours=16), cut(40, hours=16, customer_id="NEW")], roster, tables=PATHS)
    done = audit(result, areas=[AREAS, "TIGRE,0.50,8.00"], bonuses=[BONUSES, "A,488.88"])
    assert found(done, "kind", "key") == [
        ("omitted", "NEW"),
        ("saidi", "TIGRE"),
        ("saifi", "TIGRE"),
        ("underpaid", "A"),
    ]
    assert set(found(done, "probable_cause")) == {("left_out_by_roster_dates",)}


def test_one_who_left_before_the_semester_is_in_no_count_and_is_owed_nothing(close, tmp_path):
    roster = [row("A"), row("B", "G"), row("LEFT", until=date(2020, 8, 1))]
    finding = {"finding_id": "1", "code": "service_breach", "customer_id": "LEFT", "amount": 5}
    result = close(
        [cut(40, hours=16, element="F")],
        roster,
        tables=PATHS | {"findings": [finding]},
        valuation={"cpd_factor": 1, "mean_tariff": 1},
    )
    done = audit(result, bonuses=[BONUSES, "A,488.88", "LEFT,488.88"], sample_size=9)
    assert found(done, "key", "probable_cause", "detail") == [
        ("LEFT", "roster_dates_ignored", "not_in_semester")
    ]
    assert done.manifest.customers == done.table("field_sample")["weight"].sum() == 2
    qos.write_report(result, tmp_path / "report.html")
    assert "with a bonus: 1 of 2 (50%), and 1 more" in Page(tmp_path / "report.html").text
