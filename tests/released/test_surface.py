"""A program written against a release keeps working. The JSON files beside this one are never rewritten."""

import json
from pathlib import Path

import pytest

from tests.released.surface import surface

RELEASES = sorted(Path(__file__).parent.glob("surface-*.json"))


def breaks(released, today):
    """The ways in which a call that fitted `released` might not fit `today`."""
    by_position = [
        [name for name, kind, _ in side if kind.startswith("POSITIONAL")] for side in (released, today)
    ]
    if by_position[1][: len(by_position[0])] != by_position[0]:
        yield "positional parameters moved"
    known, optional = {name for name, _, _ in today}, {name for name, _, may_lack in today if may_lack}
    needed = {name for name, _, may_lack in released if not may_lack}
    yield from (f"{name} is gone" for name, _, _ in released if name not in known)
    yield from (f"{name} is now required" for name in known - optional - needed)


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.stem)
def test_all_that_was_offered_still_is(release):
    released, today = json.loads(release.read_text("utf-8")), surface()
    assert {"qos.run_semester", "tariffs.bill", "qos tariff bill"} <= set(released)
    assert [name for name in released if name not in today] == []
    assert [(name, fault) for name in released for fault in breaks(released[name], today[name])] == []


def test_each_kind_of_break_is_seen():
    a, b, flag = (
        ["a", "POSITIONAL_OR_KEYWORD", False],
        ["b", "POSITIONAL_OR_KEYWORD", True],
        ["f", "KEYWORD_ONLY", True],
    )
    assert list(breaks([a], [a, b, flag])) == []
    assert list(breaks([a, b], [b, a])) == ["positional parameters moved"]
    assert list(breaks([a, flag], [a])) == ["f is gone"]
    assert list(breaks([a, flag], [a, ["f", "KEYWORD_ONLY", False]])) == ["f is now required"]
