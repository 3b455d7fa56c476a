"""A comparison, a verification and a sensitivity on a terminal."""

import textwrap
from decimal import Decimal

import polars as pl

from qos.analyses.compare.checks import Verification
from qos.analyses.compare.diff import Comparison
from qos.analyses.crediting.deadlines import due_dates
from qos.chapters import CONCEPTS
from qos.chapters.interruptions import CLAUSES
from qos.cli.terminal import WIDTH, print_line, print_table
from qos.results.result import Result
from schemas.figures import day, money, number
from schemas.language import Text, say

_CHANGES_SHOWN = 30
_STAGES = {"provisional": Text("provisional", "provisorio"), "final": Text("final", "definitivo")}
_STATUSES = {
    "passed": (Text("ok", "bien"), None),
    "failed": (Text("FAILED", "FALLA"), "bold red"),
    "unchecked": (Text("not checked", "sin revisar"), "yellow"),
    "note": (Text("note", "nota"), None),
}
_SUBJECTS = {
    "manifest": Text("Manifest", "Manifiesto"),
    "tables": Text("Stored tables", "Tablas guardadas"),
    "inputs": Text("Inputs", "Datos de entrada"),
    "settings": Text("Settings", "Opciones"),
    "recomputation": Text("Recomputation", "Recálculo"),
}


def _signed(pesos: Decimal) -> str:
    return ("+" if pesos > 0 else "") + money(pesos)


def _print_wrapped(lead: str, text: str, style: str | None = None) -> None:
    for line in text.splitlines():
        indent = " " * len(lead)
        print_line(
            textwrap.fill(line, WIDTH, initial_indent=lead, subsequent_indent=indent, break_on_hyphens=False),
            style,
        )
        lead = indent


def print_comparison(comparison: Comparison, top: int) -> None:
    _print_side("A", comparison.a)
    _print_side("B", comparison.b)
    print_line()
    _print_changes(comparison, max(top, _CHANGES_SHOWN))
    if not comparison.differs:
        print_line(say("No differences in the figures.", "Sin diferencias en las cifras."), "bold")
        return
    _print_areas(comparison.areas)
    if comparison.lines.is_empty():
        print_line(say("No amount differs.", "Ningún importe difiere."), "bold")
    else:
        _print_amounts(comparison, top)
        _print_crediting(comparison)
    tables = ", ".join(f"{name} ({number(rows)})" for name, rows in comparison.tables.items())
    print_line(say(f"Rows that differ, by table: {tables}.", f"Filas distintas, por tabla: {tables}."))


def _print_side(letter: str, result: Result) -> None:
    settings = result.manifest.settings
    semester = f"{say('semester', 'semestre')} {settings['semester']}"
    print_line(
        f"{letter}: {result.path}, {semester}, {_STAGES[settings['stage']]}, {money(result.total)}", "bold"
    )


def _print_changes(comparison: Comparison, most: int) -> None:
    if not comparison.changes:
        print_line(
            say(
                "Their input files, settings and parameters are the same.\n",
                "Sus archivos, opciones y parámetros son los mismos.\n",
            )
        )
        return
    print_line(say("What changed from A to B", "Qué cambió de A a B"), "bold")
    for change in comparison.changes[:most]:
        _print_wrapped("- ", str(change))
    if (rest := len(comparison.changes) - most) > 0:
        print_line(
            say(f"  ... and {number(rest)} more: raise --top", f"  ... y {number(rest)} más: aumente --top")
        )
    print_line()


def _print_areas(areas: pl.DataFrame) -> None:
    if areas.is_empty():
        return
    columns = [f"{name}_{side}" for name in ("saifi", "saidi", "factor") for side in ("before", "after")]
    print_table(
        None,
        [say("Area", "Partido"), "SAIFI A", "B", "SAIDI A", "B", "Factor A", "B"],
        (
            [area, *("-" if it is None else number(it, 4) for it in figures)]
            for area, *figures in areas.select("area", *columns).rows()
        ),
    )


def _print_amounts(comparison: Comparison, top: int) -> None:
    sums, customers = comparison.by_concept(), comparison.by_customer()

    def cells(label: object, lines: int, *amounts: Decimal) -> list[str]:
        return [str(label), number(lines), *map(_signed, amounts)]

    print_table(
        None,
        say("Concept,Lines,Up,Down,B - A", "Concepto,Líneas,Suben,Bajan,B - A").split(","),
        (cells(CONCEPTS[concept], *rest) for concept, *rest in sums.rows()),
        total=cells("Total", *sums.drop("concept").sum().row(0)),
    )
    if customers.height:
        count = number(customers.height)
        print_table(
            say(
                f"Customers whose total moves: {count}. The largest:",
                f"Usuarios cuyo total cambia: {count}. Los mayores:",
            ),
            [say("Customer", "Usuario"), "B - A"],
            ([customer, _signed(pesos)] for customer, pesos in customers.head(top).rows()),
        )


def _print_crediting(comparison: Comparison) -> None:
    """Clause 3.2.5, where A and B are the two stages of one semester."""
    a, b = comparison.a.manifest.settings, comparison.b.manifest.settings
    if a["semester"] != b["semester"] or a["stage"] == b["stage"]:
        return
    if a["stage"] == "final":
        print_line(
            say(
                "For the differences to credit under 3.2.5, give the provisional result first.\n",
                "Para las diferencias a acreditar según 3.2.5, indique primero el resultado provisorio.\n",
            )
        )
        return
    staged = comparison.by_concept().filter(pl.col("concept").is_in(list(CLAUSES)))
    up, down = (Decimal(staged[name].sum()) for name in ("increase", "decrease"))
    deadline = next(it for it in due_dates(comparison.b) if it.code == "final")
    print_line(say("To credit under 3.2.5: ", "A acreditar según 3.2.5: ") + money(up), "bold")
    print_line(f"{say('Due', 'Vence')}: {day(deadline.due) if deadline.due else deadline.rule}.")
    if down:
        print_line(
            say(
                f"Lines that fall, by {money(-down)}, are not netted: 3.2.5 speaks only of crediting.",
                f"Las líneas que bajan, por {money(-down)}, no se compensan: 3.2.5 solo habla de acreditar.",
            )
        )
    print_line()


def print_verification(verification: Verification) -> None:
    width = max(len(str(label)) for label, _ in _STATUSES.values()) + 2
    for check in verification.checks:
        label, style = _STATUSES[check.status]
        _print_wrapped(str(label).ljust(width), f"{_SUBJECTS[check.subject]}: {check.detail}", style)
    if verification.differs:
        verdict = say("NOT verified.", "NO verificado.")
    elif verification.complete:
        verdict = say("Verified.", "Verificado.")
    else:
        verdict = say(
            "No differences found, but not everything was checked.",
            "No se hallaron diferencias, pero no se revisó todo.",
        )
    print_line(f"\n{verdict}", "bold")


def print_sensitivity(table: pl.DataFrame) -> None:
    assessed = table.filter(pl.col("status") != "not_assessed")
    total = money(table["total"][0] - table["difference"][0])
    print_line(
        say(f"As it stands, the semester costs {total}.\n", f"Tal como está, el semestre cuesta {total}.\n")
    )
    standing = {"current": say("(current)", "(actual)"), "assumed": say("(assumed)", "(supuesta)")}
    print_table(
        None,
        say("Switch,Reading,Pesos,Customers,Gain,Lose", "Opción,Lectura,Pesos,Usuarios,Ganan,Pierden").split(
            ","
        ),
        (
            [it["switch"], it["reading"], standing[it["status"]], "", "", ""]
            if it["status"] in standing
            else [
                it["switch"],
                it["reading"],
                _signed(it["difference"]),
                *(number(it[name]) for name in ("customers", "customers_gaining", "customers_losing")),
            ]
            for it in assessed.iter_rows(named=True)
        ),
        text_columns=2,
    )
    notes = {
        "assumed": Text(
            "Not set, and with no default, so its first reading was assumed",
            "Sin indicar y sin valor por defecto, así que se supuso su primera lectura",
        ),
        "not_assessed": Text("With no data here to act on", "Sin datos aquí sobre los que actuar"),
    }
    for status, note in notes.items():
        if names := ", ".join(table.filter(status=status)["switch"].unique(maintain_order=True)):
            print_line(f"{note}: {names}.")
