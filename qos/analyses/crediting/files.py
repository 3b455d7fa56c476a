"""The files of `qos credit`: the bills that it reads, and the credits that a billing system loads."""

from collections.abc import Sequence
from contextlib import ExitStack
from os import PathLike
from pathlib import Path
from typing import Any

import polars as pl

from qos.analyses.table_settings import read_table_settings
from qos.results.exports import known_suffix, write_plain_csv
from qos.results.files import writing
from qos.run.folder import RUN_TOML
from schemas.columns import Table
from schemas.errors import refusal
from schemas.language import Text
from schemas.reading import LoadedTable, load_table


def read_source(table: Table, source: Any) -> LoadedTable:
    """Load a frame, or a file as the run.toml beside it says to read this table, if there is one."""
    if not isinstance(source, str | PathLike):
        return load_table(table, source)
    beside = Path(source).parent / RUN_TOML
    settings = read_table_settings(beside) if beside.is_file() else {}
    return load_table(table, Path(source), settings.get(table.name))


def write_files(
    files: Sequence[tuple[Path, pl.DataFrame]], inputs: Sequence[Path], *, overwrite: bool
) -> None:
    """Write plain CSV or Parquet, by each name's ending. None appears unless all can be written."""
    taken = {path.resolve() for path in inputs}
    with ExitStack() as stack:
        for path, frame in files:
            suffix = known_suffix(path, (".csv", ".parquet"))
            if path.resolve() in taken:
                mend = Text("Choose another name.", "Elija otro nombre.")
                raise refusal(
                    "is named twice in this command", "figura dos veces en este comando", mend, file=path
                )
            taken.add(path.resolve())
            with stack.enter_context(writing(path, overwrite=overwrite)).open("wb") as file:
                if suffix == ".csv":
                    write_plain_csv(frame, file)
                else:
                    frame.write_parquet(file)
