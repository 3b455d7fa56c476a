"""The engine's steps run again over a few customers, with other records or terms.

Amounts here are unrounded centavos in floats: they only have to land within a centavo's reach of a figure.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np
import polars as pl

from qos.analyses.audit.handling import RIGHT, Handling
from qos.chapters.interruptions import (
    Facts,
    Partition,
    SemesterTables,
    Spans,
    bonus_factors,
    bonus_rates,
    breaches,
    compensated_kwh,
    compensation_factors,
    global_exclusions,
    individual_exclusions,
    pieces,
)
from qos.core.arrays import Flags, Floats, Integers, codes
from qos.core.money import Factor, product
from qos.core.terms import Terms


@dataclass(frozen=True)
class Worth:
    """Of each interruption. Leaving out an idle one changes nothing but the count."""

    units: Floats
    idle: Flags


class Reworking:
    """One concept for the customers of a partition: amount = their units × `per_unit` × the factors."""

    def __init__(self, concept: str, partition: Partition, facts: Facts, terms: Terms) -> None:
        self.partition, self.facts, self.terms = partition, facts, terms
        self.is_bonus = concept == "interruptions"
        self.cohort = partition.customers["cohort"].to_numpy().astype(np.int64)
        self._area = codes(partition.cohorts["area"])[self.cohort]
        self._spans: dict[Handling, Spans] = {}
        stage = terms.settings.stage
        if self.is_bonus:
            self.exclusions = individual_exclusions(stage, facts.excuses)
            self.per_unit = self._base_rates()[self.cohort] * partition.customers["annual_kwh"].to_numpy()
        else:
            self.exclusions = global_exclusions(stage)
            self.per_unit = np.full(len(self.cohort), float(product(compensation_factors(terms)) * 100))
        self.right_factors = self.factors({name: it.factor for name, it in facts.areas.items()})

    def _base_rates(self) -> Floats:
        """Clause 3.2.3 d, before the area's factor and the uplift."""

        def without_area(area: str, category: str) -> list[Factor]:
            factors = bonus_factors(self.facts, self.terms, area, category)
            return [factor for factor in factors if factor.name not in ("area", "uplift")]

        tables = SemesterTables(self.terms)
        rates, rate = bonus_rates(self.partition, tables, without_area)
        return np.array([float(it * tables.factor_scale * 100) for it in rates])[rate]

    def factors(self, by_area: Mapping[str, Fraction], *, uplifted: bool = True) -> Floats:
        """Each customer's; NaN in an area that has none."""
        names = self.partition.cohorts["area"].dtype
        assert isinstance(names, pl.Enum)
        factors = np.array([float(by_area.get(name, np.nan)) for name in names.categories])
        if not self.is_bonus:
            factors[~np.isnan(factors)] = 1
        elif uplifted:
            factors *= float(self.facts.uplift)
        of_each: Floats = factors[self._area]
        return of_each

    def interruptions(self, handling: Handling) -> Spans:
        if handling not in self._spans:
            self._spans[handling] = handling.interruptions(self.partition, self.exclusions, self.terms)
        return self._spans[handling]

    def worth(self, spans: Spans, category: Integers, terms: Terms) -> Worth:
        """`category` is that of each span."""
        if not self.is_bonus:
            kwh = compensated_kwh(spans, category, self.facts.periods, terms)
            return Worth(kwh.astype(np.float64), kwh == 0)
        tables = SemesterTables(terms)
        since = breaches(spans, category, tables).since
        cut = pieces(spans, since, category, tables)
        valued = np.bincount(cut.interruption, cut.valued, len(since))
        return Worth(valued / tables.factor_scale, since == spans.end)

    def base(self, handling: Handling, terms: Terms) -> Floats:
        """Each customer's amount before the factors."""
        return self._summed(self.interruptions(handling), terms)

    def base_without(self, interruption_id: str, right: Floats) -> Floats:
        """Only the few cohorts that it reaches are worked out again."""
        hits, is_it = self.partition.hits, pl.col("interruption_id") == interruption_id
        reached = np.zeros(self.partition.cohorts.height, np.bool_)
        reached[hits.select(pl.col("cohort").filter(is_it)).to_series().to_numpy()] = True
        if not reached.any():
            return right
        rest = replace(self.partition, hits=hits.filter(reached[hits["cohort"].to_numpy()]).filter(~is_it))
        spans = RIGHT.interruptions(rest, self.exclusions, self.terms)
        return np.where(reached[self.cohort], self._summed(spans, self.terms), right)

    def _summed(self, spans: Spans, terms: Terms) -> Floats:
        units = self.worth(spans, self.partition.category[spans.cohort], terms).units
        by_cohort = np.bincount(spans.cohort, units, self.partition.cohorts.height)
        amounts: Floats = by_cohort[self.cohort] * self.per_unit
        return amounts
