"""A result worked out again: from its inputs, or, without them, from the records that it stores."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import polars as pl

from qos.analyses.compare.changes import changed_values, changes
from qos.analyses.compare.checks import Check
from qos.analyses.compare.diff import differing_rows, ledger_differences, same_files
from qos.analyses.indices.stored_partitions import stored_partitions
from qos.chapters.interruptions import CUSTOMER_RECORDS, ELEMENT_RECORDS, settle
from qos.results.result import Result
from qos.run.examination import Progress
from qos.run.semester import run_semester
from schemas.errors import InputError
from schemas.figures import money, number
from schemas.language import say

_RECORDS = {CUSTOMER_RECORDS, ELEMENT_RECORDS}
_NAMES_SHOWN = 5


def recomputed(
    stored: Result, harmed: set[str], folder: Path, memory: int, progress: Progress | None
) -> list[Check]:
    """Run `folder` with the stored settings and today's rules. `harmed` tables cannot be compared."""
    with tempfile.TemporaryDirectory(prefix="qos-") as scratch:
        out, settings = Path(scratch, "again"), stored.manifest.settings
        try:
            again = run_semester(folder, out, settings=settings, memory=memory, progress=progress)
        except InputError as error:
            return [_failed("The run no longer completes:\n", "La corrida ya no termina:\n", error)]
        checks = [*_other_grounds(stored, again), *_lacking(stored, again, harmed)]
        checks += _other_figures(stored, again)
        total = money(again.total)
    if all(check.status != "failed" for check in checks):
        detail = say(
            f"Running the inputs again gives the same figures: {total} in all.",
            f"Correr de nuevo los datos da las mismas cifras: {total} en total.",
        )
        checks.append(Check("recomputation", "passed", detail))
    if harmed:
        names = ", ".join(sorted(harmed))
        detail = say(f"Damaged, so not compared: {names}.", f"Sin comparar, por estar dañadas: {names}.")
        checks.append(Check("recomputation", "unchecked", detail))
    return checks


def replayed(stored: Result) -> list[Check]:
    """Without the inputs, only the interruption amounts can be redone, and only from the stored facts."""
    detail = say(
        "Without all its inputs, the run cannot be repeated: the indicators and the other chapters are "
        "taken as stored.",
        "Sin todos sus datos, la corrida no se puede repetir: los indicadores y los demás capítulos se "
        "toman como están guardados.",
    )
    checks = [Check("recomputation", "unchecked", detail)]
    if not {"customers", "ledger", *_RECORDS} <= set(stored.manifest.tables):
        return checks
    wrong = 0
    for part in stored_partitions(stored):
        due = settle(part.partition, part.facts, part.terms, part.interruptions).centavos
        wrong += sum(int(np.count_nonzero(paid != due.get(name, 0))) for name, paid in part.centavos.items())
    if wrong:
        en, es = "do not follow from the stored records", "no resultan de los registros guardados"
        own = _failed(
            f"Interruption amounts that {en}: ", f"Importes por interrupciones que {es}: ", number(wrong)
        )
    else:
        detail = say(
            "The interruption amounts follow from the stored records.",
            "Los importes por interrupciones resultan de los registros guardados.",
        )
        own = Check("recomputation", "passed", detail)
    return [own, *_own_totals(stored), *checks]


def _failed(en: str, es: str, ending: object = "") -> Check:
    return Check("recomputation", "failed", f"{say(en, es)}{ending}")


def _own_totals(stored: Result) -> Iterator[Check]:
    sums = stored.scan("ledger").group_by("concept", "destination").agg(pl.len(), pl.sum("amount")).collect()
    listed = {
        (total.concept, total.destination, total.lines, total.amount) for total in stored.manifest.totals
    }
    if set(sums.rows()) != listed:
        yield _failed(
            "The manifest's totals are not the ledger's.", "Los totales del manifiesto no son los del libro."
        )


def _other_grounds(stored: Result, again: Result) -> Iterator[Check]:
    """Tell what the recomputation was given that the run was not. Changed files are already told."""
    found = changes(stored.manifest, again.manifest)
    for change in found:
        if change.kind == "version":
            yield Check("recomputation", "note", str(change))
    for name, table in again.manifest.inputs.items():
        before = stored.manifest.inputs.get(name)
        known = {file.path for file in before.files} if before else ()
        for file in (file for file in table.files if file.path not in known):
            detail = say(f"{file.path} was not in the run.", f"{file.path} no estaba en la corrida.")
            yield Check("inputs", "failed", detail)
    # A parameter that a later release added, or a reworded note, changes nothing that the run used.
    used = [change for change in found if change.kind == "parameter" and change.before]
    for change in [change for change in used if not change.name.endswith(".note")][:_NAMES_SHOWN]:
        yield _failed("Stored, then today's. ", "Guardado, y luego el de hoy. ", change)


def _lacking(stored: Result, again: Result, harmed: set[str]) -> Iterator[Check]:
    """Name the tables and columns that the run gives and the result lacks. A later release may add some."""
    same_release = stored.manifest.product_version == again.manifest.product_version
    for name in sorted(set(again.manifest.tables) - harmed):
        lacking = [name]
        if name in stored.manifest.tables:
            columns = stored.scan(name).collect_schema()
            lacking = [f"{name}.{new}" for new in again.scan(name).collect_schema() if new not in columns]
        if lacking:
            detail = say("The result lacks ", "Al resultado le falta ") + ", ".join(lacking)
            yield Check("recomputation", "failed" if same_release else "note", detail)


def _other_figures(stored: Result, again: Result) -> Iterator[Check]:
    names = set(stored.manifest.tables) - _RECORDS
    # Stored records point at rows of their partition, so unless the files are equal they are compared whole.
    linked = {"customers", *_RECORDS}
    if linked <= set(stored.manifest.tables) and not all(same_files(stored, again, name) for name in linked):
        names.add("records")
    for name, rows in differing_rows(stored, again, names).items():
        yield _failed(f"Rows of {name} that differ: ", f"Filas distintas en {name}: ", number(rows))
    if "ledger" in stored.manifest.tables:
        yield from _own_totals(stored)
        if not same_files(stored, again, "ledger") and ledger_differences(stored, again).height:
            was, now = money(stored.total), money(again.total)
            yield _failed(f"Stored, {was}; recomputed, {now}.", f"Guardado, {was}; recalculado, {now}.")
    changed = changed_values("parameter", stored.manifest.facts, again.manifest.facts)
    if facts := [change.name for change in changed]:
        shown = ", ".join(facts[:_NAMES_SHOWN]) + (", ..." if len(facts) > _NAMES_SHOWN else "")
        yield _failed("The semester's figures differ: ", "Las cifras del semestre difieren: ", shown)
