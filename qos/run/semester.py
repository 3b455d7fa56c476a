"""The main job: check a semester's folder, or close it into a stored result."""

import tempfile
from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

import polars as pl

from qos.chapters import CHAPTERS, CONCEPTS
from qos.core.contract import Assessment
from qos.core.problems import ProblemLog
from qos.core.row_counts import EMPTY_ROW, RowCount
from qos.results.manifest import Exclusion, HashedFile, InputTable, RunManifest, StoredWarning, Total
from qos.results.result import Result, open_result
from qos.results.store import drafting
from qos.run import DEFAULT_MEMORY
from qos.run.examination import Examination, Progress, examine, find_sources
from qos.run.folder import Semester, open_semester
from qos.run.payment import pay
from qos.run.sizing import memory_bytes
from schemas.language import say
from schemas.reading import ReadReport, Source
from schemas.settings.run import Stage


@dataclass(frozen=True)
class Checked:
    """A folder that can be run: how each table was read, and what deserves a look."""

    tables: Mapping[str, ReadReport]
    warnings: Sequence[StoredWarning]
    not_assessed: Sequence[str]


def _silent(*_: object) -> None:
    pass


def check_folder(
    folder: str | PathLike[str],
    *,
    stage: Stage | None = None,
    settings: Mapping[str, Any] | None = None,
    tables: Mapping[str, Any] | None = None,
    memory: int | str = DEFAULT_MEMORY,
    progress: Progress | None = None,
) -> Checked:
    """Validate as `run_semester` does, and store nothing. Raises InputError with every problem."""
    semester, found = open_semester(Path(folder), stage, settings, tables), ProblemLog()
    sources = find_sources(semester, found)
    with tempfile.TemporaryDirectory(prefix="qos-") as scratch:
        budget = memory_bytes(memory)
        examined = examine(semester, sources, found, Path(scratch), budget, _silent, progress or _silent)
    return Checked(examined.reports, StoredWarning.of(examined.warnings), _not_assessed(examined.assessments))


def run_semester(
    folder: str | PathLike[str],
    out: str | PathLike[str],
    *,
    stage: Stage | None = None,
    settings: Mapping[str, Any] | None = None,
    tables: Mapping[str, Any] | None = None,
    overwrite: bool = False,
    memory: int | str = DEFAULT_MEMORY,
    progress: Progress | None = None,
) -> Result:
    """Close the semester in `folder`, and store the result in `out`, whole or not at all.

    `settings` is laid over run.toml, and `tables` gives Polars, pandas or Arrow frames in place of files.
    `progress` is told each step. Raises InputError with every problem of the input.
    """
    semester, found = open_semester(Path(folder), stage, settings, tables), ProblemLog()
    budget, progress = memory_bytes(memory), progress or _silent
    sources = find_sources(semester, found)
    files = {name: source.paths for name, source in sources.items() if isinstance(source, Source)}
    with drafting(Path(out), "result", overwrite=overwrite) as draft, ThreadPoolExecutor(1) as hasher:
        distinct = {path for paths in files.values() for path in paths}
        hashes = {path: hasher.submit(HashedFile.of, path, semester.folder) for path in distinct}
        examined = examine(semester, sources, found, draft.scratch, budget, draft.add, progress)
        progress(say("Working out each customer's bonus", "Calculando la bonificación de cada usuario"))
        pay(examined, draft)
        ledger = draft.scan("ledger")
        reviews = [assessor.review(ledger, list(CONCEPTS.values())) for assessor in examined.assessors]
        progress(say("Storing the result", "Guardando el resultado"))
        for assessment in (*examined.assessments, *reviews):
            for name, table in assessment.tables.items():
                draft.add(name, table)
        hashed = {name: [hashes[path].result() for path in paths] for name, paths in files.items()}
        draft.publish(_manifest(semester, examined, hashed, ledger, reviews))
    return open_result(out)


def _not_assessed(assessments: Sequence[Assessment]) -> list[str]:
    return [
        concept
        for concept in CONCEPTS
        if not any(concept in assessment.assessed for assessment in assessments)
    ]


def _manifest(
    semester: Semester,
    examined: Examination,
    files: Mapping[str, list[HashedFile]],
    ledger: pl.LazyFrame,
    reviews: Sequence[Assessment],
) -> RunManifest:
    terms = semester.terms
    counts = {name: count for assessment in examined.assessments for name, count in assessment.rows.items()}
    totals = ledger.group_by("concept", "destination").agg(lines=pl.len(), amount=pl.col("amount").sum())
    other_inputs = dict.fromkeys((*semester.setting_files, *examined.inputs.tariff.paths))
    return RunManifest(
        folder=str(semester.folder.resolve()),
        inputs={
            name: _input_table(files.get(name, []), report, counts.get(name))
            for name, report in examined.reports.items()
        },
        other_inputs=[HashedFile.of(path, semester.folder) for path in other_inputs],
        settings=terms.settings.model_dump(mode="json"),
        parameters=terms.pack.model_dump(mode="json"),
        cpd_factor=terms.cpd_factor,
        facts={name: fact for assessment in examined.assessments for name, fact in assessment.facts.items()},
        chapters=[chapter.name for chapter in CHAPTERS],
        not_assessed=_not_assessed(examined.assessments),
        totals=[Total(**row) for row in totals.sort("concept", "destination").collect().to_dicts()],
        warnings=StoredWarning.of(
            [*examined.warnings, *(warning for review in reviews for warning in review.warnings)]
        ),
    )


def _input_table(files: list[HashedFile], report: ReadReport, count: RowCount | None) -> InputTable:
    count = count or RowCount(report.rows_read - report.rows_empty)
    if count.total + report.rows_empty != report.rows_read:
        raise RuntimeError(f"{report.rows_read} rows were read, but these are accounted for: {count}")
    excluded = {EMPTY_ROW: report.rows_empty} | count.excluded
    return InputTable(
        files=files,
        read_as=report.model_dump(mode="json"),
        rows_read=report.rows_read,
        rows_used=count.used,
        excluded=[
            Exclusion(reason=reason.code, label=reason.label, rows=n) for reason, n in excluded.items() if n
        ],
    )
