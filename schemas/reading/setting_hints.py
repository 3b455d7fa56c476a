"""The words that send people to a setting."""

from schemas.language import Text


def setting(table: str, line: str, when_en: str, when_es: str) -> Text:
    """`when`, followed by the line to write in the table's section of run.toml."""
    return Text(
        f"{when_en}, write {line} under [tables.{table}] in run.toml.",
        f"{when_es}, escriba {line} bajo [tables.{table}] en run.toml.",
    )
