"""How a run ends: each area against its path, and the totals by concept."""

from collections.abc import Sequence
from datetime import timedelta

from qos.chapters import CONCEPTS
from qos.cli.terminal import print_line, print_table
from qos.core.ledger import DESTINATIONS
from qos.results.result import Result
from schemas.figures import day, money, number
from schemas.language import say


def print_summary(result: Result) -> None:
    _print_heading(result)
    _print_areas(result)
    _print_totals(result)
    print_not_assessed(result.manifest.not_assessed)
    print_line(say(f"Stored in {result.path}", f"Guardado en {result.path}"))


def print_not_assessed(concepts: Sequence[str]) -> None:
    if concepts:
        names = ", ".join(str(CONCEPTS[concept]).lower() for concept in concepts)
        print_line(
            say(f"Not assessed, for want of data: {names}.\n", f"Sin evaluar, por falta de datos: {names}.\n")
        )


def _print_heading(result: Result) -> None:
    terms = result.terms
    own, stage = terms.settings.semester, terms.settings.stage
    regulators = own + terms.pack.general.regulator_offset.value
    first, last = day(terms.start), day(terms.end - timedelta(days=1))
    spanish_stage = "definitiva" if stage == "final" else "provisoria"
    print_line(
        say(
            f"Semester {own} (ENRE's {regulators}), {first} to {last}, {stage} stage",
            f"Semestre {own} ({regulators} del ENRE), {first} al {last}, etapa {spanish_stage}",
        ),
        "bold",
    )
    factor = number(terms.cpd_factor, 6, trim=True)
    origin = (
        say("stated", "indicado") if terms.settings.valuation.cpd_factor else say("computed", "calculado")
    )
    print_line(
        say(
            f"CENS and CESMC adjusted by {factor} ({origin})\n",
            f"Ajuste del CENS y CESMC: {factor} ({origin})\n",
        )
    )


def _print_areas(result: Result) -> None:
    def against(value: float, path: float) -> list[str]:
        return [number(value, 3) + ("*" if value > path else " "), number(path, 3)]

    areas, path = result.table("areas"), say("Path", "Sendero")
    print_table(
        None,
        [say("Area", "Partido"), say("Customers", "Usuarios"), "SAIFI ", path, "SAIDI ", path, "Factor"],
        (
            [
                it["area"],
                number(it["customers"]),
                *against(it["saifi"], it["saifi_path"]),
                *against(it["saidi"], it["saidi_path"]),
                number(it["factor"], 4),
            ]
            for it in areas.iter_rows(named=True)
        ),
    )
    print_line(say("* above its path. SAIDI is in hours.\n", "* por encima del sendero. SAIDI en horas.\n"))


def _print_totals(result: Result) -> None:
    totals = result.manifest.totals
    print_table(
        None,
        [
            say("Concept", "Concepto"),
            say("Paid to", "Destino"),
            say("Lines", "Líneas"),
            say("Amount", "Importe"),
        ],
        (
            [str(CONCEPTS[it.concept]), str(DESTINATIONS[it.destination]), number(it.lines), money(it.amount)]
            for it in totals
        ),
        text_columns=2,
        total=["Total", "", number(sum(it.lines for it in totals)), money(result.total)],
    )
