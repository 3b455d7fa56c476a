"""The manual's commands and programs run, and what it names exists."""

import re
import shlex
import shutil
import tomllib
from pathlib import Path

import pytest

import qos
from qos.core.rules.pack import load_pack
from schemas.settings.run import RunSettings

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def blocks(page):
    return re.findall(r"^```(\w+)\n(.*?)^```", page.read_text("utf-8"), re.MULTILINE | re.DOTALL)


def commands(block):
    """Each `qos` command, less any setting up before it, with the status that it should end with."""
    for line in block.replace("\\\n", " ").splitlines():
        if command := re.search(r"(?:^|\.venv/bin/)qos (.*)", line):
            yield shlex.split(command[1], comments=True), int(line.endswith("# exits 1"))


@pytest.mark.parametrize(
    "page", [page for page in PAGES if {"sh", "python"} & set(dict(blocks(page)))], ids=lambda page: page.name
)
def test_the_commands_and_programs_run(page, cli, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "sample_data", tmp_path / "sample_data")
    monkeypatch.chdir(tmp_path)
    names = {}
    for language, block in blocks(page):
        if language == "python":
            exec(block, names)
        for words, status in commands(block) if language == "sh" else ():
            outcome = cli(*words)
            assert outcome.status == status, (words, outcome.err)


@pytest.mark.parametrize("name", ["running.md", "interruptions.md"])
def test_the_settings_shown_load(name):
    shown = tomllib.loads(dict(blocks(ROOT / "docs" / name))["toml"])
    assert RunSettings.model_validate({"semester": 8} | shown).semester == 8


def test_the_rule_pack_shown_loads():
    pack = load_pack(tomllib.loads(dict(blocks(ROOT / "docs" / "rule-packs.md"))["toml"]))
    assert (pack.interruptions.cens.value["T1R"], pack.interruptions.cens.value["T2"]) == (1500, 34)


def test_the_spanish_quick_starts_files_are_read(tmp_path):
    customers, records = (block for _, block in blocks(ROOT / "docs" / "inicio-rapido.md") if ";" in block)
    (tmp_path / "clientes.csv").write_text(customers, "cp1252")
    (tmp_path / "interrupciones.csv").write_text(records, "cp1252")
    result = qos.run_semester(tmp_path, tmp_path / "cierre", settings={"semester": 8})
    found = result.table("customers").select("customer_id", "annual_kwh", "hours").row(0)
    assert found == ("0001", 3480.5, pytest.approx(18 + 40 / 60))


@each_page
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", linked.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", it.lower()).replace(" ", "-") for it in headings]


def test_the_api_page_has_every_public_name():
    named = set(re.findall(r"`(\w+)`", (ROOT / "docs" / "python.md").read_text("utf-8")))
    assert set(qos.__all__) <= named


def test_ci_runs_the_readmes_test_command():
    (command,) = (block.strip() for _, block in blocks(PAGES[0]) if "pytest" in block)
    assert command in (ROOT / ".ci" / "run").read_text("utf-8")


def test_the_map_of_the_code_has_every_layer_and_no_stale_path():
    named = set(
        re.findall(
            r"`((?:qos|schemas|tariffs|tests)/[\w./]*)`", (ROOT / "docs" / "code.md").read_text("utf-8")
        )
    )
    assert [path for path in named if not (ROOT / path).exists()] == []
    assert {f"qos/{layer.parent.name}/" for layer in ROOT.glob("qos/*/__init__.py")} <= named
