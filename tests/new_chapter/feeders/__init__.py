"""A made-up sanction by feeder, as the next chapter would be written.

Where a feeder's customers average more interruptions than allowed, each of them is owed a sum for every hour
without supply, and another for every call that they made about it.
"""

from decimal import Decimal
from fractions import Fraction
from pathlib import Path

import polars as pl

from qos.core.contract import Assessment, Assessor, Chapter, ChapterReport, Settlement
from qos.core.document.blocks import Column, Section, Table
from qos.core.ledger import Concept
from qos.core.money import to_centavos
from qos.core.rules.pack import OwnRules
from qos.core.steps import Step
from schemas import columns
from schemas.cited import Cited, Model
from schemas.language import Text
from schemas.tables.supply import CUSTOMER_ID

BAD_FEEDER = Concept("bad_feeder", Text("Bad feeders", "Alimentadores deficientes"), "service", "crediting")
CALLS = columns.Table("outage_calls", Text("Calls about outages", "Llamadas por cortes"), (CUSTOMER_ID,))


class FeederRules(Model):
    most_interruptions: Cited[int]
    pesos_per_hour: Cited[Decimal]


class FeederAssessor(Assessor):
    def __init__(self, inputs, terms):
        super().__init__(inputs, terms)
        self.sums, self.rules = [], terms.pack.feeders

    def tally(self, part):
        seconds = (pl.col("end") - pl.col("start")).dt.total_seconds().sum()
        cuts = part.interruptions().group_by("customer_row").agg(cuts=pl.len(), seconds=seconds)
        calls = part.tables["outage_calls"].group_by("customer_row").agg(calls=pl.len())
        customers = part.customers.select("mv_feeder").with_row_index("customer_row")
        customers = (
            customers.join(cuts, "customer_row", "left").join(calls, "customer_row", "left").fill_null(0)
        )
        part.put("feeder_customers", customers)
        self.sums.append(customers.group_by("mv_feeder").agg(pl.sum("cuts"), customers=pl.len()))

    def assess(self):
        feeders = pl.concat(self.sums).group_by("mv_feeder").sum()
        self.bad = feeders.filter(pl.col("cuts") > pl.col("customers") * self.rules.most_interruptions.value)
        return Assessment(assessed=[BAD_FEEDER.code], tables={"bad_feeders": self.bad})

    def settle(self, part):
        owed = part.take("feeder_customers").join(self.bad.select("mv_feeder"), "mv_feeder")
        rate = self.rules.pesos_per_hour
        seconds = (owed["seconds"] + owed["calls"] * 3600).to_numpy()
        owed = owed.with_columns(
            centavos=to_centavos([seconds], [Fraction(rate.value) / 3600]), ref="mv_feeder"
        )
        return Settlement([part.lines(owed, self.terms, concept=BAD_FEEDER.code, clause=rate.clause)])


class Feeders(Chapter):
    name = "feeders"
    concepts = (BAD_FEEDER,)
    tables = (CALLS,)
    streamed = (CALLS.name,)
    rules = OwnRules("feeders", FeederRules, Path(__file__).with_name("rules.toml"))

    def assessor(self, inputs, terms):
        return FeederAssessor(inputs, terms)

    def explain(self, result, account):
        return [
            Step(f"Feeder {line.ref} failed too often", line.clause, (), line.amount, line._asdict())
            for line in account.lines
            if line.concept == BAD_FEEDER.code
        ]

    def report(self, result, earlier):
        rows = result.table("bad_feeders").select("mv_feeder", "customers").rows()
        table = Table("bad_feeders", "Bad feeders", [Column("Feeder"), Column("Customers", "count")], rows)
        return ChapterReport([Section("bad-feeders", "Bad feeders", [table])], [f"Bad feeders: {len(rows)}."])
