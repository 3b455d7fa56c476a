import json
import re
import tomllib
from pathlib import Path

import jsonschema
import pytest

import qos
from qos.core.rules.pack import RulePack
from qos.scaffolding.reference import reference_files
from schemas.language import using_language
from schemas.reading import read_table
from schemas.settings.run import RunSettings
from schemas.tables import SEMESTER_TABLES
from schemas.toml_files import read_toml, validated
from tests.reading.support import CLEAN, write

ROOT = Path(__file__).parents[2]


def conforms(text, schema):
    content = json.loads(json.dumps(tomllib.loads(text), default=str))
    return jsonschema.Draft202012Validator(json.loads((ROOT / "schemas" / schema).read_bytes())).is_valid(
        content
    )


def test_the_generated_files_are_current():
    stale = [name for name, text in reference_files().items() if (ROOT / name).read_text("utf-8") != text]
    assert not stale, "run `python -m qos.scaffolding.reference`"


def test_the_dictionary_covers_the_tariff_tables_too():
    headings = re.findall(r"(?m)^### (.+)", reference_files()["docs/data-dictionary.md"])
    assert {"customers", "voltage", "bonuses", "indices"} <= set(headings)


def test_the_schema_of_run_toml():
    assert conforms((ROOT / "sample_data" / "run.toml").read_text("utf-8"), "run.schema.json")
    for wrong in ("", "semester = 8\nstag = 1", "semester = 8\n[tables.client]"):
        assert not conforms(wrong, "run.schema.json")


def test_the_schema_of_a_rule_pack():
    for chapter in RulePack.model_fields:
        shipped = tomllib.loads((ROOT / "qos" / "core" / "rules" / f"{chapter}.toml").read_text("utf-8"))
        schema = json.loads((ROOT / "schemas" / "rule-pack.schema.json").read_bytes())
        jsonschema.validate(json.loads(json.dumps({chapter: shipped}, default=str)), schema)
    override = "[interruptions.cens]\nvalue = { T1R = 20.5 }\n"
    assert conforms(override + 'clause = "Res. 1"', "rule-pack.schema.json")
    assert not conforms(override, "rule-pack.schema.json")


@pytest.mark.parametrize("language", ["en", "es"])
def test_templates_are_valid_as_written_and_with_every_example_on(tmp_path, language):
    with using_language(language):
        qos.init_folder(tmp_path / "new")
    run = tmp_path / "new" / "run.toml"
    assert validated(RunSettings, read_toml(run), "run.toml").valuation.cpd_factor is None
    every = write(tmp_path, re.sub(r"(?m)^# ", "", run.read_text("utf-8")), "every.toml")
    assert validated(RunSettings, read_toml(every), "run.toml").tables["interruptions"].decimal == ","
    for table in SEMESTER_TABLES:
        (path,) = tmp_path.rglob(f"{table.name}.csv")
        assert read_table(table, path).present == {column.name for column in table.columns}


def test_unfilled_optional_templates_are_not_tables(tmp_path):
    own = write(tmp_path, CLEAN, "clientes.csv")
    qos.init_folder(tmp_path)
    assert set(qos.check_folder(tmp_path).tables) == {"customers", "interruptions"}
    assert own.read_text("utf-8") == CLEAN


def test_init_overwrites_nothing(tmp_path, cli):
    spare = write(tmp_path, "mine", "templates/paths.csv")
    assert cli("init", tmp_path).status == 0
    run = write(tmp_path, "mine", "run.toml")
    assert cli("init", tmp_path).status == 2
    assert run.read_text() == spare.read_text() == "mine"
