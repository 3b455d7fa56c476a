"""Chapter 3 in a run: link records to customers, conclude the semester's facts, then pay each customer."""

import numpy as np
import polars as pl
from numpy.typing import NDArray

from qos.chapters.interruptions import checks
from qos.chapters.interruptions.extraordinary import minimum_seconds
from qos.chapters.interruptions.individual import SemesterTables
from qos.chapters.interruptions.loggers import logger_rows, loggers_given
from qos.chapters.interruptions.partition import ElementRecords, Partition, complete, link
from qos.chapters.interruptions.paths import Paths
from qos.chapters.interruptions.replay import CUSTOMER_RECORDS, ELEMENT_RECORDS
from qos.chapters.interruptions.settlement import CLAUSES, settle
from qos.chapters.interruptions.spans import Spans
from qos.chapters.interruptions.tally import Tally, conclude, tally
from qos.chapters.interruptions.views import excusable_hits, global_view
from qos.core.contract import Assessment, Assessor, Inputs, Settlement
from qos.core.part import COHORTS, COUNTED, Part
from qos.core.problems import ProblemLog
from qos.core.terms import Terms
from schemas.columns import ROW
from schemas.errors import Problem
from schemas.tables.supply import LEVELS

_NAMING = {"customer_id": pl.String(), "element": pl.String(), "level": pl.Enum(LEVELS)}


class InterruptionsAssessor(Assessor):
    def __init__(self, inputs: Inputs, terms: Terms) -> None:
        super().__init__(inputs, terms)
        self._log = ProblemLog()
        with self._log.attempt():
            SemesterTables(terms), minimum_seconds(terms)  # an expired table is told with the rest
        self._paths = Paths(terms, inputs.tables.get("paths"))
        self._log.problems += self._paths.problems
        self._watched = loggers_given(inputs.tables, self._log.problems)
        self._pathless: list[pl.DataFrame] = []
        self._misnamed: list[pl.DataFrame] = []
        self._unruled: list[pl.DataFrame] = []
        self._by_element: list[pl.DataFrame] = []
        self._found_at: list[NDArray[np.uint8]] = []
        self._tallies: dict[int, Tally] = {}

    def take_in(self, table: str, batch: pl.DataFrame) -> pl.DataFrame:
        if table == "customers":
            return self._with_paths_areas(batch)
        return self._by_customer(batch) if table == "interruptions" else batch

    def _with_paths_areas(self, customers: pl.DataFrame) -> pl.DataFrame:
        """Each area takes the spelling of its path."""
        names = {written: self._paths.name(written) for written in customers["area"].unique().drop_nulls()}
        if unknown := [written for written, name in names.items() if name is None]:
            self._pathless.append(customers.select(ROW, "area").filter(pl.col("area").is_in(unknown)))
        areas = pl.Enum(self._paths.areas)
        return customers.with_columns(
            customers["area"].replace_strict(names, default=None, return_dtype=areas)
        )

    def _by_customer(self, records: pl.DataFrame) -> pl.DataFrame:
        """The records by element stay here, since every partition takes them all."""
        absent = {name: pl.lit(None, dtype) for name, dtype in _NAMING.items() if name not in records.columns}
        records = records.with_columns(**absent)
        own, elemental = records["customer_id"].is_not_null(), records["element"].is_not_null()
        self._misnamed.append(records.select(ROW, "customer_id").filter(own == elemental))
        if self.terms.settings.stage == "final" and "force_majeure" in records.columns:
            self._unruled.append(records.select(ROW, "force_majeure").filter(force_majeure="invoked"))
        self._by_element.append(records.drop("customer_id").filter(elemental & ~own))
        return records.drop("element", "level").filter(own)

    def check_reading(self) -> list[Problem]:
        self._elements = ElementRecords(complete(pl.concat(self._by_element)))
        self._by_element.clear()
        return [
            *self._log.problems,
            *checks.pathless(self.inputs.readers["customers"], self._pathless),
            *checks.misnamed(self.inputs.readers["interruptions"], pl.concat(self._misnamed)),
        ]

    def _linked(self, part: Part) -> tuple[Partition, pl.DataFrame]:
        own = complete(part.tables["interruptions"].drop(ROW, "customer_id"))
        partition, found_at = link(part.customers, own, self._elements)
        self._found_at.append(found_at)
        return partition, own

    def check_part(self, part: Part) -> None:
        self._linked(part)

    def tally(self, part: Part) -> None:
        partition, own = self._linked(part)
        seen = global_view(partition, self.terms)
        part.store(CUSTOMER_RECORDS, own.select(pl.exclude("customer_row"), "customer_row"))
        part.put(COHORTS, partition.customers.select("cohort"))
        part.put(COUNTED, seen.interruptions.to_frame())
        part.put("cohorts", partition.cohorts)
        part.put("excusable_hits", excusable_hits(partition))
        records = self._elements.records.height
        self._tallies[part.number] = tally(partition, records, self._watched, self.terms, seen)

    def check(self) -> list[Problem]:
        found_at = np.bitwise_or.reduce(self._found_at)
        return checks.ambiguous_elements(self.inputs.readers["interruptions"], self._elements, found_at)

    def assess(self) -> Assessment:
        reader, terms, watched = self.inputs.readers["interruptions"], self.terms, self._watched
        concluded = conclude(
            [self._tallies[number] for number in sorted(self._tallies)], self._paths, watched, terms
        )
        self._facts = concluded.facts
        return Assessment(
            assessed=list(CLAUSES),
            tables=concluded.tables
            | {
                "paths": self._paths.table(self._facts.areas),
                ELEMENT_RECORDS: self._elements.records.drop(ROW),
            },
            rows={"interruptions": concluded.rows} | (logger_rows(watched) if watched else {}),
            warnings=[
                *(checks.unruled(reader, pl.concat(self._unruled)) if self._unruled else ()),
                *checks.idle_elements(reader, self._elements, np.bitwise_or.reduce(self._found_at)),
                *checks.mostly_outside(concluded.rows, terms),
                *checks.needless_table_semester(terms),
            ],
            facts=self._facts.model_dump(mode="json"),
        )

    def settle(self, part: Part) -> Settlement:
        customers = part.customers.with_columns(part.get(COHORTS))
        partition = Partition(customers, part.take("cohorts"), part.take("excusable_hits"))
        owed = settle(partition, self._facts, self.terms, Spans.from_frame(part.get(COUNTED)))
        lines = [
            part.lines(
                pl.DataFrame({"centavos": centavos}).with_row_index("customer_row"),
                self.terms,
                concept=concept,
                clause=CLAUSES[concept],
            )
            for concept, centavos in owed.centavos.items()
        ]
        return Settlement(lines, owed.outcomes.get_columns())
