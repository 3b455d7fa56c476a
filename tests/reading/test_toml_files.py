from decimal import Decimal

import pytest

from schemas.cited import Cited
from schemas.errors import InputError
from schemas.language import using_language
from schemas.settings.run import RunSettings
from schemas.toml_files import read_toml, validated
from tests.reading.support import write


def complaint(folder, text):
    with pytest.raises(InputError) as raised:
        validated(RunSettings, read_toml(write(folder, text, "run.toml")), "run.toml")
    return raised.value


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
def test_as_editors_save_it(tmp_path, encoding, ending):
    path = write(tmp_path, f'# año{ending}name = "Ñandú"{ending}x = 0.1'.encode(encoding), "a.toml")
    assert read_toml(path) == {"name": "Ñandú", "x": Decimal("0.1")}


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("semestre = 8", ["semestre: is not a known key", "Did you mean semester?", "semester: is required"]),
        ("[valuation]\ncpd_facter = 1", ["valuation.cpd_facter", "Did you mean cpd_factor?"]),
        ("[tables.customers]\ndecimals = ','", ["tables.customers.decimals", "Did you mean decimal?"]),
        (
            "[[extraordinary.periods]]\nfirst_dy = 2020-01-01",
            ["periods[1].first_dy", "Did you mean first_day?"],
        ),
        ("cpd_factor = 1", ["It belongs under [valuation]."]),
        ("[valuation]\nsemester = 8", ["It belongs at the top"]),
        ("stage = 'finale'", ["'finale'", "Did you mean final?"]),
        ("semester = 0", ["must be at least 1"]),
        ("table_semester = '8'", ["must be a whole number"]),
        ("valuation.cpd_factor = nan", ["must be a number"]),
        ("[tables.customers]\ncolumns.area = 3", ["tables.customers.columns.area: must be text"]),
        ("\n[valuation]\ncpd_factor = 1,83", ["row 3", "Use a decimal point"]),
        ('path = "C:\\Users\\a.csv"', ["with / instead"]),
        ("stage = final", ["Text goes in quotes"]),
        ("x = " + "[" * 5000, ["not valid TOML"]),
        ("x = 1e99999999999999999999999", ["not valid TOML"]),
        ("\n" + "a." * 30_000 + "a = 1", ["row 2", "limit of 32 dotted parts"]),
        ("x = '''\n#'''\n[" + '"a" . ' * 30_000 + "a]", ["row 3", "limit of 32 dotted parts"]),
        ("x = {" + "a." * 30_000 + "a = 1}", ["limit of 32 dotted parts"]),
        ("valuation.cpd_factor = 1e-99999999", ["valuation.cpd_factor: is past the limit"]),
        ("valuation.cpd_factor = '1e-99999999'", ["valuation.cpd_factor: is past the limit"]),
        ("valuation.cpd_factor = 1." + "1" * 100_000, ["valuation.cpd_factor: is past the limit"]),
        ("tables.customers.constants.a = 0e-99999999", ["constants.a: is past the limit"]),
        ("semester = 0x" + "f" * 100_000, ["semester: is past the limit"]),
        (b"\x81\xff", ["known encoding"]),
    ],
    ids=lambda value: str(value)[:30],
)
def test_faults_name_the_key_and_the_mend(tmp_path, text, words):
    message = str(complaint(tmp_path, text))
    assert [word for word in words if word not in message] == []


def test_pasted_spaces_and_a_line_added_in_another_encoding(tmp_path):
    path = write(tmp_path, 'a\xa0=\xa0"ñ\xa0"\n'.encode() + 'b = "ñ"'.encode("cp1252"), "a.toml")
    assert read_toml(path) == {"a": "ñ\xa0", "b": "ñ"}


def test_dots_in_texts_comments_and_numbers_are_not_keys(tmp_path):
    dots = "a." * 100
    text = (
        f'''# {dots}\na = "\\"{dots}"\nb = """\n"{dots}""""\nc = [{"1.5, " * 100}]\n"{dots}" = '{dots}'\n'''
    )
    assert list(read_toml(write(tmp_path, text, "a.toml"))) == ["a", "b", "c", dots]


@pytest.mark.parametrize("number", [Decimal("1e99999999"), Decimal("1e-99999999"), "1e-99999999"])
@pytest.mark.parametrize("kind", [Decimal, dict[str, tuple[Decimal, ...]]])
def test_no_model_takes_an_outsized_number(kind, number):
    value = number if kind is Decimal else {"T2": [1, number]}
    with pytest.raises(InputError, match="past the limit for a number"):
        validated(Cited[kind], {"value": value, "clause": "1"}, "pack.toml")


@pytest.mark.parametrize(
    "line",
    [
        'database = "postgresql://ana:hunter2@db/qos"',
        "database = postgresql://ana:hunter2@db/qos",
        'database = "ana:hunter2@db"',
        'database = "host=db password=hunter2',
    ],
)
def test_a_url_in_place_of_its_variable_is_refused_and_not_repeated(tmp_path, line):
    error = complaint(tmp_path, f"semester = 8\n[tables.customers]\n{line}")
    assert "hunter2" not in f"{error} {error.problems}"


def test_in_spanish(tmp_path):
    error = complaint(tmp_path, "semester = 8\n[valuation]\ncpd_facter = 1")
    with using_language("es"):
        assert (
            str(error)
            == "run.toml: valuation.cpd_facter: no es una clave conocida\n  ¿Quiso decir cpd_factor?"
        )
