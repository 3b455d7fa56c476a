"""Why each of a customer's measurements was or was not penalised, down to the ledger's amount."""

from collections.abc import Mapping

import polars as pl

from qos.chapters.voltage import wording
from qos.chapters.voltage.outcomes import REASONS, STATUSES
from qos.chapters.voltage.pricing import clause_of
from qos.chapters.voltage.wording import Row
from qos.core.ledger import Account, Concept
from qos.core.steps import Step
from qos.core.terms import Terms
from qos.results.result import Result
from schemas.figures import money
from schemas.language import say

_DISTURBANCES = ("flicker", "harmonics")


def explain(result: Result, account: Account, concepts: Mapping[str, Concept]) -> list[Step]:
    if "measurements" not in result.tables:
        return []
    theirs = pl.col("customer_id") == account.customer_id
    rows = result.scan("measurements").filter(theirs).sort("first_reading", "measurement_id").collect()
    terms, steps = result.terms, []
    for row in rows.iter_rows(named=True):
        bands = result.scan("measurement_bands").filter(measurement_id=row["measurement_id"]).sort("tol_from")
        excesses = result.scan("measurement_excesses").filter(measurement_id=row["measurement_id"]).collect()
        reasons = _voltage(row, bands.collect(), terms)
        steps.append(_heading(concepts["voltage"], row["status"], row, reasons, account, terms))
        for concept in _DISTURBANCES:
            if (status := row[f"{concept}_status"]) not in ("not_measured", "invalid"):
                reasons = _disturbance(concept, row, excesses.filter(concept=concept), terms)
                steps.append(_heading(concepts[concept], status, row, reasons, account, terms))
    return steps


def _voltage(row: Row, bands: pl.DataFrame, terms: Terms) -> list[Step]:
    steps = [wording.validity(row, terms)]
    if row["status"] != "invalid":
        steps.append(wording.tolerance_test(row, terms))
    if row["status"] == "penalised":
        steps += wording.multiplied("voltage", row, wording.measured_by_band(row, bands, terms), terms)
    return steps


def _disturbance(concept: str, row: Row, excesses: pl.DataFrame, terms: Terms) -> list[Step]:
    status = row[f"{concept}_status"]
    steps = [] if status == "not_assessed" else [wording.disturbance_test(concept, row, excesses, terms)]
    if status == "penalised":
        steps += wording.multiplied(concept, row, wording.measured_disturbance(concept, row, terms), terms)
    return steps


def _heading(
    concept: Concept, status: str, row: Row, steps: list[Step], account: Account, terms: Terms
) -> Step:
    ref, clause = row["measurement_id"], clause_of(concept.code, terms)
    title = f"{concept}, {say('measurement', 'medición')} {ref}"
    facts = {"concept": concept.code, "ref": ref, "status": status}
    if line := account.line(concept.code, ref):
        return Step(title, clause, steps, line.amount, facts | {"destination": line.destination})
    verdict = str(STATUSES[status]).lower()
    if status == "penalised":
        verdict += say(f", but it comes to {money(0)}", f", pero resulta en {money(0)}")
    elif status == "not_covered":
        verdict += f" ({REASONS[row['uncovered']]})"
    elif status == "invalid":
        verdict += f" ({REASONS[row['reason']]})"
    return Step(f"{title}: {verdict}", clause, steps, facts=facts)
