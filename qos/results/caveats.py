"""What a reader must know before trusting a result's amounts."""

from datetime import datetime
from decimal import Decimal
from typing import Literal

from qos.core.valuation import Valuation
from qos.results.manifest import StoredModel
from schemas.figures import figure, moment, number
from schemas.language import Text, say


class Caveat(StoredModel):
    code: Literal["to_date", "incomplete", "estimate"]
    label: Text  # a word or two, to stand beside a total
    detail: Text

    def __str__(self) -> str:
        return f"{str(self.label).capitalize()}: {self.detail}"


def caveats(
    as_of: datetime | None, records_cut: int, rows_set_aside: int, cpd_factor: Decimal, valuation: Valuation
) -> list[Caveat]:
    found = [to_date(as_of, records_cut)] if as_of else []
    if rows_set_aside:
        found.append(incomplete(rows_set_aside))
    if valuation.origin == "estimate":
        detail = Text.of(lambda: _estimate(cpd_factor, valuation))
        found.append(Caveat(code="estimate", label=Text("estimate", "estimación"), detail=detail))
    return found


def to_date(as_of: datetime, records_cut: int) -> Caveat:
    detail = Text.of(
        lambda: say(
            f"these figures stand as of {moment(as_of)}. Records cut there: {number(records_cut)}.",
            f"estas cifras son al {moment(as_of)}. Registros truncados allí: {number(records_cut)}.",
        )
    )
    return Caveat(code="to_date", label=Text("to date", "a la fecha"), detail=detail)


def incomplete(rows: int) -> Caveat:
    detail = Text.of(
        lambda: say(
            f"rows with a problem were set aside ({number(rows)}), so the amounts may be wrong either way. "
            "The table set_aside lists them.",
            f"se apartaron filas con problemas ({number(rows)}), y los importes pueden variar. "
            "La tabla set_aside las lista.",
        )
    )
    return Caveat(code="incomplete", label=Text("incomplete", "incompleto"), detail=detail)


def _estimate(cpd_factor: Decimal, valuation: Valuation) -> str:
    factor, nearest = figure(cpd_factor, 6), "; ".join(map(str, valuation.nearest))
    return say(
        f"CENS and CESMC are adjusted by {factor}, from the index formula, and ENRE has granted less than "
        f"that formula gives. The nearest published factors are {nearest}.",
        f"el CENS y el CESMC se ajustan por {factor}, según la fórmula de índices, y el ENRE otorgó menos "
        f"de lo que da esa fórmula. Los factores publicados más cercanos son {nearest}.",
    )
