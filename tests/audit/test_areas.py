"""Three customers of TIGRE, with 1 h, 1 h + 2 h and no interruption: SAIFI = 3/3, SAIDI = 4/3."""

import pytest
import xlsxwriter

import qos
from tests.audit.declaring import audit, found, write
from tests.interruptions import building
from tests.interruptions.building import customer, cut

HEADER, NO_BONUSES = "area,saifi,saidi", ["customer_id,amount"]
CUSTOMERS = [customer(name) for name in "ABC"]
RECORDS = [cut(1, hours=1), cut(1, hours=1, customer_id="B"), cut(2, hours=2, customer_id="B")]


@pytest.fixture(scope="module")
def result(tmp_path_factory):
    return building.close(tmp_path_factory.mktemp("areas"), RECORDS, CUSTOMERS)


@pytest.mark.parametrize("saidi", ["1.3", "1.33", "1.333333", '"1,333"', "1.3333333333333333", "1333e-3"])
def test_an_indicator_is_equal_within_the_decimals_declared(result, saidi):
    assert audit(result, areas=[HEADER, f"Tigre,1.00,{saidi}"]).agrees


def test_a_trailing_zero_is_a_decimal_declared(result):
    done = audit(result, areas=[HEADER, "Tigre,1.00,1.30"])
    assert found(done, "kind", "key", "declared", "recomputed", "difference", "probable_cause") == [
        ("saidi", "TIGRE", "1.3", "1.333333", "-0.033333", "unexplained")
    ]
    assert done.table("areas").select("saidi_declared", "agrees").row(0) == ("1.30", False)


def test_swapped_indicators_are_named(close):
    """One interruption of 4 hours, for the area's one customer."""
    done = audit(close([cut(44, 10, hours=4)]), areas=[HEADER, "TIGRE,4.000,1.000"], bonuses=NO_BONUSES)
    assert found(done) == [(kind, "TIGRE", "indicators_swapped") for kind in ("saidi", "saifi")]


def test_whole_numbers_pass_with_a_warning(result):
    done = audit(result, areas=[HEADER, "Tigre,1,1"])
    assert done.agrees and "no decimals" in str(done.manifest.warnings[0])


def test_a_workbook_may_hold_both_tables(result, tmp_path):
    with xlsxwriter.Workbook(tmp_path / "declaracion.xlsx") as book:
        areas = book.add_worksheet("Partidos")
        areas.write_row(0, 0, ["Partido", "SAIFI", "SAIDI"])
        areas.write_row(1, 0, ["Tigre", 1, 1.34])
        book.add_worksheet("Bonificaciones").write_row(0, 0, ["Cliente", "Importe"])
    assert found(qos.audit_result(result, tmp_path, tmp_path / "audit"), "kind", "declared") == [
        ("saidi", "1.34")
    ]


def test_areas_omitted_and_unknown(result):
    assert found(audit(result, areas=[HEADER, "Narnia,1.00,1.33"]), "kind", "key") == [
        ("area_omitted", "TIGRE"),
        ("area_unknown", "Narnia"),
    ]


@pytest.mark.parametrize(
    ("row", "cause", "detail"),
    [
        ("1.00,80.0", "saidi_in_minutes", None),
        ("0.67,0.67", "interruption_left_out", "I3"),  # 2/3 and 2/3
        ("0.67,1.00", "interruption_left_out", "I1 | I2"),
        ("0.67,1.10", "unexplained", None),  # a cause must give both indicators
    ],
)
def test_causes(result, row, cause, detail):
    assert set(found(audit(result, areas=[HEADER, f"Tigre,{row}"]), "probable_cause", "detail")) == {
        (cause, detail)
    }


def test_truncation(close):
    result = close(RECORDS[:2], CUSTOMERS)  # 2/3 for both
    assert found(audit(result, areas=[HEADER, "Tigre,0.66,0.67"])) == [("saifi", "TIGRE", "rounding")]


def test_leaving_out_a_record_that_overlaps_another_only_shortens_the_interruption(close):
    result = close([cut(1, hours=2), cut(1, 1, hours=4)])  # 5 h; without I2, 2 h; unmerged, 2 and 6 h
    assert found(audit(result, areas=[HEADER, "Tigre,1.0,2.0"]), "kind", "detail") == [("saidi", "I2")]
    assert {row[2] for row in found(audit(result, areas=[HEADER, "Tigre,2.0,6.0"]))} == {
        "overlaps_not_merged"
    }


def test_every_fault_of_the_files_is_told_at_once(result, tmp_path):
    areas = [HEADER, "Tigre,1.0,n/d", "TIGRE,-1.0,1.3"]
    folder = write(
        tmp_path, areas, ["customer_id,amount,concept", "A,-5,", "A,1e15,", "B,3.50,tips", "Total,9.00,"]
    )
    with pytest.raises(qos.InputError) as error:
        qos.audit_result(result, folder, tmp_path / "audit")
    assert sorted((problem.file, problem.row, problem.column) for problem in error.value.problems) == [
        ("areas.csv", 2, "saidi"),
        ("areas.csv", 3, "area"),
        ("areas.csv", 3, "saifi"),
        ("bonuses.csv", 2, "amount"),
        ("bonuses.csv", 3, "amount"),
        ("bonuses.csv", 4, "concept"),
        ("bonuses.csv", 5, "customer_id"),
    ]
    assert not (tmp_path / "audit").exists()


def test_the_folder_may_say_how_to_read_its_files(result, tmp_path):
    folder = write(tmp_path, ["zona,saifi,saidi", "Tigre,1.00,1.33"], NO_BONUSES)
    (folder / "run.toml").write_text('[tables.areas]\ncolumns = { area = "zona" }\n')
    assert qos.audit_result(result, folder, tmp_path / "audit").agrees
