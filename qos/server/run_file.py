"""Changing run.toml key by key, so that its owner's comments and layout stay."""

import re
import threading
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path
from typing import Any

import tomlkit
from tomlkit.exceptions import TOMLKitError
from tomlkit.items import InlineTable

from qos.analyses.table_settings import read_table_settings
from qos.results.files import writing
from qos.run.folder import RUN_TOML
from schemas.encodings import evident_encoding
from schemas.errors import refusal
from schemas.language import Text
from schemas.settings.run import RunSettings
from schemas.settings.sources import TableSettings
from schemas.toml_files import read_toml, validated

Key = tuple[str, ...]
Changes = Mapping[Key, Any]  # None removes a key

_editing = threading.Lock()


@dataclass(frozen=True)
class RunFile:
    """A semester's run.toml is `whole`. That of a declaration or of bills only says how to read tables."""

    path: Path
    whole: bool = True

    def content(self) -> dict[str, Any]:
        return read_toml(self.path) if self.path.is_file() else {}

    def tables(self) -> dict[str, TableSettings]:
        return read_table_settings(self.path) if self.path.is_file() else {}

    def text(self) -> str:
        if not self.content() and not self.path.is_file():  # reading it words a fault of syntax
            return ""
        data = self.path.read_bytes()
        encoding, mark = evident_encoding(data)
        text = data[mark:].decode(encoding) if encoding else "".join(map(_decoded, data.splitlines(True)))
        return re.sub(r"\r+\n?", "\n", text).removesuffix("\x1a")

    def change(self, changes: Changes, *, starting_from: str | None = None) -> None:
        """Nothing is written unless the outcome is valid, and differs only by the changes."""
        with _editing:
            before = self.text()
            text, content = _changed(before if starting_from is None else starting_from, changes)
            validated(RunSettings, content if self.whole else {"semester": 1} | content, RUN_TOML)
            if text != before:
                with writing(self.path, overwrite=True) as scratch:
                    scratch.write_bytes(text.encode())


def value_at(content: Mapping[str, Any], key: Key) -> Any:
    value: Any = content
    for name in key:
        value = value.get(name) if isinstance(value, Mapping) else None
    return value


def flattened(content: Mapping[str, Any], above: Key = ()) -> dict[Key, Any]:
    flat: dict[Key, Any] = {}
    for name, value in content.items():
        flat |= flattened(value, (*above, name)) if isinstance(value, Mapping) else {(*above, name): value}
    return flat


def _changed(text: str, changes: Changes) -> tuple[str, dict[str, Any]]:
    try:
        document, wanted = tomlkit.parse(text), flattened(tomllib.loads(text, parse_float=Decimal))
        for key, value in changes.items():
            under = [other for other in wanted if other[: len(key)] == key]
            if value is None and under:
                wanted = {other: kept for other, kept in wanted.items() if other not in under}
                del _section(document, key[:-1])[key[-1]]
            elif value is not None and wanted.get(key) != value:
                wanted[key] = value
                written = tomlkit.value(f"{value:f}") if isinstance(value, Decimal) else value
                _section(document, key[:-1])[key[-1]] = written
            else:
                continue
            document = tomlkit.parse(text := tomlkit.dumps(document))  # dotted keys are regrouped on parsing
        content = tomllib.loads(text, parse_float=Decimal)
        if flattened(content) == wanted:
            return text, content
    except (TOMLKitError, ValueError, TypeError):
        pass
    raise refusal(
        "is laid out in a way that cannot be changed safely from here",
        "tiene una disposición que no se puede modificar con seguridad desde aquí",
        Text("Make this change in a text editor.", "Haga este cambio con un editor de texto."),
        file=RUN_TOML,
    )


def _section(document: Any, key: Key) -> Any:
    """A section that is missing is made: with a heading down to [tables.NAME], and in one line below that."""
    for depth, name in enumerate(key):
        if name not in document:
            inline = depth > 1 or isinstance(document, InlineTable)
            document[name] = tomlkit.inline_table() if inline else tomlkit.table(name == "tables")
        document = document[name]
    return document


def _decoded(line: bytes) -> str:
    try:
        return line.decode()
    except UnicodeDecodeError:
        return line.decode("cp1252", errors="replace")
