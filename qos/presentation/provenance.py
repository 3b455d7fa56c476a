"""What the figures of a result or an audit came from, and what they leave out."""

from collections.abc import Iterable, Sequence

from qos.chapters import CONCEPTS
from qos.core.document.blocks import Column, Table
from qos.core.terms import Terms
from qos.results.manifest import HashedFile, Manifest
from schemas.figures import figure
from schemas.language import say


def concept_names(concepts: Iterable[str]) -> str:
    """The concepts as a list inside a sentence."""
    labels = (str(CONCEPTS[concept]) for concept in concepts)
    return ", ".join(label[0].lower() + label[1:] for label in labels)


def adjustment_with_origin(terms: Terms, decimals: int) -> str:
    """The factor that adjusts CENS and CESMC, and whether the user stated it."""
    origin = (
        say("stated", "indicado") if terms.settings.valuation.cpd_factor else say("computed", "calculado")
    )
    return f"{figure(terms.cpd_factor, decimals)} ({origin})"


def hashes_table(files: Sequence[HashedFile]) -> Table:
    columns = [Column(say("File", "Archivo")), Column("Bytes", "count"), Column("SHA-256", "code")]
    rows = list(dict.fromkeys((file.path, file.bytes, file.sha256) for file in files))
    return Table("hashes", say("Input files", "Archivos de entrada"), columns, rows)


def warnings_table(manifest: Manifest) -> Table:
    rows = [(str(warning),) for warning in manifest.warnings]
    title = say("Warnings on the input", "Avisos sobre los datos")
    return Table("warnings", title, [Column(say("Warning", "Aviso"))], rows)
