"""What every report of a stored folder opens and closes with."""

from collections.abc import Iterable, Sequence
from datetime import date, timedelta

from qos.chapters import CONCEPTS
from qos.core.document.blocks import Column, Heading, Table
from qos.results.manifest import MANIFEST, HashedFile, Manifest
from qos.results.result import Result
from qos.results.stored import Stored
from schemas.figures import day
from schemas.language import say

_HASH_SHOWN = 16


def concept_list(concepts: Iterable[str]) -> str:
    labels = (str(CONCEPTS[concept]) for concept in concepts)
    return ", ".join(label[0].lower() + label[1:] for label in labels)


def heading(title: str, distributor: str | None, semester: str, stored: Stored) -> Heading:
    version, digest = stored.manifest.product_version, HashedFile.of(stored.path / MANIFEST).sha256
    footer = say(
        f"Rules and clauses are those of ENRE's Subanexo 4. Worked out by qos {version}; ",
        f"Normas y puntos del Subanexo 4 del ENRE. Calculado con qos {version}; ",
    )
    return Heading(title, distributor, semester, f"{footer}{MANIFEST} SHA-256 {digest[:_HASH_SHOWN]}…")


def semester_line(semester: str, first: date, last: date, stage: str) -> str:
    spanish_stage = "definitiva" if stage == "final" else "provisoria"
    return say(
        f"Semester {semester} · {day(first)} to {day(last)} · {stage} stage",
        f"Semestre {semester} · {day(first)} al {day(last)} · etapa {spanish_stage}",
    )


def result_heading(title: str, result: Result) -> Heading:
    terms = result.terms
    own = terms.settings.semester
    regulators = own + terms.pack.general.regulator_offset.value
    named = say(f"{own} (ENRE's {regulators})", f"{own} ({regulators} del ENRE)")
    line = semester_line(named, terms.start.date(), terms.end.date() - timedelta(1), terms.settings.stage)
    return heading(title, terms.settings.distributor, line, result)


def hashes_table(files: Sequence[HashedFile]) -> Table:
    columns = [Column(say("File", "Archivo")), Column("Bytes", "count"), Column("SHA-256", "code")]
    rows = list(dict.fromkeys((file.path, file.bytes, file.sha256) for file in files))
    return Table("hashes", say("Input files", "Archivos de entrada"), columns, rows)


def warnings_table(manifest: Manifest) -> Table:
    rows = [(str(warning),) for warning in manifest.warnings]
    return Table(
        "warnings",
        say("Warnings on the input", "Avisos sobre los datos"),
        [Column(say("Warning", "Aviso"))],
        rows,
    )
