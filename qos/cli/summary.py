"""How a run ends: each area against its path, and the totals by concept."""

from collections.abc import Sequence

from qos.chapters import CONCEPTS
from qos.cli.terminal import print_line, show_table, tell
from qos.core.document import wording
from qos.core.document.blocks import Column, Table, alert_if, total_row
from qos.core.ledger import DESTINATIONS
from qos.presentation.provenance import adjustment_with_origin, concept_names, result_semester_line
from qos.results.result import Result
from schemas.language import say


def print_summary(result: Result) -> None:
    print_line(result_semester_line(result.terms), "bold")
    factor = adjustment_with_origin(result.terms, 6)
    tell(f"CENS and CESMC adjusted by {factor}\n", f"Ajuste del CENS y CESMC: {factor}\n")
    show_table(_areas(result))
    show_table(_totals(result))
    print_not_assessed(result.manifest.not_assessed)
    tell(f"Stored in {result.path}", f"Guardado en {result.path}")


def print_not_assessed(concepts: Sequence[str]) -> None:
    if names := concept_names(concepts):
        tell(f"Not assessed, for want of data: {names}.\n", f"Sin evaluar, por falta de datos: {names}.\n")


def _areas(result: Result) -> Table:
    path = say("Path", "Sendero")
    indicators = wording.figure_columns("SAIFI", path, "SAIDI", path, decimals=3)
    columns = wording.columns("area", "customers", *indicators, Column("Factor", "figure", 4))
    rows = []
    for area in result.table("areas").iter_rows(named=True):
        saifi, saidi = (
            alert_if(area[name] > area[f"{name}_path"], area[name]) for name in ("saifi", "saidi")
        )
        against_paths = saifi, area["saifi_path"], saidi, area["saidi_path"]
        rows.append((area["area"], area["customers"], *against_paths, area["factor"]))
    note = say("SAIDI is in hours.", "SAIDI en horas.")
    above = say("above its path", "por encima del sendero")
    return Table("areas", "", columns, rows, note=note, alert_means=above)


def _totals(result: Result) -> Table:
    columns = wording.columns("concept", "destination", "lines", "amount")
    rows = [
        (CONCEPTS[total.concept], DESTINATIONS[total.destination], total.lines, total.amount)
        for total in result.manifest.totals
    ]
    return Table("totals", "", columns, rows, total_row(columns, rows))
