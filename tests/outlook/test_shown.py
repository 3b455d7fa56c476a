"""The outlook in the terminal, as exports and in the report."""

import io
from datetime import datetime
from pathlib import Path

import polars as pl
import pytest

import qos
from tests.interruptions import building
from tests.interruptions.building import customer, cut
from tests.report.pages import Page

ROOT = Path(__file__).parents[2]
TABLES = ("areas", "days", "feeders", "open_outages", "force_majeure", "deadlines", "exposure", "claimants")
SCRIPT = "<script>x</script>"


@pytest.fixture(scope="module")
def running(tmp_path_factory):
    """It has a row in every table."""
    records = [
        cut(3, hours=40, element=SCRIPT),
        cut(9, hours=20, element=SCRIPT, force_majeure="invoked", interruption_id="storm"),
        cut(90, hours=1, element="F2", interruption_id="open") | {"end": None},
    ]
    claim = {"event_id": ["R1"], "customer_id": ["A"], "kind": ["billing_claim"], "amount": [100.0]}
    claim |= {"opened": [datetime(2020, 11, 27)]}
    customers = [customer(mv_feeder=SCRIPT), customer("B", mv_feeder="F2")]
    where, now = tmp_path_factory.mktemp("running"), datetime(2020, 11, 30, 12)
    return building.close(where, records, customers, tables={"commercial": claim}, as_of=now)


@pytest.mark.parametrize("language", ["en", "es"])
def test_the_terminal_shows_every_part_within_80_columns(running, cli, language):
    shown = cli("--lang", language, "outlook", running.path)
    assert shown.status == 0 and max(map(len, shown.out.splitlines())) <= 80 and "…" not in shown.out
    assert all(word in shown.out for word in ("TIGRE", "storm", "open", "F2", "kWh"))
    assert {"en": "to date", "es": "a la fecha"}[language] in " ".join(shown.out.split())


def test_each_table_is_exported(running, cli):
    found = qos.outlook(running)
    for name in ("areas", "days", "feeders", "open_outages", "force_majeure", "exposure", "claimants"):
        exported = pl.read_csv(io.StringIO(cli("export", running.path, f"outlook_{name}").out))
        assert exported.shape == getattr(found, name).shape and exported.height
    assert {f"outlook_{name}" for name in TABLES} <= set(running.tables)


def test_only_the_report_of_a_result_to_date_has_it(running, close, tmp_path):
    qos.write_report(running, tmp_path / "running.html")
    text = (tmp_path / "running.html").read_text("utf-8")
    page = Page(tmp_path / "running.html")
    assert page.tables["outlook_feeders"][1][0] == SCRIPT and SCRIPT not in text
    assert page.tables["outlook_force_majeure"][1][0] == "storm"
    assert text.count("<polyline") == 3  # the amount, and one area's two indices
    qos.write_report(close([cut(3, hours=40)]), tmp_path / "closed.html")
    assert 'id="outlook"' in text and 'id="outlook"' not in (tmp_path / "closed.html").read_text("utf-8")


def test_the_workbook_has_the_whole_tables(running, tmp_path):
    qos.write_report(running, tmp_path / "running.xlsx")
    sheets = pl.read_excel(tmp_path / "running.xlsx", sheet_id=0)
    assert sheets["Day by day"].height == 91
    assert sheets["Feeders, by the cost of an hour"].height == 2


def test_a_released_result_has_an_outlook(cli):
    result = qos.open_result(ROOT / "tests" / "released" / "result-1")
    last = qos.outlook(result).days.filter(pl.col("date") == pl.col("date").max())
    ledger = result.table("ledger")
    assert last["amount"].sum() == ledger.filter(concept="interruptions")["amount"].sum() > 0
    assert last["extraordinary"].sum() == ledger.filter(concept="extraordinary")["amount"].sum() > 0
    assert "Held as the result has them: the loggers' uplift" in " ".join(
        cli("outlook", result.path).out.split()
    )


@pytest.mark.parametrize("as_of", ["2020-09-01 00:01", "2020-10-01", "2021-03-01", "2021-04-01"])
def test_the_edges_of_the_semester(close, cli, tmp_path, as_of):
    result = close([cut(180, hours=1) | {"end": None}], as_of=datetime.fromisoformat(as_of))
    assert qos.outlook(result).days["amount"][-1] == result.total
    assert (
        cli("outlook", result.path).status
        == cli("report", result.path, "--to", tmp_path / "r.html").status
        == 0
    )


def test_a_level_that_the_customers_lack_is_refused(running, cli):
    refused = cli("outlook", running.path, "--level", "mv_feder")
    assert refused.status == 2 and "mv_feeder" in refused.err
