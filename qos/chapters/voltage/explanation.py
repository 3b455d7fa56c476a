"""Why each of a customer's measurements was or was not penalised, down to the ledger's amount."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import polars as pl

from qos.chapters.voltage import wording
from qos.chapters.voltage.outcomes import REASONS, STATUSES
from qos.core.ledger import Account, Concept
from qos.core.steps import Step
from qos.core.terms import Terms
from qos.results.result import Result
from schemas.figures import money
from schemas.language import say

Row = Mapping[str, Any]

_DISTURBANCES = ("flicker", "harmonics")


@dataclass(frozen=True)
class _Measurement:
    row: Row
    bands: pl.DataFrame
    excesses: pl.DataFrame
    account: Account
    concepts: Mapping[str, Concept]


def explain(result: Result, account: Account, concepts: Mapping[str, Concept]) -> list[Step]:
    if "measurements" not in result.tables:
        return []
    theirs = pl.col("customer_id") == account.customer_id
    rows = result.scan("measurements").filter(theirs).sort("first_reading", "measurement_id").collect()
    if rows.is_empty():
        return []
    steps = []
    for row in rows.iter_rows(named=True):
        its = pl.col("measurement_id") == row["measurement_id"]
        measurement = _Measurement(
            row,
            result.scan("measurement_bands").filter(its).sort("tol_from").collect(),
            result.scan("measurement_excesses").filter(its).collect(),
            account,
            concepts,
        )
        steps.append(_voltage(measurement, result.terms))
        steps += [
            _disturbance(concept, measurement, result.terms)
            for concept in _DISTURBANCES
            if row[f"{concept}_status"] not in ("not_measured", "invalid")
        ]
    return steps


def _voltage(measurement: _Measurement, terms: Terms) -> Step:
    row = measurement.row
    steps = [wording.validity(row, terms)]
    if row["status"] != "invalid":
        steps.append(wording.tolerance_test(row, terms))
    if row["status"] == "penalised":
        measured = wording.measured_by_band(row, measurement.bands, terms)
        steps += [measured, *wording.factors("voltage", row, measured.facts["measured_amount"], terms)]
    return _heading("voltage", row["status"], terms.pack.voltage.bands.clause, measurement, steps)


def _disturbance(concept: str, measurement: _Measurement, terms: Terms) -> Step:
    row, steps = measurement.row, []
    status = row[f"{concept}_status"]
    if status != "not_assessed":
        steps.append(
            wording.disturbance_test(concept, row, measurement.excesses.filter(concept=concept), terms)
        )
    if status == "penalised":
        measured = wording.measured_disturbance(concept, row, terms)
        steps += [measured, *wording.factors(concept, row, measured.facts["measured_amount"], terms)]
    return _heading(concept, status, terms.pack.voltage.disturbance_cesmc.clause, measurement, steps)


def _heading(concept: str, status: str, clause: str, measurement: _Measurement, steps: list[Step]) -> Step:
    row = measurement.row
    title = f"{measurement.concepts[concept]}, {say('measurement', 'medición')} {row['measurement_id']}"
    facts = {"concept": concept, "ref": row["measurement_id"], "status": status}
    if line := measurement.account.line(concept, row["measurement_id"]):
        return Step(title, clause, steps, line.amount, facts | {"destination": line.destination})
    verdict = str(STATUSES[status]).lower()
    if status == "penalised":
        verdict += say(f", but it comes to {money(0)}", f", pero resulta en {money(0)}")
    elif status == "not_covered":
        verdict += f" ({REASONS[row['uncovered']]})"
    elif status == "invalid":
        verdict += f" ({REASONS[row['reason']]})"
    return Step(f"{title}: {verdict}", clause, steps, facts=facts)
