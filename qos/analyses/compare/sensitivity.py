"""The price of each reading of the law: the semester, run again with one switch of [readings] changed."""

import shutil
import tempfile
from collections.abc import Iterator, Mapping
from decimal import Decimal
from os import PathLike
from pathlib import Path
from typing import Any, get_args

import polars as pl

from qos.analyses.compare.diff import ledger_differences, net_by_customer
from qos.core.money import PESOS
from qos.results.result import Result
from qos.run import DEFAULT_MEMORY
from qos.run.examination import Progress
from qos.run.folder import open_semester
from qos.run.semester import run_semester
from schemas.settings.run import Stage, Switches

SENSITIVITY = {
    "switch": pl.String(),
    "reading": pl.String(),
    "status": pl.String(),  # current, assumed, alternative or not_assessed
    "total": PESOS,
    "difference": PESOS,
    "customers": pl.Int64(),
    "customers_gaining": pl.Int64(),
    "customers_losing": pl.Int64(),
    "largest_change": PESOS,
}
# It spares a run where none of these is assessed. A switch that is not listed is always run.
_CONCEPTS_MOVED = {"voltage_extension": {"voltage"}, "disturbance_weight": {"flicker", "harmonics"}}


def switches() -> dict[str, list[Any]]:
    """List each switch of [readings], with the values that it takes."""
    return {name: list(_values(field.annotation)) for name, field in Switches.model_fields.items()}


def _values(annotation: Any) -> Iterator[Any]:
    if annotation is bool:
        yield from (False, True)
    elif isinstance(annotation, str):
        yield annotation
    for inner in get_args(annotation):
        yield from _values(inner)


def sensitivity(
    folder: str | PathLike[str],
    *,
    stage: Stage | None = None,
    settings: Mapping[str, Any] | None = None,
    tables: Mapping[str, Any] | None = None,
    memory: int | str = DEFAULT_MEMORY,
    progress: Progress | None = None,
) -> pl.DataFrame:
    """A row for each reading of each switch: the pesos and customers that it moves, the others held still.

    A switch that is not set and has no default is `assumed` to be at its first reading. Nothing is stored.
    """
    stated = open_semester(Path(folder), stage, settings, tables).terms.settings.readings.model_dump()
    current = {
        name: values[0] if stated[name] is None else stated[name] for name, values in switches().items()
    }

    def run(out: Path, readings: dict[str, Any], label: str = "") -> Result:
        return run_semester(
            folder,
            out,
            stage=stage,
            settings={**(settings or {}), "readings": readings},
            tables=tables,
            memory=memory,
            progress=progress and (lambda doing: progress(label + doing)),
        )

    rows = []
    with tempfile.TemporaryDirectory(prefix="qos-") as scratch:
        base = run(Path(scratch, "base"), current)
        for switch, value in ((name, value) for name, values in switches().items() for value in values):
            row: dict[str, Any] = {"switch": switch, "reading": str(value).lower()}
            if _CONCEPTS_MOVED.get(switch, {None}) <= set(base.manifest.not_assessed):
                row |= _moved(base, base) | {"status": "not_assessed"}
            elif value == current[switch]:
                row |= _moved(base, base) | {"status": "assumed" if stated[switch] is None else "current"}
            else:
                other = run(Path(scratch, "other"), current | {switch: value}, f"{switch} = {value}: ")
                row |= _moved(base, other) | {"status": "alternative"}
                shutil.rmtree(other.path)
            rows.append(row)
    return pl.DataFrame(rows, SENSITIVITY)


def _moved(base: Result, other: Result) -> dict[str, Any]:
    moves = pl.Series(dtype=PESOS)
    if other is not base:
        moves = net_by_customer(ledger_differences(base, other))["difference"]
    return {
        "total": other.total,
        "difference": other.total - base.total,
        "customers": len(moves),
        "customers_gaining": (moves > 0).sum(),
        "customers_losing": (moves < 0).sum(),
        "largest_change": moves[0] if len(moves) else Decimal(0),
    }
