"""The usual slips in working out chapter 3, each as the handling, terms and factors that it would use."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial
from typing import get_args

from qos.analyses.audit.census import Indicators
from qos.analyses.audit.declaration import DeclaredArea
from qos.analyses.audit.handling import RIGHT, Handling, mishandlings
from qos.chapters.interruptions import area_factor, stored_facts
from qos.core.money import exact
from qos.core.terms import Terms
from qos.results.result import Result
from schemas.settings.run import Switches

Factors = Mapping[str, Fraction]  # by area; an area that is not there is not tried

_FACTOR_DECIMALS = range(1, 7)


@dataclass(frozen=True)
class Slip:
    cause: str
    detail: str | None
    factors: Factors
    handling: Handling = RIGHT
    dropped: str | None = None  # an interruption id
    table_semester: int | None = None
    cens_band: str | None = None
    cens_scale: Fraction = Fraction(1)
    uplifted: bool = True
    only_if_reworked: bool = False  # its factors are another cause's too, so the records must tell them apart

    def terms(self, right: Terms) -> Terms:
        changes: dict[str, object] = {"table_semester": self.table_semester} if self.table_semester else {}
        if self.cens_band:
            changes["readings"] = right.settings.readings.model_copy(update={"cens_band": self.cens_band})
        return replace(right, settings=right.settings.model_copy(update=changes))


class Slips:
    """Within a cause, the plainer slip comes first."""

    def __init__(self, result: Result, declared: Mapping[str, DeclaredArea]) -> None:
        self._result, self._terms, self._facts = result, result.terms, stored_facts(result)
        self._right = {name: it.factor for name, it in self._facts.areas.items()}
        self._declared = self._factors(
            {name: (Fraction(it.saifi.value), Fraction(it.saidi.value)) for name, it in declared.items()}
        )

    def all(
        self, mishandled: Mapping[Handling, Indicators], left_out: Mapping[str, Indicators]
    ) -> list[Slip]:
        return [
            *self._of_valuation(),
            *self._of_handling(mishandled),
            *self._of_bands(),
            *self._of_tables(),
            *self._of_ids(left_out),
        ]

    def _factors(self, indicators: Indicators) -> Factors:
        paths = self._facts.areas
        return {
            name: area_factor(saifi / paths[name].saifi_path, saidi / paths[name].saidi_path, self._terms)
            for name, (saifi, saidi) in indicators.items()
        }

    def _of_valuation(self) -> Iterator[Slip]:
        right = self._right
        yield Slip("area_factor_left_out", None, dict.fromkeys(right, Fraction(1)))
        yield Slip("cens_not_indexed", None, right, cens_scale=1 / Fraction(self._terms.cpd_factor))
        yield Slip("uplift_left_out", None, right, uplifted=False)
        yield Slip("declared_indicators", None, self._declared)
        for places in _FACTOR_DECIMALS:
            rounded = {
                name: Fraction(int(it * 10**places + Fraction(1, 2)), 10**places)
                for name, it in right.items()
            }
            yield Slip("rounding", f"factor_decimals={places}", rounded)

    def _of_handling(self, mishandled: Mapping[Handling, Indicators]) -> Iterator[Slip]:
        """The slip may have reached the customers alone, or the area's factor as well."""
        for handling, cause in mishandlings(self._terms).items():
            yield Slip(cause, None, self._right, handling)
            yield Slip(cause, "factor=moved", self._factors(mishandled[handling]), handling)
            yield Slip(cause, "factor=declared", self._declared, handling, only_if_reworked=True)

    def _of_bands(self) -> Iterator[Slip]:
        for band in get_args(Switches.model_fields["cens_band"].annotation):
            if band != self._terms.settings.readings.cens_band:
                yield Slip("other_cens_band", f"cens_band={band}", self._right, cens_band=band)

    def _of_tables(self) -> Iterator[Slip]:
        """The limits and CENS factors of each other semester, nearest first; its paths; and both."""
        limits = self._terms.pack.interruptions.count_limits
        own, columns = self._terms.table_semester, min(map(len, limits.value.values()))
        others = set(range(limits.first_semester, limits.first_semester + columns)) - {own}
        for semester in sorted(others, key=lambda it: (abs(it - own), it)):
            name, moved = f"semester={semester}", self._on_paths_of(semester)
            yield Slip("other_semester_tables", name, self._right, table_semester=semester)
            yield Slip("other_semester_tables", f"{name} paths=too", moved, table_semester=semester)
            yield Slip("other_semester_tables", f"{name} paths=only", moved)

    def _on_paths_of(self, semester: int) -> Factors:
        rows = self._result.scan("paths").filter(semester=semester).select("area", "indicator", "value")
        paths = {(area, indicator): exact(value) for area, indicator, value in rows.collect().rows()}
        return {
            name: area_factor(it.saifi / paths[name, "saifi"], it.saidi / paths[name, "saidi"], self._terms)
            for name, it in self._facts.areas.items()
            if paths.get((name, "saifi")) and paths.get((name, "saidi"))
        }

    def _of_ids(self, left_out: Mapping[str, Indicators]) -> Iterator[Slip]:
        """An id that is missing from an area's indicators moves the amount of all its customers."""
        for interruption, indicators in sorted(left_out.items()):
            without = partial(Slip, "interruption_left_out", dropped=interruption)
            declared = {name: self._declared[name] for name in indicators}
            yield without(f"{interruption} factor=moved", self._factors(indicators))
            yield without(f"{interruption} factor=declared", declared, only_if_reworked=True)
