"""Each regime's cited parameters, as they are shipped in tariffs/parameters."""

from datetime import date
from decimal import Decimal
from functools import cache
from pathlib import Path
from typing import Any, Literal

from pydantic import Field

from schemas.cited import Cited, Model
from schemas.errors import refusal, suggestion
from schemas.language import Text
from schemas.toml_files import read_toml, validated
from tariffs.months import Month, month_of, shifted

PARAMETERS = Path(__file__).with_name("parameters")
REGIMES = (
    "edesur-2017",
    "edesur-2017-original",
    "edenor-2025",
    "epre-2016",
    "buenos-aires-municipal",
    "edesur-2025",
)


class Trigger(Model):
    weights: Cited[dict[str, Decimal]]
    threshold: Cited[Decimal]
    measured_from: Cited[Literal["last_fired", "base"]]
    share_of_budget_inflation: Cited[Decimal] | None = None


class Stimulus(Model):
    """By the year in which it applies. `Q` and `planned` are by line of investment."""

    month: Cited[int] | None = None
    X: Cited[dict[int, Decimal]]
    E: Cited[dict[int, Decimal]]
    Q: Cited[dict[str, dict[int, Decimal]]]
    planned: Cited[dict[str, dict[int, Decimal]]] | None = None


class Indexation(Model):
    method: Literal["trigger", "chain", "band"]
    start: Cited[Month]
    every_months: Cited[int]
    lag_months: Cited[int]
    weights: Cited[dict[str, Decimal]]
    base: Cited[Month] | None = None
    trigger: Trigger | None = None
    dead_band: Cited[Decimal] | None = None
    cap: Cited[Decimal] | None = None
    stimulus: Stimulus | None = None


class Values(Cited[dict[str, Decimal]]):
    """In force from `since`, unless one of some symbols is given. Own costs move from `indexed_from`."""

    since: Month | None = None
    unless_given: tuple[str, ...] = ()
    indexed_from: Month | None = None


class Pack(Model):
    """`limits` holds the sizes that part blocks and tariffs. Of two `values`, the later in the file wins.

    A regime whose text is not to hand takes its structure and rules from another, `modelled_on`, and bills
    from published schedules only.
    """

    name: str
    instrument: str
    annex: str
    currency: str
    first_month: Cited[Month] | None = None
    last_month: Cited[Month] | None = None
    followed_by: str | None = None
    modelled_on: str | None = None
    indexation: Indexation | None = None
    limits: dict[str, Cited[tuple[Decimal, ...]]]
    values: tuple[Values, ...] = ()
    by_month: dict[str, Cited[tuple[Decimal, ...]]] = Field(default_factory=dict)

    @property
    def prints_own_costs(self) -> bool:
        return any(table.indexed_from for table in self.values)

    def covers(self, day: date) -> bool:
        first, last = (limit and limit.value for limit in (self.first_month, self.last_month))
        return (first or date.min) <= month_of(day) <= (last or date.max)

    @property
    def steps(self) -> Indexation | None:
        """The rules that say how often the schedule changes."""
        return load_pack(self.modelled_on).indexation if self.modelled_on else self.indexation

    def next_step(self, day: date) -> date | None:
        """The first adjustment date after a day."""
        if self.steps is None:
            return None
        start, every = self.steps.start.value, self.steps.every_months.value
        return shifted(
            month_of(day), every - ((day.year - start.year) * 12 + day.month - start.month) % every
        )

    def check_month(self, month: date) -> None:
        first, last = (limit and limit.value for limit in (self.first_month, self.last_month))
        if first and not self.covers(month):
            until = Text(f" to {last:%Y-%m}", f" hasta {last:%Y-%m}") if last else Text("", "")
            raise refusal(
                f"{month:%Y-%m} is outside {self.name}, which runs from {first:%Y-%m}{until.en}",
                f"{month:%Y-%m} está fuera de {self.name}, que rige desde {first:%Y-%m}{until.es}",
            )


@cache
def load_pack(regime: str) -> Pack:
    if regime not in REGIMES:
        begun = ", ".join(name for name in REGIMES if name.startswith(regime))
        raise refusal(
            f"{regime!r} is not a tariff regime",
            f"{regime!r} no es un régimen tarifario",
            Text(f"Use one of: {begun}.", f"Use uno de: {begun}.")
            if "," in begun
            else suggestion(regime, REGIMES),
        )
    return validated(Pack, _content(regime) | {"name": regime}, f"{regime}.toml")


def enre_limits(name: str) -> tuple[Decimal, ...]:
    """Of Anexo II, the only billing rules that are to hand."""
    return load_pack("edesur-2017").limits[name].value


def _content(name: str) -> dict[str, Any]:
    """A file that `extends` another adds to its lists, and replaces its keys and those of its tables."""
    own = read_toml(PARAMETERS / f"{name}.toml")
    merged = _content(own.pop("extends")) if "extends" in own else {}
    for key, value in own.items():
        if isinstance(value, dict):
            merged[key] = merged.get(key, {}) | value
        else:
            merged[key] = merged.get(key, []) + value if isinstance(value, list) else value
    return merged
