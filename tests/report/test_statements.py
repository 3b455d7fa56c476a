import csv
import random
from decimal import Decimal
from fractions import Fraction
from zipfile import ZipFile

import polars as pl
import pytest

import qos
from qos.chapters.interruptions.history import Piece
from qos.presentation.statement import pages
from qos.presentation.statement.workings import bonus_figures
from tests.report.pages import Page, figure, on_a_calculator
from tests.report.semesters import HOSTILE, customer, outage, run


def statement(result, customer_id, folder, language="en"):
    with qos.using_language(language):
        qos.write_statement(result, customer_id, folder / "statement.html", overwrite=True)
    return Page(folder / "statement.html")


def index_of(folder):
    with (folder / "index.csv").open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def check_arithmetic(page, lines, language):
    """Each tape, typed as printed, gives the ledger's line; and the minutes add up to its first figure."""
    for concept, amount in lines.select("concept", "amount").rows():
        if concept in ("interruptions", "extraordinary"):
            for retype in (True, False):
                assert on_a_calculator(page.tables[concept], language, retype=retype) == amount * 100
    if "minutes" in page.tables:
        rows = [[figure(cell, language) for cell in row[2:]] for row in page.tables["minutes"][1:-1]]
        assert all(minutes * factor / 100 == product for minutes, factor, product in rows)
        assert sum(row[-1] for row in rows) == figure(page.tables["interruptions"][0][1], language)


def test_a_case_worked_from_the_text(tmp_path):
    outages = [
        outage("1", 1, 0.05, cause="forced"),
        outage("1", 2, 2, cause="external"),
        outage("1", 3, 1, cause="forced"),
        outage("1", 10, 16, cause="forced"),  # its 16th hour is 15:00 to 16:00: K 0.97
        outage("1", 20, 0.5, cause="forced"),  # from 00:00: K 1.09
        outage("1", 400, 5, cause="forced"),
    ]
    page = statement(
        run(tmp_path / "s", [customer("1", annual_kwh=5256)], outages, cpd_factor=1), "1", tmp_path
    )
    assert [(row[0], row[-1]) for row in page.tables["outages"][1:]] == [
        ("–", "Not counted: 3 min or less"),
        ("–", "Not counted: generation or transport fault"),
        ("1", "Within the limits"),
        ("2", "Credited past 15 h"),
        ("3", "Credited in full"),
    ]
    assert page.tables["minutes"][1:3] == [
        ["2", "1 h", "58.2", "× 80%", "46.56"],
        ["3", "30 min", "32.7", "× 80%", "26.16"],
    ]
    # The factor is 0.7 × 17.5 / 12.723 + 0.3 × 3 / 3.543 = 1.216845.
    assert [row[1] for row in page.tables["interruptions"]] == [
        "72.72",
        "5,256",
        "525,600",
        "0.7272",
        "21",
        "1.216845",
        "18.5826",
    ]
    assert page.by_id["total"] == "$18.58"
    assert [len(page.marks("line", style)) for style in ("uncounted", "counted", "credited")] == [2, 2, 2]


@pytest.mark.parametrize(("band", "language"), [("penalised", "en"), ("cumulative", "es")])
def test_a_calculator_reaches_the_very_centavo(tmp_path, band, language):
    chance = random.Random(7)
    people = [
        customer(
            str(n),
            category=chance.choice(["T1R", "T2", "T3AT"]),
            annual_kwh=round(10 ** chance.uniform(2, 9), 2),
        )
        for n in range(80)
    ]
    outages = [
        outage(person["customer_id"], chance.randrange(170 * 86_400) / 86_400, chance.uniform(1, 40))
        for person in people * 6
    ]
    settings = (
        f'[readings]\ncens_band = "{band}"\n[extraordinary]\ndoubled = true\n'
        "periods = [{first_day = 2020-10-01, last_day = 2020-12-31}]"
    )
    result = run(tmp_path / "s", people, outages, settings=settings, cpd_factor="1.834271828182845")
    with qos.using_language(language):
        qos.write_statements(result, "Tigre", tmp_path / "out")
    ledger = result.table("ledger")
    assert ledger["concept"].n_unique() == 2
    for row in index_of(tmp_path / "out"):
        check_arithmetic(
            Page(tmp_path / "out" / row["file"]), ledger.filter(customer_id=row["customer_id"]), language
        )


def test_an_exact_half_centavo_is_reached_through_endless_decimals():
    # 1/3 minute × 0.015 is 0.005, which rounds up; no 0.333…3 gets there.
    figures = bonus_figures(
        [Piece(None, None, Fraction(1, 3), 0, Fraction(1))], Fraction(1), [Fraction(15, 1000)], 1
    )
    assert figures.minutes == [Fraction(334, 1000)]


def test_every_line_of_the_sample_is_on_its_owners_statement(result, tmp_path):
    owed = (
        result.table("ledger")
        .filter(pl.col("destination").is_in(["customer", "fund_171"]))
        .drop_nulls("customer_id")
    )
    files = {}
    for area in result.table("areas")["area"]:
        qos.write_statements(result, area, tmp_path / area, owed_only=True)
        files |= {row["customer_id"]: tmp_path / area / row["file"] for row in index_of(tmp_path / area)}
    applicants = set(owed["customer_id"]) - set(files)
    assert applicants and applicants.isdisjoint(result.table("customers")["customer_id"])
    for (who,), lines in owed.group_by("customer_id"):
        page = Page(files[who]) if who in files else statement(result, who, tmp_path)
        by_concept = lines.group_by("concept").agg(pl.sum("amount"))["amount"]
        assert sorted(figure(row[-1]) for row in page.tables["concepts"][1:]) == sorted(by_concept)
        assert figure(page.by_id["total"]) == lines["amount"].sum()
        assert all(f"${amount:,}" in page.text for amount in lines["amount"])
        assert ("Res. 171/2000 account. The" in page.text) == ("fund_171" in lines["destination"])
        check_arithmetic(page, lines, "en")
    statement(result, "0000001", tmp_path)
    assert (tmp_path / "statement.html").read_bytes() == files["0000001"].read_bytes()


def test_one_who_is_owed_nothing_is_told_so(quiet, tmp_path):
    page = statement(quiet, "1", tmp_path, "es")
    assert page.by_id["total"] == "$ 0,00"
    assert "No le corresponde un crédito" in page.text
    assert "Aquí no se evaluó: nivel de tensión" in page.text


def test_a_statement_that_would_not_match_the_ledger_is_refused(hostile, tmp_path, monkeypatch):
    monkeypatch.setattr(pages, "_by_concept", lambda _: {"interruptions": Decimal(1)})
    with pytest.raises(qos.InputError, match="Run the semester again"):
        qos.write_statements(hostile, HOSTILE[1], tmp_path / "out")
    assert not list(tmp_path.iterdir())


def test_any_id_gets_its_own_file_inside_the_folder(hostile, tmp_path):
    assert qos.write_statements(hostile, HOSTILE[1], tmp_path / "a" / "out") == len(HOSTILE)
    files = [path for path in tmp_path.rglob("*") if path.is_file() and path.name != "index.csv"]
    assert {path.parent for path in files} == {tmp_path / "a" / "out"}
    assert len({path.name.lower() for path in files}) == len(HOSTILE)
    assert {"007.html"} == {path.name for path in files} & {"007.html", "CON.html", "ab.html", "AB.html"}
    index = index_of(tmp_path / "a" / "out")
    assert "'=1+1" in [row["customer_id"] for row in index]
    for row in index:
        page = Page(tmp_path / "a" / "out" / row["file"])
        assert f"Customer {row['customer_id'].lstrip(chr(39))} " in page.text
        assert figure(page.by_id["total"]) == Decimal(row["total"])


def test_an_archive_holds_the_same_as_a_folder(cli, result, tmp_path):
    for name in ("out", "out.zip"):
        assert "statements: 100" in cli("report", result.path, "--area", "morón", "--to", tmp_path / name).out
    with ZipFile(tmp_path / "out.zip") as archive:
        packed = {name: archive.read(name) for name in archive.namelist()}
    assert packed == {path.name: path.read_bytes() for path in (tmp_path / "out").iterdir()}


def test_only_earlier_statements_are_ever_replaced(cli, quiet, tmp_path):
    words = ("report", quiet.path, "--area", "Tigre", "--to", out := tmp_path / "out")
    assert cli(*words).status == 0
    assert cli(*words).status == 2
    (out / "letter.html").write_text("mine")
    assert cli(*words, "--overwrite").status == 2
    assert {path.name for path in out.iterdir()} == {"index.csv", "1.html", "letter.html"}
    (out / "letter.html").unlink()
    assert cli(*words, "--overwrite", "--owed-only").status == 0
    assert [path.name for path in tmp_path.rglob("*")] == ["out", "index.csv"]
