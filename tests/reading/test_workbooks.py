import zipfile
from datetime import date, datetime, time, timedelta

import openpyxl
import pytest
import xlsxwriter

from schemas.reading import limits
from schemas.tables.supply import INTERRUPTIONS, LOGGED
from tests.reading.forms import write_workbook
from tests.reading.support import HEADER, content, customers, faulty_rows, load, refusal, write
from tests.reading.workbooks import SHEET, with_part

MAIN = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"
COLUMNS = HEADER.split(",")
OUTAGE = ["I1", datetime(2020, 9, 3, 10), datetime(2020, 9, 3, 11), 7]


@pytest.fixture
def book(tmp_path):
    def save(rows, change=lambda sheet: None):
        workbook = openpyxl.Workbook()
        for row in rows:
            workbook.active.append(row)
        change(workbook.active)
        workbook.save(tmp_path / "book.xlsx")
        return tmp_path / "book.xlsx"

    return save


def test_cells_of_mixed_types(book):
    rows = [
        [123, "A", "T2", 1.234],
        ["007", 5, "T2", "1.234,5"],
        [123456789012, "A", "T2", "1.234"],
        [4.0, "A", "T2", 0.1 + 0.2],
        [5, "A", "T2", 0.1234567890123],
    ]
    assert customers(book([COLUMNS, *rows])) == [
        ("123", "A", "T2", 1.234),
        ("007", "5", "T2", 1234.5),
        ("123456789012", "A", "T2", 1234),
        ("4", "A", "T2", 0.3),
        ("5", "A", "T2", 0.1234567890123),
    ]


def test_text_like_1_234_is_ambiguous_even_beside_number_cells(book):
    assert "row 3" in refusal(book([COLUMNS, [1, "A", "T2", 2.5], [2, "A", "T2", "1.234"]]))


def test_an_id_too_long_for_excel(book):
    assert "scientific notation" in refusal(book([COLUMNS, [12345678901234567, "A", "T2", 1]]))


def test_date_cells_time_cells_and_serial_numbers(book):
    rows = [
        ["Cliente", "Inicio", "Fecha fin", "Hora fin"],
        [1, datetime(2020, 9, 3, 17, 59, 59, 999000), date(2020, 9, 4), time(0)],
        [1, 44077.75, datetime(2020, 9, 3), timedelta(hours=24)],
        [1, "3/9/2020 18:00", 44078, 0],
    ]
    read = load(book(rows), LOGGED).frame.select("start", "end").rows()
    assert read == [(datetime(2020, 9, 3, 18), datetime(2020, 9, 4))] * 3


def test_date_cells_whose_times_are_under_an_unknown_header(book):
    rows = [["Cliente", "Inicio", "HI", "Fin"], [1, date(2020, 9, 3), time(18), datetime(2020, 9, 3, 19)]]
    (warning,) = load(book(rows), LOGGED).warnings
    assert (warning.column, warning.message.en) == ("start", "all its times are 00:00")


def test_rows_keep_their_numbers(book):
    rows = [
        [],
        [None, "Padrón"],
        [],
        [None, *COLUMNS],
        [None, 1, "A", "T2", 1],
        [],
        [None, 2, "A", "T2", "#N/A"],
    ]
    loaded = load(book(rows))
    (problem,) = loaded.problems
    assert (problem.file, problem.row, problem.value) == ("book.xlsx [Sheet]", 7, "#N/A")
    assert (loaded.report.rows_read, loaded.report.rows_empty) == (3, 1)


@pytest.mark.parametrize("cell", ["#N/A", "#REF!", "=1+1"])
@pytest.mark.parametrize("column", ["cause", "weather_event"])
def test_an_error_cell_is_not_an_empty_one(book, cell, column):
    rows = [["interruption_id", "start", "end", "customer_id", column], OUTAGE, [*OUTAGE, cell]]
    assert faulty_rows(load(book(rows), INTERRUPTIONS)) == [3]


def test_a_percentage_is_not_taken_for_its_hundredth(book):
    def as_percent(sheet):
        sheet["D2"].number_format = "0.0%"

    assert "'5%'" in refusal(book([COLUMNS, [1, "A", "T2", 0.05]], as_percent))


def test_a_merged_cell_holds_for_all_its_rows(book):
    rows = [["interruption_id", "start", "end", "customer_id", "cause"], [*OUTAGE, "obras"], OUTAGE, OUTAGE]
    loaded = load(book(rows, lambda sheet: sheet.merge_cells("E2:E3")), INTERRUPTIONS)
    assert loaded.frame["cause"].to_list() == ["works", "works", "forced"]


def test_which_sheet(tmp_path):
    sheets = {
        "Notas": [["x"]],
        "Vacía": [],
        "Mes 1": [COLUMNS, [1, "A", "T2", 1]],
        "Mes 2": [COLUMNS, [2, "A", "T2", 1]],
    }
    path = write_workbook(tmp_path / "clientes.xlsx", sheets)
    assert "Mes 1, Mes 2" in refusal(path)
    assert [row[0] for row in customers(path, sheet="mes 2")] == ["2"]
    assert [row[0] for row in customers(path, sheet="Mes*")] == ["1", "2"]
    assert "Did you mean Notas?" in refusal(path, sheet="Nota")
    assert "is empty" in refusal(path, sheet="Vacía")


def test_limits(book, monkeypatch):
    assert "limit is 4096" in refusal(book([COLUMNS], lambda sheet: sheet.cell(2, 16000, 1)))
    path = book([COLUMNS])
    monkeypatch.setattr(limits, "WORKBOOK_BYTES", path.stat().st_size)
    assert "unpacks to more than" in refusal(path)


def test_a_stray_cell_far_away_is_named_and_the_sheet_never_loaded(book, monkeypatch):
    path = book([COLUMNS, [1, "A", "T2", 1]], lambda sheet: sheet.cell(1_048_576, 47, 1))
    monkeypatch.delattr("fastexcel.read_excel")
    message = refusal(path)
    assert "out to AU1048576" in message
    assert "5000000 cells" in message


def test_one_long_text_shared_by_many_cells(tmp_path, monkeypatch):
    rows = [COLUMNS, *[["x" * 32_000] * 100] * 1_000]
    path = write_workbook(tmp_path / "a.xlsx", {"a": rows})
    assert customers(
        write_workbook(tmp_path / "b.xlsx", {"a": [[*COLUMNS, "n"], [1, "A", "T2", 1, "x" * 999]]})
    )
    monkeypatch.delattr("fastexcel.read_excel")
    assert "hold 3200000033 characters; for so many cells the limit is 50000000" in refusal(path)


def test_a_small_file_that_unpacks_to_a_great_deal(tmp_path, book):
    path = with_part(book([COLUMNS]), SHEET, lambda xml: xml.replace("</row>", "<c/>" * 6_000_000 + "</row>"))
    assert "unpacks to more than the limit of 20 MB" in refusal(path)


def outage_whose_cause_is(path, cell):
    rows = [["interruption_id", "start", "end", "customer_id", "cause"], OUTAGE]
    write_workbook(path, {"a": rows})
    with_part(path, "xl/workbook.xml", lambda xml: xml.replace(' fullCalcOnLoad="1"', ""))
    return with_part(path, SHEET, lambda xml: xml.replace("</row></sheetData>", f"{cell}</row></sheetData>"))


@pytest.mark.parametrize(
    "cell",
    [
        '<c r="E2"><f>A1</f></c>',
        '<c r="E2"><f>A1</f>\n  <v></v>\n</c>',
        '<c r="E2"><f t="shared" si="0"/></c>',
        '<c r="E2"><f t="shared" si="0"/><v/></c>',
        '<c r="E2" t="str"><f>A1</f></c>',
        "<c t='n'\nr='E2'><f>A1</f><!-- </c> --></c>",
        "<c><f>A1</f></c>",
        f'<x:c xmlns:x="{MAIN}" r="E2"><x:f>A1</x:f><x:v/></x:c>',
        "<c t='e' r='E2'><v>#REF!</v></c>",
    ],
)
def test_an_uncalculated_formula_is_never_blank_however_it_is_written(tmp_path, cell):
    assert faulty_rows(load(outage_whose_cause_is(tmp_path / "a.xlsx", cell), INTERRUPTIONS)) == [2]


@pytest.mark.parametrize(("value", "cause"), [("<v></v>", "forced"), ("<v>planned</v>", "planned")])
def test_a_calculated_formula_is_its_value(tmp_path, value, cause):
    path = outage_whose_cause_is(tmp_path / "a.xlsx", f'<c r="E2" t="str"><f>A1</f>{value}</c>')
    assert content(load(path, INTERRUPTIONS))["cause"].to_list() == [cause]


def test_the_zero_that_a_program_leaves_for_a_formula_is_not_its_value(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "a.xlsx") as workbook:
        sheet = workbook.add_worksheet()
        sheet.write_row(0, 0, COLUMNS)
        sheet.write_row(1, 0, [1, "A", "T2", "=365*10"])
    assert "'#FORMULA?'" in refusal(tmp_path / "a.xlsx")


def test_a_row_of_uncalculated_formulas_below_the_last_value(book):
    assert set(faulty_rows(load(book([COLUMNS, [1, "A", "T2", 1], ["=A2+1", "=B2", "=C2", "=D2"]])))) == {3}


def test_a_false_count_of_shared_texts(tmp_path):
    path = write_workbook(tmp_path / "a.xlsx", {"a": [COLUMNS]})
    with_part(path, "xl/sharedStrings.xml", lambda xml: xml.replace('Count="4"', 'Count="99999999999"'))
    assert "claims more texts" in refusal(path)


def test_entities_are_not_expanded(book):
    doctype = '<!DOCTYPE worksheet [<!ENTITY a "b">]><worksheet'
    assert "cannot be read" in refusal(
        with_part(book([COLUMNS]), SHEET, lambda x: x.replace("<worksheet", doctype))
    )


def test_what_is_not_a_workbook(tmp_path, book):
    assert "cannot be read" in refusal(write(tmp_path, book([COLUMNS]).read_bytes()[:2000], "cut.xlsx"))
    assert "cannot be read" in refusal(write(tmp_path, b"\xd0\xcf\x11\xe0" + bytes(99), "old.xls"))
    locked = b"\xd0\xcf\x11\xe0" + bytes(99) + "EncryptedPackage".encode("utf-16-le")
    assert "with a password" in refusal(write(tmp_path, locked, "locked.xlsx"))
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        archive.writestr("customers.csv", HEADER)
    assert "Unpack it" in refusal(tmp_path / "a.zip")
