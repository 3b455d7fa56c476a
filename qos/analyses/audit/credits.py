"""Clauses 2.2.4, 3.2.5, 3.3.2 and 5.5.3.11: amounts credited late or never, and their double fine."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from fractions import Fraction

import polars as pl

from qos.analyses.audit.amounts import PAIR, ledger_of, located
from qos.analyses.audit.stored import CreditSummary
from qos.analyses.crediting.deadlines import credit_due
from qos.chapters import CONCEPT
from qos.core.ledger import LEDGER, ledger_lines
from qos.core.money import to_centavos, to_pesos
from qos.core.terms import Terms
from qos.results.result import Result
from schemas.errors import Problem
from schemas.language import Text


@dataclass(frozen=True)
class CreditAudit:
    differences: pl.DataFrame  # kind, customer_id, concept, area, declared, recomputed, cause and detail
    ledger: pl.DataFrame
    summary: CreditSummary
    warnings: list[Problem]


def audit_credits(
    result: Result,
    credits: pl.DataFrame,
    pairs: pl.DataFrame,
    concepts: Sequence[str],
    tolerance: int,
    as_of: date,
) -> CreditAudit:
    """What the ledger owes to customers is what had to be credited, whatever was declared."""
    due = {concept: credit_due(result.terms).get(concept) for concept in concepts}
    credits = credits.filter(pl.col("credited_on") <= as_of)
    covered = _covered(_owed(result, due), credits).filter(pl.col("due").is_null() | (pl.col("due") < as_of))
    late, never = pl.col("ever") - pl.col("in_time"), pl.col("owed") - pl.col("ever")
    failing = covered.with_columns(late=late * (late > tolerance), never=never * (never > tolerance)).filter(
        pl.col("late") + pl.col("never") > 0
    )
    failing = located(result, failing).join(pairs.select(*PAIR, "declared"), on=PAIR, how="left")
    ledger = _fines(failing, result.terms)
    summary = CreditSummary(
        as_of=as_of,
        due=due,
        late=to_pesos(int(failing["late"].sum())),
        never=to_pesos(int(failing["never"].sum())),
        fine=Decimal(ledger["amount"].sum()),
    )
    return CreditAudit(_differences(failing), ledger, summary, _unjudged(due, as_of))


def _owed(result: Result, due: Mapping[str, date | None]) -> pl.DataFrame:
    days = pl.DataFrame({"concept": list(due), "due": due.values()}, {"concept": CONCEPT, "due": pl.Date})
    lines = ledger_of(result, list(due)).filter(destination="customer")
    return lines.group_by(PAIR).agg(owed=pl.col("centavos").sum()).join(days.lazy(), on="concept").collect()


def _covered(owed: pl.DataFrame, credits: pl.DataFrame) -> pl.DataFrame:
    """Add `in_time` and `ever`. Credits that name no concept cover what falls due first."""
    named, pooled = credits.drop_nulls("concept"), credits.filter(pl.col("concept").is_null())
    covered = _received(owed, named, PAIR).with_columns(pl.col("in_time", "ever").clip(0, pl.col("owed")))
    if pooled.is_empty():
        return covered
    left = pl.col("owed") - pl.col("ever")
    covered = covered.sort("due", "concept", nulls_last=True).with_columns(
        left=left, ahead=left.cum_sum().over("customer_id") - left
    )
    both = _received(covered, pooled.drop("concept"), ["customer_id"])
    return both.with_columns(
        *(
            pl.col(name) + (pl.col(f"{name}_right") - pl.col("ahead")).clip(0, pl.col("left"))
            for name in ("in_time", "ever")
        ),
        last=pl.max_horizontal("last", "last_right"),
    )


def _received(owed: pl.DataFrame, credits: pl.DataFrame, on: list[str]) -> pl.DataFrame:
    """Add to each amount owed what these credits come to by its deadline and in all, and their last day."""
    rows = owed.select(*PAIR, "due").join(credits, on=on)
    ever = _recorded(rows).rename({"recorded": "ever"})
    in_time = _recorded(rows.filter(pl.col("due").is_null() | (pl.col("credited_on") <= pl.col("due"))))
    sums = ever.join(in_time.select(*PAIR, in_time="recorded"), on=PAIR, how="left")
    sums = sums.with_columns(in_time=pl.min_horizontal(pl.col("in_time").fill_null(0), "ever"))
    joined = owed.join(sums, on=PAIR, how="left")
    return joined.with_columns(pl.col("^(in_time|ever)(_right)?$").fill_null(0))


def _recorded(rows: pl.DataFrame) -> pl.DataFrame:
    """A credit larger than the bill is recorded whole when the bill states the balance (3.3.2)."""
    sums = rows.group_by(PAIR).agg(recorded=pl.col("centavos").sum(), last=pl.col("credited_on").max())
    if not rows["balance"].sum():
        return sums
    balances = rows.group_by(*PAIR, last="credited_on").agg(pl.col("balance").min())
    latest = sums.join(balances, on=[*PAIR, "last"])
    return latest.select(*PAIR, pl.col("recorded") + pl.col("balance"), "last")


def _differences(failing: pl.DataFrame) -> pl.DataFrame:
    """`declared` is what was credited; for a late one, in time, against all that was credited."""
    as_declared = (pl.col("ever") == pl.col("declared").fill_null(0)).fill_null(False)
    late = failing.filter(pl.col("late") > 0).with_columns(
        kind=pl.lit("credited_late"),
        declared="in_time",
        recomputed="ever",
        probable_cause=pl.lit("unexplained"),
        detail=pl.format("due={} credited_on={}", "due", "last"),
    )
    never = failing.filter(pl.col("never") > 0).with_columns(
        kind=pl.lit("never_credited"),
        declared="ever",
        recomputed="owed",
        probable_cause=pl.when(as_declared).then(pl.lit("credited_as_declared")).fill_null("unexplained"),
        detail=pl.format("due={}", "due"),
    )
    return pl.concat([late, never]).with_columns(also_fits=None)


def _fines(failing: pl.DataFrame, terms: Terms) -> pl.DataFrame:
    lines = [LEDGER.to_frame()]
    for (concept,), rows in failing.group_by("concept"):
        fine = terms.pack.sanctions.uncredited_fine(concept)
        assert fine.amount_factor is not None and fine.destination
        uncredited = (rows["late"] + rows["never"]).to_numpy()
        centavos = to_centavos([uncredited], [Fraction(fine.amount_factor) / 100])
        amounts = rows.select("customer_id", centavos=centavos)
        cited = {"ref": concept, "clause": fine.clause, "destination": fine.destination}
        lines.append(ledger_lines(amounts, terms, concept="finding", **cited))
    return pl.concat(lines).sort("customer_id", "ref")


def _unjudged(due: Mapping[str, date | None], as_of: date) -> list[Problem]:
    warnings = []
    if due.get("interruptions", as_of) is None:
        en = "the last day to credit the final stage is not known, so no credit is counted as late"
        es = "no se conoce el último día para acreditar la etapa definitiva: nada se cuenta fuera de plazo"
        mend = Text(
            "Give force_majeure_ruled_on under [limits], and run the semester again.",
            "Indique force_majeure_ruled_on bajo [limits], y vuelva a correr el semestre.",
        )
        warnings.append(Problem(Text(en, es), mend))
    if early := ", ".join(concept for concept, day in due.items() if day and day >= as_of):
        en = f"the time to credit has not run out, so credits were not checked for: {early}"
        es = f"el plazo para acreditar no venció, y no se revisaron los créditos por: {early}"
        warnings.append(Problem(Text(en, es)))
    return warnings
