"""Two results of a semester side by side, as cards and sections."""

import re
from collections.abc import Iterator

from qos.analyses.compare.diff import Comparison
from qos.analyses.crediting.deadlines import due_dates
from qos.chapters import CONCEPTS
from qos.core.document import wording
from qos.core.document.blocks import Block, Card, Column, Paragraph, Points, Section, Table, total_row
from qos.server import labels
from qos.server.browsing import customer_column, linked
from schemas.figures import day, money, number
from schemas.language import say

_CUSTOMERS_SHOWN = 10
_CHANGES_SHOWN = 30


def cards(comparison: Comparison) -> Iterator[Card]:
    a, b = (side.manifest.settings for side in (comparison.a, comparison.b))
    if (a["semester"], a["stage"], b["stage"]) == (b["semester"], "provisional", "final"):
        yield _to_credit(comparison)
    moved = wording.customers(comparison.by_customer().height)
    difference = Column(say("Difference", "Diferencia"), "money", signed=True)
    yield Card("difference", difference, comparison.difference, say("For ", "En ") + moved)
    sides = ("before", say("Before", "Antes"), comparison.a), ("after", say("After", "Después"), comparison.b)
    for name, label, side in sides:
        remark = [labels.stage(side.manifest.settings["stage"]), *(str(one.label) for one in side.caveats)]
        yield Card(name, Column(label, "money"), side.total, " · ".join(remark))


def sections(comparison: Comparison) -> Iterator[Section]:
    if not comparison.lines.is_empty():
        yield Section("amounts", say("The amounts", "Los importes"), list(_amounts(comparison)))
    if comparison.areas.height:
        names = [f"{name}_{side}" for name in ("saifi", "saidi", "factor") for side in ("before", "after")]
        sides = say("before", "antes"), say("after", "después")
        headers = (f"{name} {side}" for name in ("SAIFI", "SAIDI", "Factor") for side in sides)
        columns = wording.columns("area", *wording.figure_columns(*headers, decimals=4))
        table = Table(
            "areas", say("By area", "Por partido"), columns, comparison.areas.select("area", *names)
        )
        yield Section("areas", say("The indicators", "Los indicadores"), [table])
    changes = list(map(str, comparison.changes[:_CHANGES_SHOWN]))
    if rest := len(comparison.changes[_CHANGES_SHOWN:]):
        changes.append(say(f"And {number(rest)} more.", f"Y {number(rest)} más."))
    same = say("The files and the settings are the same.", "Los archivos y los ajustes son los mismos.")
    yield Section(
        "changes", say("What changed", "Qué cambió"), [Points(changes) if changes else Paragraph(same)]
    )


def _to_credit(comparison: Comparison) -> Card:
    up, down = comparison.to_credit()
    deadline = next(due for due in due_dates(comparison.b) if due.code == "final")
    unset = say("(give its date in the settings)", "(indique su fecha en los ajustes)")
    when = day(deadline.due) if deadline.due else re.sub(r"\([^(]*\[limits\]\)", unset, str(deadline.rule))
    remark = f"{say('Due', 'Vence')}: {when}."
    if down:
        remark += say(
            f" Falls of {money(-down)} are not netted.", f" Las bajas, de {money(-down)}, no se compensan."
        )
    label = Column(say("To credit under 3.2.5", "A acreditar según 3.2.5"), "money")
    return Card("to-credit", label, up, remark)


def _amounts(comparison: Comparison) -> Iterator[Block]:
    names = say("Up", "Suben"), say("Down", "Bajan"), say("Difference", "Diferencia")
    moves = [Column(name, "money", signed=True) for name in names]
    columns = wording.columns("concept", "lines", *moves)
    rows = [(str(CONCEPTS[concept]), *sums) for concept, *sums in comparison.by_concept().rows()]
    yield Table("concepts", say("By concept", "Por concepto"), columns, rows, total_row(columns, rows))
    largest = linked(comparison.by_customer().head(_CUSTOMERS_SHOWN).rows())
    title = say("The customers whose total moves most", "Los usuarios cuyo total más cambia")
    yield Table("customers", title, [customer_column(), moves[-1]], largest, bars=1)
