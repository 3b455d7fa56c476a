"""An .xlsx, an .xls and an .ods workbook are read alike, in both date systems."""

from datetime import date, datetime, time, timedelta

import pytest

from schemas.tables.supply import INTERRUPTIONS, LOGGED
from tests.reading.support import HEADER, content, customers, faulty_rows, load, refusal, write
from tests.reading.workbooks import ERROR, WRITERS, Merged, Percent, with_part, write_ods, write_xls

COLUMNS = HEADER.split(",")
RECORD = ["interruption_id", "start", "end", "customer_id", "cause"]
OUTAGE = ["I1", datetime(2020, 9, 3, 10), datetime(2020, 9, 3, 11), 7]


@pytest.fixture(params=WRITERS)
def save(request, tmp_path):
    def saved(rows, stem="book", **options):
        return WRITERS[request.param](tmp_path / f"{stem}{request.param}", rows, **options)

    return saved


def test_numbers_text_and_truths(save):
    rows = [
        [],
        ["Padrón"],
        [*COLUMNS, "active"],
        [123, "MORÓN", "T2", 1.234, True],
        ["007", 5, "T2", "1,5", False],
    ]
    frame = content(load(save(rows)))
    assert (
        frame.select(*COLUMNS, "active").rows()
        == [
            ("123", "MORÓN", "T2", 1.234, True),
            ("007", "5", "T2", 1.5, False),
        ][::-1]
    )


@pytest.mark.parametrize(("from_1904", "serial"), [(False, 44077), (True, 42615)])
def test_dates_times_and_serial_numbers(save, from_1904, serial):
    """3 September 2020 is day 44077 from 1900, and 1462 days fewer from 1904. An id is no date."""
    rows = [
        ["Cliente", "Inicio", "Fecha fin", "Hora fin"],
        [42615, datetime(2020, 9, 3, 18), date(2020, 9, 4), time(0)],
        [42615, serial + 0.75, date(2020, 9, 3), timedelta(hours=24)],
        [42615, "3/9/2020 18:00", serial + 1, 0],
        [42615, serial + 0.75, 20200904, time(6, 30)],
    ]
    read = content(load(save(rows, from_1904=from_1904), LOGGED)).select("customer_id", "start", "end").rows()
    start = datetime(2020, 9, 3, 18)
    assert read == [("42615", start, datetime(2020, 9, 4))] * 3 + [
        ("42615", start, datetime(2020, 9, 4, 6, 30))
    ]


@pytest.mark.parametrize(
    "moments",
    [
        {
            "Fecha inicio": date(2020, 10, 15),
            "Hora inicio": time(10),
            "Fecha fin": date(2020, 10, 17),
            "Hora fin": time(10),
        },
        {"start": 42657 + 10 / 24, "end": 42659 + 10 / 24},
    ],
)
def test_a_semester_from_a_1904_workbook_pays_as_from_text(save, tmp_path, cli, moments):
    write(tmp_path, f"{HEADER}\nA1,TIGRE,T1R,5000\nA2,TIGRE,T1R,3000\n")
    write(tmp_path, "semester = 8\n[valuation]\ncpd_factor = 1.8342\n", "run.toml")
    rows = [["interruption_id", "customer_id", *moments], ["I1", "A1", *moments.values()]]
    save(rows, "interruptions", from_1904=True)
    assert cli("run", tmp_path, "--out", tmp_path / "out").status == 0
    assert cli("query", tmp_path / "out", "select sum(amount) from ledger").out.count("933.89") == 1


def test_an_error_is_not_empty_nor_a_percentage_its_hundredth(save):
    assert faulty_rows(load(save([RECORD, OUTAGE, [*OUTAGE, ERROR]]), INTERRUPTIONS)) == [3]
    assert "'5%'" in refusal(save([COLUMNS, [1, "A", "T2", Percent(0.05)]]))


def test_a_merged_cell_holds_for_all_its_rows(save):
    loaded = load(save([RECORD, [*OUTAGE, Merged("obras", 2)], OUTAGE, OUTAGE]), INTERRUPTIONS)
    assert loaded.frame["cause"].to_list() == ["works", "works", "forced"]


def test_an_empty_sheet(save):
    assert "is empty" in refusal(save([]))


def test_a_stray_cell(save):
    assert "out to IV65536" in refusal(save([COLUMNS, *[[]] * 65_534, [*[None] * 255, 1]]))


def test_one_long_text_in_many_cells_of_an_xls(tmp_path):
    path = write_xls(tmp_path / "a.xls", [COLUMNS, *[["x" * 32_000] * 4] * 500])
    assert "characters; for so many cells the limit is" in refusal(path)


def test_what_only_an_ods_has(tmp_path):
    twice = '<table:table-cell table:number-columns-repeated="2"><text:p>T2</text:p></table:table-cell>'
    noted = (
        "<table:table-cell><office:annotation><text:p>a comment</text:p></office:annotation>"
        '<text:p>A<text:s text:c="2"/><text:span>1</text:span></text:p></table:table-cell>'
    )
    assert customers(write_ods(tmp_path / "a.ods", [COLUMNS, [noted, twice, 5]])) == [("A  1", "T2", "T2", 5)]
    formula = '<table:table-cell table:formula="of:=[.A1]"/>'
    assert faulty_rows(load(write_ods(tmp_path / "b.ods", [RECORD, [*OUTAGE, formula]]), INTERRUPTIONS)) == [
        2
    ]


def test_an_ods_that_repeats_a_value_over_the_whole_sheet(tmp_path):
    empty = '"1048000"><table:table-cell '
    path = with_part(
        write_ods(tmp_path / "a.ods", [COLUMNS]),
        "content.xml",
        lambda xml: xml.replace(empty, f'{empty}office:value-type="float" office:value="1" '),
    )
    assert "repeats values in more than the limit" in refusal(path)
