import pytest

from schemas.names import name_key
from schemas.tables import SEMESTER_TABLES
from tests.reading.support import CLEAN, EXPECTED, HEADER, customers, load, refusal, write


def test_all_missing_columns_at_once(tmp_path):
    message = refusal(write(tmp_path, "customer_id,area,categry,consumo\n"))
    assert 'columns.category = "categry"' in message
    assert "column annual_kwh: this required column is missing" in message


def test_mapping_and_constants(tmp_path):
    path = write(tmp_path, "customer_id,Póliza,area,E\nx,007,TIGRE,1.5\n")
    mapping = {"customer_id": "poliza", "annual_kwh": "E"}
    loaded = load(
        path, columns=mapping, constants={"category": "T1-R", "active": False, "monthly_bill": "1.5"}
    )
    assert loaded.frame.row(0)[1:7] == ("007", "TIGRE", "T1R", 1.5, False, 1.5)
    assert loaded.present == {*HEADER.split(","), "active", "monthly_bill"}
    assert "Did you mean Póliza?" in refusal(path, columns={"customer_id": "Polisa"})
    assert "also a constant" in refusal(write(tmp_path, CLEAN), constants={"area": "X"})


@pytest.mark.parametrize("header", [f"{HEADER},AREA", "Cliente,area,category,annual_kwh,Nro. Cliente"])
def test_two_headers_for_one_column_are_refused(tmp_path, header):
    assert "more than once" in refusal(write(tmp_path, header))


def test_the_columns_own_name_wins_over_an_alias(tmp_path):
    text = "".join(f"Cliente,{line}\n" for line in CLEAN.splitlines())
    assert customers(write(tmp_path, text)) == EXPECTED


def test_a_misspelt_optional_column_is_a_warning(tmp_path):
    (warning,) = load(write(tmp_path, f"{HEADER},montly_bill,street\n")).warnings
    assert (warning.column, warning.message.en) == ("montly_bill", "is ignored, but looks like monthly_bill")


def test_a_unit_that_cannot_be_converted_is_not_overlooked(tmp_path):
    assert "missing" in refusal(write(tmp_path, CLEAN.replace("annual_kwh", "Consumo anual (kW)")))


@pytest.mark.parametrize("table", SEMESTER_TABLES, ids=lambda table: table.name)
def test_no_spelling_means_two_things(table):
    groups = [{c.name: c.aliases for c in table.columns}, *(c.codes for c in table.columns)]
    for group in [*groups, {other.name: other.aliases for other in SEMESTER_TABLES}]:
        keys = [key for name, more in group.items() for key in set(map(name_key, (name, *more)))]
        assert [key for key in keys if keys.count(key) > 1] == []
