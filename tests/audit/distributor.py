"""A made-up distributor that works out its own bonuses, rightly or wrongly. It shares no code with qos."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import datetime, timedelta
from fractions import Fraction
from functools import cache
from math import floor
from random import Random
from typing import NamedTuple

import polars as pl

from tests.interruptions import annex

SEMESTER, START, CPD = 8, datetime(2020, 9, 1), Fraction("1.8342")
AREAS = [f"AREA {letter}" for letter in "ABCDEFGH"]
PATHS = {"saifi": [9 - Fraction(n, 2) for n in range(10)], "saidi": [30 - 2 * n for n in range(10)]}
ON_A_FEEDER, FEEDERS_ON_A_LINE = 100, 5


class Record(NamedTuple):
    start: int  # minutes into the semester
    end: int
    interruption_id: str
    element: str
    force_majeure: str | None


class Customer(NamedTuple):
    customer_id: str
    area: str
    category: str
    annual_kwh: int
    lv_feeder: str
    mv_feeder: str


@dataclass(frozen=True)
class Way:
    """How the interruptions are worked out. The defaults are the right way, at the final stage."""

    excusing: tuple = ("accepted",)
    merging: bool = True
    dropping: str | None = None
    semester: int = SEMESTER
    band: str = "penalised"


RIGHT = Way()


def centavos(pesos):
    return floor(pesos * 100 + Fraction(1, 2))


class Distributor:
    def __init__(self, count, seed):
        random = Random(seed)
        categories = random.choices(["T1R", "T1G", "T2", "T3BT", "T3MT"], [90, 7, 1, 1, 1], k=count)
        self.customers = [
            Customer(
                f"{n:07}",
                AREAS[line % len(AREAS)],
                category,
                random.randint(800, 9000),
                f"BT{feeder}",
                f"MT{line}",
            )
            for n, category in enumerate(categories)
            for feeder in [n // ON_A_FEEDER]
            for line in [feeder // FEEDERS_ON_A_LINE]
        ]
        self.records = defaultdict(list)
        for element in dict.fromkeys(name for customer in self.customers for name in customer[-2:]):
            self.records[element] = list(self._failures(element, random))
        self.interruptions, self.indicators = cache(self._interruptions), cache(self._indicators)
        self.per_kwh = cache(self._per_kwh)

    @staticmethod
    def _failures(element, random):
        for n in range(random.randint(2, 7)):
            start, length = random.randrange(181 * 1440), min(int(random.lognormvariate(4.8, 1.3)) + 1, 3000)
            ruling = random.choices([None, "accepted", "rejected"], [90, 4, 6])[0]
            yield Record(start, start + length, f"{element}-{n}", element, ruling)
            if random.random() < 0.1:  # a second crew reports it too
                later = start + length // 2
                yield Record(later, later + length, f"{element}-{n}b", element, None)

    def reaching(self, customer):
        return sorted(self.records[customer.lv_feeder] + self.records[customer.mv_feeder])

    def _interruptions(self, lv_feeder, mv_feeder, way):
        spans = []
        for record in sorted(self.records[lv_feeder] + self.records[mv_feeder]):
            if record.force_majeure in way.excusing or record.interruption_id == way.dropping:
                continue
            if way.merging and spans and record.start <= spans[-1][1]:
                spans[-1][1] = max(spans[-1][1], record.end)
            else:
                spans.append([record.start, record.end])
        return [(start, end) for start, end in spans if end - start > 3]

    def _indicators(self, area, way=RIGHT):
        feeders = [first for first in self.customers[::ON_A_FEEDER] if first.area == area]
        spans = [
            span for first in feeders for span in self.interruptions(first.lv_feeder, first.mv_feeder, way)
        ]
        return Fraction(len(spans), len(feeders)), Fraction(sum(b - a for a, b in spans), 60 * len(feeders))

    def factor(self, area, way=RIGHT, semester=SEMESTER):
        saifi, saidi = self.indicators(area, way)
        return (7 * saidi / PATHS["saidi"][semester - 1] + 3 * saifi / PATHS["saifi"][semester - 1]) / 10

    def _per_kwh(self, lv_feeder, mv_feeder, category, way):
        column, table = annex.K_COLUMNS.index(category), way.semester - 1
        k = [int(row[column] * 100) for row in annex.K]
        percent = [int(row[table]) for row in annex.CENS_PERCENT]
        limit, total, clock, broken = annex.HOURS_LIMIT[category][table] * 60, 0, 0, False
        for number, (start, end) in enumerate(self.interruptions(lv_feeder, mv_feeder, way), 1):
            broken |= number > annex.COUNT_LIMIT[category][table]
            penalised = range(start if broken else start + limit, end)
            broken |= len(penalised) > 0
            fixed = {"penalised": len(penalised), "whole": end - start}.get(way.band)
            for minute in penalised:
                clock += 1
                total += k[minute // 60 % 24] * percent[min(((fixed or clock) - 1) // 300, 9)]
        return Fraction(total * annex.CENS[category], 525_600 * 100 * 100)

    def base(self, customer, way=RIGHT):
        """Pesos, before indexation and the area's factor."""
        return customer.annual_kwh * self.per_kwh(
            customer.lv_feeder, customer.mv_feeder, customer.category, way
        )

    def tables(self):
        records = [
            {
                **record._asdict(),
                "start": START + timedelta(minutes=record.start),
                "end": START + timedelta(minutes=record.end),
            }
            for some in self.records.values()
            for record in some
        ]
        paths = [
            {"area": area, "indicator": name, **{f"s{n}": float(value) for n, value in enumerate(values, 1)}}
            for area in AREAS
            for name, values in PATHS.items()
        ]
        return {
            "customers": pl.DataFrame(self.customers, Customer._fields, orient="row"),
            "interruptions": pl.DataFrame(records, infer_schema_length=None),
            "paths": pl.DataFrame(paths),
        }
