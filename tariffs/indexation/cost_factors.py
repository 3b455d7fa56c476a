"""The factors that move own costs from one month to another, and the doubts that they raise."""

from datetime import date
from decimal import Decimal

from schemas.errors import Problem
from schemas.figures import number, percent
from schemas.language import Text, say
from tariffs.formulas import Missing
from tariffs.indexation.factors import Adjustment, history_until, in_force
from tariffs.indexation.series import Indices, MissingWageBase
from tariffs.inputs import Inputs
from tariffs.months import month_of
from tariffs.packs import Pack
from tariffs.wording import in_both

_GIVE_GRANTED = Text(
    "Give the factor really granted, as `granted` under [indexation], or bill from the published schedule.",
    "Indique el factor otorgado, como `granted` bajo [indexation], o facture con el cuadro publicado.",
)


class CostFactors:
    def __init__(self, pack: Pack, inputs: Inputs, indices: Indices) -> None:
        self._pack, self._inputs, self._indices = pack, inputs, indices
        self._histories: dict[date, list[Adjustment] | None] = {}

    def on(self, day: date) -> Decimal | Missing:
        history = self._history(day)
        return frozenset(["ICS0"]) if history is None else in_force(history, day).cost_factor

    def doubt(self, since: date, day: date) -> Problem | None:
        """About a cost of the month `since`, moved to `day`."""
        earlier, later = sorted((since, day))
        history = self._history(later)
        if not history:
            return None
        granted = self._inputs.decisions.granted
        last = max(row.month for row in history if row.triggered or row.month in granted or row is history[0])
        if last in granted or in_force(history, earlier).cpd_factor == history[-1].cpd_factor:
            return None
        if held := cap_warning(self._pack, history):
            return held
        message = Text(
            f"own costs are moved from {since:%Y-%m} by the formula's adjustments, not known to be granted",
            f"los costos propios se mueven desde {since:%Y-%m} con ajustes que no constan como otorgados",
        )
        return Problem(message, _GIVE_GRANTED)

    def _history(self, day: date) -> list[Adjustment] | None:
        month = month_of(day)
        if month not in self._histories:
            try:
                self._histories[month] = history_until(self._pack, month, self._inputs, self._indices)
            except MissingWageBase:
                self._histories[month] = None
        return self._histories[month]


def cap_warning(pack: Pack, history: list[Adjustment]) -> Problem | None:
    """EPRE D: the cap is provisional, so the last factor that it held may be far from the one granted."""
    held = [row for row in history if row.uncapped_factor is not None]
    if not held or held[-1].cpd_factor != history[-1].cpd_factor:
        return None
    assert pack.indexation and pack.indexation.cap
    last, cap = held[-1], pack.indexation.cap

    def words() -> str:
        factor, free = (number(value or 0, 2) for value in (last.cpd_factor, last.uncapped_factor))
        return say(
            f"the factor of {last.month:%Y-%m} is held at {factor} by the provisional cap of "
            f"{percent(cap.value)} a quarter ({cap.clause}); uncapped, it is {free}. "
            f"Quarters capped: {number(len(held))}",
            f"el factor de {last.month:%Y-%m} queda en {factor} por el tope provisorio de "
            f"{percent(cap.value)} trimestral ({cap.clause}); sin tope, es {free}. "
            f"Trimestres con tope: {number(len(held))}",
        )

    return Problem(in_both(words), _GIVE_GRANTED)
