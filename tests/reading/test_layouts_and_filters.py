import re
import tomllib

import polars as pl
import pytest

from schemas.reading import find_source
from schemas.settings.sources import TableSettings
from schemas.tables.indices import LOG
from schemas.tables.supply import CAUSE, CUSTOMERS
from schemas.tables.voltage import VOLTAGE
from tests.reading.support import HEADER, column_of, faulty_rows, load, refusal, values, write

TITLES = (
    "Equipo Nro:\t900001\nTensión:\t220 V\nDia inicio:\t13/10/20\tDia fin:\t20/10/20\nHora inicio:\t10:00\n\n"
)


def folder_of(folder, **settings):
    settings = {"path": "log/*"} | settings
    return find_source(folder, VOLTAGE, TableSettings(**settings)), VOLTAGE, settings


def read(folder, **settings):
    source, table, settings = folder_of(folder, **settings)
    return load(source, table, **settings)


def refused(folder, **settings):
    source, table, settings = folder_of(folder, **settings)
    return refusal(source, table, **settings)


@pytest.mark.parametrize(
    ("header", "units", "cells", "expected"),
    [
        (
            "U|U Max|U Min|THD U|Flicker",
            "V|V|V|%|%",
            "221,50|230,00|210,00|2,10|0,300",
            {"volts": 221.5, "thd": 2.1},
        ),
        ("V|V Max|V Min|THD1", "V|V|V|%", "221,50|230,00|210,00|2,10", {"volts": 221.5, "thd": 2.1}),
        (
            "U1|U1 Max|EA1|U2|U3|Flicker1|P Total|EA Total",
            "V|V|Wh|V|V|%|KW|Wh",
            "221,50|230,00|400|222,00|223,00|0,300|5,000|1250",
            {"volts_a": 221.5, "volts_c": 223, "kwh": 1.25, "pst": 0.3},
        ),
        (
            "VR|VmxR|Ea R|VS|VT|Armónica|Pa Tot.|Ea Tot.",
            "V|V|KWh|V|V|%|KW|KWh",
            "221,50|230,00|0,400|222,00|223,00|2,10|5,000|1,250",
            {"volts_a": 221.5, "volts_b": 222, "kwh": 1.25, "thd": 2.1},
        ),
    ],
)
def test_ecamec_needs_only_the_path(tmp_path, header, units, cells, expected):
    text = f"Fecha|Hora|{header}|Anormalidad\n||{units}|\n13/10/20|10:00|{cells}|A\n13/10/20|10:15|{cells}|\n"
    write(tmp_path, (TITLES + text.replace("|", "\t")).encode("cp1252"), "log/M1.dat")
    loaded = read(tmp_path)
    assert not loaded.problems
    assert loaded.present.isdisjoint({"pst", "thd"})
    assert all("is not assessed" in str(warning) for warning in loaded.warnings)
    assert len(loaded.warnings) == len(re.findall("THD|Flicker|Armónica", header))
    mapping = {name: header for name, header in (("pst", "Flicker"), ("thd", "THD1")) if name in expected}
    loaded = read(tmp_path, columns=mapping)
    assert loaded.frame.select("measurement_id", "valid").rows() == [("M1", False), ("M1", True)]
    assert loaded.frame.select(list(expected)).row(0, named=True) == expected
    assert "Ecamec layout, header in row 6, units in row 7" in loaded.report.describe()[0]


@pytest.fixture
def two_makes(tmp_path):
    write(tmp_path, "timestamp,Vavg,P\n2020-10-13 10:00,221,1500\n", "log/M1.csv")
    write(tmp_path, "timestamp;L1;P\n2020-10-13 10:00;222;1.500\n", "log/T2.csv")
    return {"constants": {"measurement_id": "{file}"}, "columns": {"kw": "P"}}


def test_settings_by_file_pattern(tmp_path, two_makes):
    files = {
        "m*": {"columns": {"volts": "Vavg"}, "units": {"kw": "W"}},
        "log/T*.csv": {"columns": {"volts_a": "L1"}, "decimal": "."},
    }
    loaded = read(tmp_path, **two_makes, files=files)
    assert loaded.frame.select("volts", "volts_a", "kw").rows() == [(221, None, 1.5), (None, 222, 1.5)]
    assert not loaded.warnings
    stored = TableSettings(**two_makes, files=files).model_dump(mode="json", exclude={"path"})
    assert read(tmp_path, **stored).frame.equals(loaded.frame)
    assert "no file matches X*" in refused(tmp_path, **two_makes, files={"X*": {}})


def test_a_mapping_gives_way_only_to_a_usual_name(tmp_path, two_makes):
    settings = two_makes | {"columns": {"volts": "Vavg"}}
    assert "T2.csv, row 1, column volts: the file has no header Vavg" in refused(tmp_path, **settings)
    write(tmp_path, "timestamp,volts\n2020-10-13 10:00,222\n", "log/T2.csv")
    assert read(tmp_path, **settings).frame["volts"].to_list() == [221, 222]
    assert "no header Vavg" in refused(tmp_path, **settings, scale={"volts": 60})


def test_files_share_a_warning(tmp_path):
    for name in "ABC":
        write(tmp_path, "Fecha;Hora;U\n1/10/2020;10:00;221\n", f"log/{name}.csv")
    (warning,) = read(tmp_path).warnings
    assert warning.places["file"].to_list() == ["log/A.csv", "log/B.csv", "log/C.csv"]


def test_ignoring_a_column_or_a_header(tmp_path):
    path = write(tmp_path, f"{HEADER},Activo,Vigente\n1,A,T2,1,quizás,no\n")
    assert load(path, ignore=["activo"]).frame["active"].to_list() == [False]
    assert "active" not in load(path, ignore=["active"]).present
    assert "Did you mean Activo?" in refusal(path, ignore=["Actvo"])
    assert "missing" in refusal(path, ignore=["area"])
    assert load(path, ignore=["area", "active"], constants={"area": "B"}).frame["area"].to_list() == ["B"]


def test_a_default_code_is_counted(tmp_path):
    cells = ["rama", "Programada", "rama", "poste", "S/D", None]
    settings = {"default_code": {"cause": "external"}, "codes": {"cause": {"S/D": ""}}}
    loaded = column_of(tmp_path, CAUSE, cells, **settings)
    assert values(loaded) == ["external", "planned", "external", "external", "forced", "forced"]
    assert "default code external: 3" in str(loaded.warnings[0])
    assert faulty_rows(column_of(tmp_path, CAUSE, ["#N/A"], **settings)) == [2]
    assert "Did you mean forced?" in refusal(tmp_path, LOG, default_code={"cause": "forcd"})


def test_unknown_codes_are_listed_once_each_with_a_mapping_to_paste(tmp_path):
    cells = ['Cable 3"', "P", *["Rama sobre la línea"] * 1200]
    (problem,) = column_of(tmp_path, CAUSE, cells, codes={"cause": {"P": "planned"}}).problems
    first, second, *_ = str(problem).splitlines()
    assert first.endswith(
        "row 4, column cause, value 'Rama sobre la línea': is not a known code (1,200 rows)"
    )
    assert "row 2" in second
    pasted = tomllib.loads(re.search(r"codes\.cause = .*", str(problem))[0])
    assert values(column_of(tmp_path, CAUSE, cells, **pasted))[:3] == ["forced", "planned", "forced"]


@pytest.mark.parametrize(
    "settings",
    [
        {"keep_rows": {"estado": "Válido"}},
        {"skip_rows": {"Estado": ["anulado", ""]}},
        {"keep_rows": {"annual_kwh": [1, 4], "Estado": ["valido", "anulado"]}},
    ],
)
def test_filtered_rows_are_counted_and_not_checked(tmp_path, small_blocks, settings):
    rows = "1,A,T2,1,VALIDO\n2,A,T9,x,Anulado\n3,A,T2,3,\n,,,,\n4,A,T2,4, válido\n5,A\n"
    loaded = load(write(tmp_path, f"{HEADER},Estado\n{rows}"), **settings)
    assert (loaded.frame["customer_id"].to_list(), faulty_rows(loaded)) == (["1", "4"], [7])
    assert "6 rows (empty: 1; filtered out: 2)" in loaded.report.describe()[0]
    assert "left out 2 of its 6 rows" in str(loaded.warnings[0])


def test_a_filter_on_a_header_that_is_not_there(tmp_path):
    path = write(tmp_path, f"{HEADER},Estado\n")
    assert "Did you mean Estado?" in refusal(path, keep_rows={"Estdo": "x"})


@pytest.mark.parametrize("name", ["customers.csv", "customers.parquet"])
def test_rows_empty_in_every_column_read(tmp_path, name):
    path = write(tmp_path, f"{HEADER},note\n1,A,T2,1,\n,,,,0\n ,NULL,,,0\n")
    if name.endswith("parquet"):
        pl.read_csv(path).write_parquet(path := tmp_path / name)
    loaded = load(path, CUSTOMERS)
    assert (loaded.problems, loaded.frame.height, loaded.report.rows_empty) == ([], 1, 2)
