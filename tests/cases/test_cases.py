"""Each .toml beside this file is a rule, worked from the text on both sides of its threshold.

A file has `clause`, `rule` and shared `inputs`. Each `[[case]]` has a `name`, more `inputs`, `arithmetic`,
and what must come of it: the totals `owed` and `contingent` by concept, and words that the run `warns` of,
`does_not_warn` of or is `refused` with. `settings` goes over run.toml. `homes` adds so many T1R customers
with no consumption on each feeder, so that they earn no bonus.
"""

import tomllib
from collections import Counter
from decimal import Decimal
from pathlib import Path

import polars as pl
import pytest

import qos
from tests.interruptions.building import crowd

FILES = {
    path.stem: tomllib.loads(path.read_text("utf-8"), parse_float=Decimal)
    for path in sorted(Path(__file__).parent.glob("*.toml"))
}
CASES = [
    pytest.param(rule, case, id=f"{name}: {case['name']}")
    for name, rule in FILES.items()
    for case in rule["case"]
]
KEYS = {
    "name",
    "inputs",
    "settings",
    "homes",
    "arithmetic",
    "owed",
    "contingent",
    "warns",
    "does_not_warn",
    "refused",
}


def by_concept(totals):
    sums = Counter()
    for total in totals:
        sums[total.concept] += total.amount
    return {concept: f"{amount:,}" for concept, amount in sums.items()}


@pytest.mark.parametrize(("rule", "case"), CASES)
def test_the_case(tmp_path, rule, case):
    assert rule["clause"] and rule["rule"] and case["arithmetic"] and set(case) <= KEYS
    for name, content in (rule.get("inputs", {}) | case.get("inputs", {})).items():
        (tmp_path / name).write_text(content, "utf-8")
    homes = case.get("homes", rule.get("homes"))
    tables = homes and {"customers": crowd(**homes).with_columns(annual_kwh=pl.lit(0))}

    def run():
        return qos.run_semester(tmp_path, tmp_path / "result", settings=case.get("settings"), tables=tables)

    if "refused" in case:
        with pytest.raises(qos.InputError) as refusal:
            run()
        assert [words for words in case["refused"] if words not in str(refusal.value)] == []
        return
    result = run()
    assert by_concept(result.manifest.totals) == case["owed"]
    assert by_concept(result.manifest.contingent) == case.get("contingent", {})
    said = "\n".join(map(str, [*result.caveats, *result.manifest.warnings]))
    assert [words for words in case.get("warns", []) if words not in said] == []
    assert [words for words in case.get("does_not_warn", []) if words in said] == []
