"""What a partition's cohorts have come to, and how other records would change it."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np
import polars as pl

from qos.chapters.interruptions import (
    Facts,
    Partition,
    bonus_factors,
    bonus_rates,
    compensated,
    compensation_factors,
    trace,
)
from qos.core.arrays import Flags, Floats, Integers, codes, rows_of_groups, sum_by
from qos.core.money import Factor, product
from qos.core.terms import Terms

_HITS_AT_ONCE = 4_000_000  # bounds the memory of the copies that `each_alone` makes


class Standing:
    """The chapter's own trace of a partition, summed by cohort."""

    def __init__(self, partition: Partition, facts: Facts, terms: Terms) -> None:
        self.partition, self.facts, self.terms = partition, facts, terms
        self.traced = trace(partition, facts, terms)
        self.count = partition.cohorts.height

    @cached_property
    def area(self) -> Integers:
        return codes(self.partition.cohorts["area"])

    @cached_property
    def cohort(self) -> Integers:
        """Give the cohort of each customer."""
        return codes(self.partition.customers["cohort"])

    @cached_property
    def annual_kwh(self) -> Floats:
        kwh = self.partition.customers["annual_kwh"].to_numpy()
        return np.bincount(self.cohort, kwh, self.count).astype(np.float64)

    @cached_property
    def rate(self) -> Floats:
        """Give the pesos for each annual kWh and unit of `valued`, before the area's factor."""

        def factors(area: str, category: str) -> list[Factor]:
            return [f for f in bonus_factors(self.facts, self.terms, area, category) if f.name != "area"]

        rates, rate = bonus_rates(self.partition, self.traced.tables, factors)
        return np.array(rates, np.float64)[rate]

    @cached_property
    def compensation_rate(self) -> float:
        """Give the pesos for each kWh of clause 3.3.2."""
        in_force = self.facts.periods or self.facts.contingent_periods
        return float(product(compensation_factors(self.terms))) if in_force else 0.0

    @cached_property
    def figures(self) -> dict[str, Integers]:
        """These are of any one customer of each cohort. The last two are kWh of clause 3.3.2."""
        traced, globally = self.traced, self.traced.globally
        figures = {
            "interruptions": np.bincount(globally.cohort, minlength=self.count),
            "duration_s": sum_by(globally.cohort, globally.length, self.count),
            "valued": traced.by_cohort(traced.pieces.valued, self.count),
        }
        waiting = self.facts.contingent_periods
        for name, periods in (("extraordinary", self.facts.periods), ("contingent", waiting)):
            figures[name] = np.zeros(self.count, np.int64)
            if periods:
                spans, kwh = compensated(self.partition, globally, periods, self.terms)
                figures[name] = sum_by(spans.cohort, kwh, self.count)
        return figures

    @cached_property
    def past_limit(self) -> Flags:
        """Clause 3.2.2: a limit is broken, so every further interruption is penalised whole."""
        spans = self.traced.interruptions
        return self.partition.flags(spans.cohort[self.traced.breaches.since < spans.end])

    @cached_property
    def at_limit(self) -> Flags:
        """No limit is broken yet, and the next interruption breaks that of the count."""
        had = np.bincount(self.traced.interruptions.cohort, minlength=self.count)
        at_limit: Flags = had == self.traced.tables.count_limit[self.partition.category]
        return at_limit & ~self.past_limit

    def weighed(
        self, figures: dict[str, Integers], cohort: Integers, customers: Integers, annual_kwh: Floats
    ) -> pl.DataFrame:
        """Turn one customer's figures into those of a group. `base` is pesos before the area's factor."""
        return pl.DataFrame(
            {
                "area": self.partition.cohorts["area"].gather(cohort),
                "customers": customers,
                "past_limit": customers * self.past_limit[cohort],
                "at_limit": customers * self.at_limit[cohort],
                "interruptions": customers * figures["interruptions"],
                "duration_s": customers * figures["duration_s"],
                "base": annual_kwh * self.rate[cohort] * figures["valued"],
                "extraordinary": customers * figures["extraordinary"] * self.compensation_rate,
                "contingent": customers * figures["contingent"] * self.compensation_rate,
            }
        )

    def area_sums(self) -> pl.DataFrame:
        sums = self.weighed(self.figures, np.arange(self.count), self.partition.size, self.annual_kwh)
        return sums.group_by("area").sum()

    def with_hits(self, hits: pl.DataFrame) -> "Standing":
        partition = self.partition
        return Standing(Partition(partition.customers, partition.cohorts, hits), self.facts, self.terms)

    def change(self, cohort: Integers, after: "Standing") -> pl.DataFrame:
        """Give a row for each cohort of `after`, which is a copy of that in `cohort` with other hits."""
        figures = {name: after.figures[name] - before[cohort] for name, before in self.figures.items()}
        return self.weighed(figures, cohort, self.partition.size[cohort], self.annual_kwh[cohort])

    def each_alone(
        self, chosen: pl.Expr, **changed: pl.Expr
    ) -> Iterator[tuple[pl.Series, Integers, "Standing"]]:
        """Change the `chosen` hits of one interruption_id at a time, and then of them all, under a null id.

        Each cohort is copied for each id that reaches it, so that one trace works them all out. This yields
        batches: the id of each copy, the cohort that it copies, and the copies' standing.
        """
        hits = self.partition.hits
        pairs = hits.lazy().filter(chosen).select("interruption_id", "cohort").unique().collect()
        if pairs.is_empty():
            return
        pairs = pl.concat([pairs, pairs.select("cohort").unique()], how="diagonal")
        reached = self.partition.flags(codes(pairs["cohort"]))[hits["cohort"].to_numpy()]
        hits = hits.drop("element_row").filter(reached).sort("cohort")
        of_cohort, cohorts = codes(hits["cohort"]), codes(pairs["cohort"])
        batch = np.cumsum(np.bincount(of_cohort)[cohorts]) // _HITS_AT_ONCE
        for rows in np.split(np.arange(pairs.height), np.flatnonzero(np.diff(batch)) + 1):
            ids, cohort = pairs["interruption_id"].gather(rows), cohorts[rows]
            copy, hit = rows_of_groups(of_cohort, cohort, self.count)
            applies = chosen & (pl.col("interruption_id") == ids.gather(copy)).fill_null(True)
            copies = hits[hit].with_columns(
                pl.Series("cohort", copy, pl.UInt32),
                *(pl.when(applies).then(new).otherwise(name).alias(name) for name, new in changed.items()),
            )
            partition = Partition(self.partition.customers.clear(), self.partition.cohorts[cohort], copies)
            yield ids, cohort, Standing(partition, self.facts, self.terms)
