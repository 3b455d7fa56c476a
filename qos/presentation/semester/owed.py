"""What is owed, to whom and by when."""

from collections.abc import Sequence
from decimal import Decimal

from qos.analyses.crediting.deadlines import DueDate, due_dates
from qos.chapters import CONCEPTS, chapters_of
from qos.core.document import wording
from qos.core.document.blocks import Card, Column, Paragraph, Section, Table, total_row
from qos.core.ledger import DESTINATIONS
from qos.presentation import heading
from qos.results.manifest import Total
from qos.results.result import Result
from schemas.figures import number, percent
from schemas.language import Text, say


def sum_of(totals: Sequence[Total]) -> Decimal:
    return sum((total.amount for total in totals), Decimal("0.00"))


def cards(result: Result, customers_credited: int) -> list[Card]:
    totals = result.manifest.totals
    theirs = sum_of([it for it in totals if it.destination == "customer"])
    lines = wording.counted(
        sum(it.lines for it in totals),
        Text("ledger line", "línea del detalle"),
        Text("ledger lines", "líneas del detalle"),
    )
    others = [str(name) for code, name in DESTINATIONS.items() if code != "customer" and _paid(totals, code)]
    return [
        Card(
            "total", Column(say("Owed for the semester", "Total del semestre"), "money"), result.total, lines
        ),
        Card(
            "to-customers",
            Column(say("To customers", "A los usuarios"), "money"),
            theirs,
            say("Owed to ", "A acreditar a ") + wording.customers(customers_credited),
        ),
        Card(
            "to-others",
            Column(say("To other accounts", "A otras cuentas"), "money"),
            result.total - theirs,
            ", ".join(others) or say("None", "Ninguna"),
        ),
        _deadline_card(result),
    ]


def _paid(totals: Sequence[Total], destination: str) -> bool:
    return any(it.destination == destination for it in totals)


def _deadline_card(result: Result) -> Card:
    final = result.terms.settings.stage == "final"
    due = next(it for it in due_dates(result) if it.code == ("final" if final else "crediting"))
    what = (
        say("The final stage's differences", "Las diferencias de la etapa definitiva")
        if final
        else say("Interruption and voltage bonuses", "Bonificaciones por interrupciones y tensión")
    )
    column = Column(say("Credit by", "Acreditar hasta el"), "date")
    return Card("due", column, _due(due), f"{what} ({due.clause})")


def _due(it: DueDate) -> object:
    return it.due or say("Not yet set", "A determinar")


def finding(result: Result) -> str | None:
    sums = {it: sum_of([total for total in result.manifest.totals if total.concept == it]) for it in CONCEPTS}
    if sum(map(bool, sums.values())) < 2:
        return None
    largest = max(sums, key=sums.__getitem__)
    name, share = heading.concept_list([largest]), percent(sums[largest] / result.total, 1)
    return say(
        f"The largest concept is {name}, with {share} of the total.",
        f"El mayor concepto es {name}, con el {share} del total.",
    )


def section(result: Result) -> Section:
    blocks = [_concepts(result), _due_dates(result)]
    nothing = Paragraph(
        say("Nothing is owed under the concepts assessed.", "No se adeuda nada por los conceptos evaluados.")
    )
    title = say("What is owed, and when", "Qué se debe, y cuándo")
    return Section("owed", title, blocks if result.manifest.totals else [nothing, *blocks], "3.2.5, 5.5")


def _concepts(result: Result) -> Table:
    totals = result.manifest.totals
    paid = [code for code in DESTINATIONS if _paid(totals, code)]
    columns = [
        wording.concept_column(),
        Column("Total", "money"),
        *(Column(str(DESTINATIONS[code]), "money") for code in paid),
        Column(say("Lines", "Líneas"), "count"),
    ]
    rows = []
    for concept in (concept for chapter in chapters_of(result) for concept in chapter.concepts):
        if concept.code not in result.manifest.not_assessed:
            its = [it for it in totals if it.concept == concept.code]
            by_destination = {it.destination: it.amount for it in its}
            rows.append(
                [str(concept), sum_of(its), *map(by_destination.get, paid), sum(it.lines for it in its)]
            )
    note = say(
        "What is owed to a customer who has left goes to the Res. 171/2000 account (5.5.4).",
        "Lo que corresponde a un usuario dado de baja se deposita en la cuenta Res. 171/2000 (5.5.4).",
    )
    title = say("By concept and payee", "Por concepto y destino")
    return Table(
        "concepts", title, columns, rows, total_row(columns, rows), note if "fund_171" in paid else None
    )


def _due_dates(result: Result) -> Table:
    columns = [
        Column(say("Due", "Vence"), "date"),
        Column(say("Duty", "Obligación")),
        Column(say("How it is counted", "Cómo se cuenta")),
        wording.clause_column(),
    ]
    rows = [(_due(it), str(it.duty), str(it.rule), it.clause) for it in due_dates(result)]
    fine = result.terms.pack.sanctions.uncredited_fine("interruptions")
    times = number(fine.amount_factor or 0, 2, trim=True)
    note = say(
        f"A bonus that is not credited draws a fine of {times} times its amount ({fine.clause}).",
        f"Una bonificación no acreditada se multa con {times} veces su importe ({fine.clause}).",
    )
    return Table("due_dates", say("Due dates", "Vencimientos"), columns, rows, note=note)
