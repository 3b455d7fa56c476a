"""The words that send people to a setting."""

import json

from schemas.language import Text


def toml_text(text: str) -> str:
    """The text in quotes, ready to paste."""
    return json.dumps(text, ensure_ascii=False).replace("\x7f", "\\u007f")


def setting(table: str, line: str, when_en: str, when_es: str) -> Text:
    """`when`, followed by the line to write in the table's section of run.toml."""
    return Text(
        f"{when_en}, write {line} under [tables.{table}] in run.toml.",
        f"{when_es}, escriba {line} bajo [tables.{table}] en run.toml.",
    )
