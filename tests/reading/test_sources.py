from pathlib import Path

import pytest

from schemas.errors import InputError
from schemas.reading import find_source, unread_files
from schemas.settings.sources import TableSettings
from schemas.tables.supply import CUSTOMERS, INTERRUPTIONS
from tests.reading.forms import write_workbook
from tests.reading.support import CLEAN, EXPECTED, HEADER, customers, load, refusal, write
from tests.reading.workbooks import WRITERS


@pytest.mark.parametrize("name", ["customers.csv", "Clientes.TXT", "PADRÓN.tsv", "usuarios.xls"])
def test_by_name_or_alias(tmp_path, name):
    path = write(tmp_path, CLEAN, name)
    for other in ("~$clientes.xlsx", "._customers.csv", "customers.csv.bak", "customers.pdf"):
        write(tmp_path, "x", other)
    source = find_source(tmp_path, CUSTOMERS)
    assert (source.paths, customers(source)) == ((path,), EXPECTED)
    assert find_source(tmp_path, INTERRUPTIONS) is None
    assert unread_files(tmp_path, [source]) == []


def test_a_sheet_of_any_workbook_and_never_two_candidates(tmp_path):
    write_workbook(tmp_path / "datos.xlsx", {"Cortes": [], "Clientes": [HEADER.split(","), *EXPECTED]})
    assert customers(find_source(tmp_path, CUSTOMERS)) == EXPECTED
    write(tmp_path, CLEAN)
    with pytest.raises(InputError, match=r"customers.csv, datos.xlsx \[Clientes\]"):
        find_source(tmp_path, CUSTOMERS)
    assert customers(find_source(tmp_path, CUSTOMERS, TableSettings(path="datos.xlsx"))) == EXPECTED


def test_monthly_files_each_in_its_own_form(tmp_path):
    folder = tmp_path / "año [2020] d'Ñ"
    write(folder, f"{HEADER},active\n1,A,T2,1.5,no\n", "meses/01.csv")
    write(
        folder,
        "Título\nTarifa;Cliente;Partido;kWh anual\nT2;2;A;2,5\nT2;1;A;3\n".encode("cp1252"),
        "meses/02.csv",
    )
    write(folder, "x", "meses/~$01.csv")
    loaded = load(find_source(folder, CUSTOMERS, TableSettings(path=["meses\\*.csv", "meses/01.csv"])))
    assert loaded.frame.select("annual_kwh", "active").rows() == [(1.5, False), (2.5, True), (3, True)]
    assert [(p.file, p.row) for p in loaded.problems] == [("meses/02.csv", 4)]
    assert [(w.file, w.column) for w in loaded.warnings] == [("meses/02.csv", "active")]
    assert loaded.report.rows_read == 3


@pytest.mark.parametrize(
    "settings", [{"path": "none/*.csv"}, {"path": "."}, {"sheet": "Hoja"}, {"table": "t"}]
)
def test_a_stated_source_must_exist(tmp_path, settings):
    with pytest.raises(InputError, match=r"tables\.customers"):
        find_source(tmp_path, CUSTOMERS, TableSettings(**settings))


def test_files_that_look_like_a_table_are_pointed_out(tmp_path):
    for name in ("interuptions.csv", "cortes_2020-10.csv", "paths.json", "notas.txt", "roto.xlsx"):
        write(tmp_path, "x", name)
    write_workbook(tmp_path / "datos.xlsx", {"Clientes": [], "Clientes (2)": [], "Resumen": []})
    warnings = unread_files(tmp_path, [find_source(tmp_path, CUSTOMERS)])
    assert [warning.file for warning in warnings] == [
        "cortes_2020-10.csv",
        "datos.xlsx [Clientes (2)]",
        "interuptions.csv",
        "paths.json",
        "roto.xlsx",
    ]


@pytest.mark.parametrize("suffix", [".xls", ".ods"])
def test_a_sheet_of_an_xls_or_ods_yields_to_the_file_saved_from_it(tmp_path, suffix):
    WRITERS[suffix](tmp_path / f"datos{suffix}", [HEADER.split(","), *EXPECTED], name="Clientes")
    write(tmp_path, "<html>", "informe.xls")
    assert customers(find_source(tmp_path, CUSTOMERS)) == EXPECTED
    saved = write(tmp_path, CLEAN)
    source = find_source(tmp_path, CUSTOMERS)
    assert source.paths == (saved,)
    assert [warning.file for warning in unread_files(tmp_path, [source])] == [f"datos{suffix} [Clientes]"]


def held(monkeypatch, path, winerror=None):
    """As Windows refuses a file that Excel has open."""
    real_open = Path.open

    def refuse(self, *args, **options):
        if self != path:
            return real_open(self, *args, **options)
        error = PermissionError(13, "Permission denied", str(path))
        error.winerror = winerror
        raise error

    monkeypatch.setattr(Path, "open", refuse)


def test_a_file_open_in_excel_is_named_as_such(tmp_path, monkeypatch):
    held(monkeypatch, write(tmp_path, CLEAN), winerror=32)
    assert refusal(tmp_path / "customers.csv").startswith("customers.csv: is open in Excel")


def test_a_workbook_open_in_excel_is_not_taken_for_a_missing_table(tmp_path, monkeypatch):
    held(monkeypatch, write_workbook(tmp_path / "datos.xlsx", {"Clientes": []}))
    with pytest.raises(InputError, match="If it is open in Excel, close it"):
        find_source(tmp_path, CUSTOMERS)
    write(tmp_path, "lock", "~$datos.xlsx")
    with pytest.raises(InputError, match=r"datos\.xlsx: is open in Excel"):
        find_source(tmp_path, CUSTOMERS)
