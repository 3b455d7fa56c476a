"""Indices of a log of counts. The expected figures are worked from the definitions."""

import csv
import gzip
import io
import subprocess
import sys
from collections import Counter
from datetime import date, datetime

import polars as pl
import pytest

import qos

LOG = """start,end,area,customers_affected,cause,force_majeure
2020-09-10 10:00,2020-09-10 12:00,Tigre,500,forced,
2020-09-30 23:00,2020-10-01 03:00,TIGRE,100,planned,
2020-10-05 08:00,2020-10-05 08:03,Tigre,200,forced,
2020-10-06 08:00,2020-10-06 08:30,Gral. San Martín,400,works,
2020-10-07 08:00,2020-10-07 09:00,Tigre,1000,external,
2020-10-08 08:00,2020-10-08 13:00,Tigre,10,forced,rejected
2020-10-09 08:00,2020-10-09 09:00,Tigre,20,forced,accepted
2021-03-01 00:00,2021-03-01 01:00,Tigre,300,forced,
"""
SERVED = "area,customers\nTigre,1000\nSan Martin,2000\nVilla Quieta,1000\n"


@pytest.fixture
def files(tmp_path):
    (tmp_path / "log.csv").write_text(LOG, "utf-8")
    (tmp_path / "served.csv").write_text(SERVED)
    return tmp_path / "log.csv", tmp_path / "served.csv"


def row(found, breakdown, **keys):
    (only,) = found.table("indices").filter(breakdown=breakdown, **keys).to_dicts()
    return only


def test_an_area_in_one_semester(files):
    tigre = row(qos.log_indices(*files, semester=8), "area", area="TIGRE")
    # 500 × 2 h and 100 × 4 h count; the 200 of exactly 3 minutes are momentary; 181 days.
    expected = {"saifi": 0.6, "saidi": 1.4, "caidi": 1.4 / 0.6, "asai": 1 - 1.4 / (181 * 24), "maifi": 0.2}
    assert {name: tigre[name] for name in expected} == pytest.approx(expected, rel=1e-12)
    assert (tigre["semester"], tigre["saifi_path"], tigre["saidi_path"]) == (8, 3.543, 12.723)


def test_an_area_with_no_interruptions_and_no_path(files):
    quiet = row(qos.log_indices(*files, semester=8), "area", area="Villa Quieta")
    assert [quiet[name] for name in ("saifi", "caidi", "asai", "saifi_path")] == [0, None, 1, None]


def test_an_interruption_belongs_whole_to_the_month_of_its_start(files):
    found = qos.log_indices(*files, semester=8)
    september = row(found, "month", month="2020-09")
    assert (september["saidi"], september["asai"]) == pytest.approx((1400 / 4000, 1 - 0.35 / 720))
    assert row(found, "month", month="2020-10")["saidi"] == 200 / 4000
    assert row(found, "area_month", area="TIGRE", month="2021-02")["saifi"] == 0


@pytest.mark.parametrize(("stage", "forced", "excused"), [("provisional", 500, 30), ("final", 510, 20)])
def test_causes_and_what_is_left_out(files, stage, forced, excused):
    table = qos.log_indices(*files, semester=8, stage=stage).table("indices")
    counted, left_out = (
        dict(table.filter(breakdown=name).select("cause", "interruptions").rows())
        for name in ("cause", "left_out")
    )
    assert counted == {"forced": forced, "planned": 100, "works": 400}
    assert left_out == {"external": 1000, "force_majeure": excused}


def test_every_breakdown_adds_up_to_the_total(files):
    table = qos.log_indices(*files).table("indices").filter(pl.col("breakdown") != "left_out")
    sums = table.group_by("breakdown").agg(pl.sum("interruptions", "duration_s", "momentary"))
    assert sums.height == 8
    assert set(sums.drop("breakdown").rows()) == {(1300, 1900 * 3600, 200)}


def test_a_log_that_spans_semesters_meets_each_ones_path(files):
    found = qos.log_indices(*files)
    eighth, ninth = (row(found, "area_semester", area="TIGRE", semester=n) for n in (8, 9))
    assert [(found["saifi"], found["saifi_path"]) for found in (eighth, ninth)] == [
        (0.6, 3.543),
        (0.3, 3.368),
    ]
    whole = row(found, "area", area="TIGRE")
    assert (whole["saifi"], whole["days"], whole["saifi_path"]) == (0.9, 173, None)
    assert any("Semester 9 is covered for 1 of its 184 days" in note.en for note in found.notes)


def test_past_the_tables_there_is_no_path_unless_one_is_lent(files):
    files[0].write_text(LOG.replace("2020-", "2022-").replace("2021-", "2023-"), "utf-8")
    assert qos.log_indices(*files).table("indices")["saifi_path"].is_null().all()
    lent = qos.log_indices(*files, table_semester=10)
    assert row(lent, "area_semester", area="TIGRE", semester=13)["saidi_path"] == 6.660
    with pytest.raises(qos.InputError, match="cover semesters 1-10, not 11"):
        qos.log_indices(*files, table_semester=11)


def test_before_the_first_semester(files):
    files[0].write_text(LOG.replace("2020-", "2016-").replace("2021-", "2017-"), "utf-8")
    rows = qos.log_indices(*files).table("indices").filter(breakdown="semester")
    assert rows.select("semester", "interruptions").rows() == [(1, 300), (None, 1000)]


def test_the_users_paths_and_rule_pack(files, tmp_path):
    paths = pl.DataFrame({"area": "villa quieta", "indicator": ["saifi", "saidi"], "s8": [2.0, 7.0]})
    (tmp_path / "pack.toml").write_text('[interruptions]\nminimum_minutes = { value = 1, clause = "x" }')
    found = qos.log_indices(*files, semester=8, paths=paths, rule_pack=tmp_path / "pack.toml")
    assert found.table("indices").filter(breakdown="area", saidi_path=7.0)["saifi_path"].to_list() == [2.0]
    assert [row(found, "area", area="TIGRE")[name] for name in ("saifi", "maifi")] == [0.8, 0]


def test_a_stated_period_tells_of_the_rows_outside_it(files):
    found = qos.log_indices(*files, first_day=date(2020, 10, 1), last_day=date(2020, 10, 6))
    assert [row(found, "total")[name] for name in ("days", "interruptions")] == [6, 400]
    assert "6 of 8 records lie outside the period" in str(found.warnings[0])


def test_a_period_with_no_interruptions(cli, files):
    files[0].write_text("start,end,area,customers_affected\n")
    assert "has no interruptions" in cli("indices", files[0], "--served", files[1]).err
    assert "100.0000" in cli("indices", files[0], "--served", files[1], "--semester", 8).out


@pytest.mark.parametrize(
    ("lang", "told"), [("en", "overlaps cannot be merged"), ("es", "no se pueden unir las superposiciones")]
)
def test_the_command_says_that_it_cannot_merge(cli, files, lang, told):
    shown = cli("indices", files[0], "--served", files[1], "--lang", lang)
    assert shown.status == 0 and told in " ".join(shown.out.split())
    assert max(map(len, shown.out.splitlines())) <= 80
    piped = cli("indices", files[0], "--served", files[1], "--table", "indices", "--lang", lang)
    assert told in piped.err
    assert pl.read_csv(io.StringIO(piped.out)).filter(breakdown="total")["saifi"].item() == 0.325


def test_a_file_is_written_and_never_over_another(cli, files, tmp_path):
    words = ("indices", files[0], "--served", files[1], "--to", tmp_path / "out.parquet")
    assert [cli(*words).status, cli(*words).status, cli(*words, "--overwrite").status] == [0, 2, 0]
    assert pl.read_parquet(tmp_path / "out.parquet").equals(qos.log_indices(*files).table("indices"))


def test_every_problem_is_told_at_once(cli, files):
    files[0].write_text(LOG.replace("TIGRE,100", "Tigrre,100").replace("Tigre,500", "Tigre,-5"), "utf-8")
    files[1].write_text(SERVED + "GENERAL SAN MARTIN,5\nVacía,0\nTotal general,4005\n", "utf-8")
    refused = cli("indices", files[0], "--served", files[1])
    assert refused.status == 2
    for place in (
        "log.csv, row 2, column customers_affected",
        "log.csv, row 3, column area, value 'Tigrre'",
        "served.csv, row 5, column area",
        "served.csv, row 6, column customers",
        "served.csv, row 7, column area",
    ):
        assert place in refused.err


def test_more_affected_than_served_is_a_warning(files):
    files[1].write_text(SERVED.replace("Tigre,1000", "Tigre,999"))
    assert [(warning.row, warning.column) for warning in qos.log_indices(*files).warnings] == [
        (6, "customers_affected")
    ]


def test_the_users_own_headers(cli, files, tmp_path):
    files[0].write_text(LOG.replace("customers_affected", "NB"), "utf-8")
    refused = cli("indices", files[0], "--served", files[1])
    assert "--settings" in refused.err and "run.toml" not in refused.err
    (tmp_path / "how.toml").write_text('[tables.log]\ncolumns.customers_affected = "NB"\n')
    assert row(qos.log_indices(*files, settings=tmp_path / "how.toml"), "total")["interruptions"] == 1300


@pytest.mark.parametrize(
    ("words", "told"),
    [
        ([], "give a log"),
        (["log.csv"], "--served"),
        (["none.csv", "--served", "served.csv"], "does not exist"),
        (["log.csv", "--served", "none.csv"], "is not a file"),
        (["log.csv", "--served", "served.csv", "--level", "substation"], "not for a log"),
        (["log.csv", "--served", "served.csv", "--semester", 8, "--last-day", "2020-10-01"], "not both"),
        (["log.csv", "--served", "served.csv", "--first-day", "01/01/2022"], "before it starts"),
        (["log.csv", "--served", "served.csv", "--beta-factor", "nan"], "beta factor"),
        (["log.csv", "--served", "served.csv", "--table", "cemi"], "no table named cemi"),
    ],
)
def test_wrong_usage(cli, files, monkeypatch, words, told):
    monkeypatch.chdir(files[0].parent)
    refused = cli("indices", *words)
    assert refused.status == 2 and told in refused.err


def test_the_real_outages(real_data, tmp_path):
    subprocess.run([sys.executable, real_data / "edenor-outages" / "make_folder.py", tmp_path], check=True)
    count, seconds = Counter(), Counter()
    with gzip.open(tmp_path / "interruptions.csv.gz", "rt", encoding="utf-8") as file:
        for record in csv.DictReader(file):
            length = (
                datetime.fromisoformat(record["end"]) - datetime.fromisoformat(record["start"])
            ).total_seconds()
            if length > 180:
                count[record["start"][:7]] += int(record["customers_affected"])
                seconds[record["start"][:7]] += int(record["customers_affected"]) * length
    found = qos.log_indices(tmp_path / "interruptions.csv.gz", tmp_path / "served.csv")
    months = found.table("indices").filter(breakdown="month")
    assert months["month"].to_list() == sorted(count)
    assert months["saifi"].to_list() == pytest.approx([count[month] / 2_382_963 for month in sorted(count)])
    assert months["saidi"].to_list() == pytest.approx(
        [seconds[month] / 3600 / 2_382_963 for month in sorted(count)]
    )


@pytest.mark.parametrize(("content", "wrong"), [("[tables.logs]", "logs"), ("semester = 8", "known key")])
def test_settings_take_only_the_tables_of_the_command(tmp_path, content, wrong):
    (tmp_path / "how.toml").write_text(content)
    with pytest.raises(qos.InputError, match=wrong):
        qos.major_event_days(tmp_path / "daily_saidi.csv", settings=tmp_path / "how.toml")
