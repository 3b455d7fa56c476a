"""Each customer's declared amounts against the ledger, concept by concept, in centavos."""

from collections.abc import Sequence

import polars as pl

from qos.analyses.audit.declaration import Declaration
from qos.analyses.audit.stored import SHORTFALL, ConceptTotal
from qos.chapters import CONCEPT, CONCEPTS
from qos.core.ledger import OWED_FOR_CUSTOMER
from qos.core.money import as_centavos, as_pesos, to_pesos
from qos.results.result import Result
from schemas.errors import Problem, refusal, suggestion
from schemas.figures import money
from schemas.language import Text, say

PAIR = ["customer_id", "concept"]
DIFFERENCE = pl.col("declared").fill_null(0) - pl.col("recomputed").fill_null(0)


def scope(
    result: Result, declaration: Declaration, asked: Sequence[str] | None
) -> tuple[list[str], list[str], list[Problem]]:
    """Return the concepts to audit, those left aside, and the warnings about them.

    A file with no concept column is the filing for interruptions alone; one with it is for them all.
    """
    for concept in asked or ():
        if concept not in CONCEPTS:
            mend = suggestion(concept, CONCEPTS)
            raise refusal(f"{concept!r} is not a concept", f"{concept!r} no es un concepto", mend)
    wanted = asked or (list(CONCEPTS) if declaration.names_concepts else ["interruptions"])
    declared = set(declaration.bonuses["concept"].unique())
    lines = ledger_of(result, list(CONCEPTS)).filter(OWED_FOR_CUSTOMER)
    owed = set(lines.select("concept").unique().collect()["concept"])
    at_stake = [code for code in CONCEPTS if code in declared | owed | {"interruptions", *(asked or ())}]
    unassessed = [code for code in at_stake if code in wanted and code in result.manifest.not_assessed]
    unwanted = [code for code in at_stake if code not in wanted]
    warnings = [_no_data(unassessed)] if unassessed else []
    if unwanted and not asked:
        warnings.append(_not_declared(result, unwanted))
    audited = [code for code in at_stake if code not in unassessed + unwanted]
    return audited, [code for code in at_stake if code not in audited], warnings


def _no_data(concepts: Sequence[str]) -> Problem:
    names = ", ".join(concepts)
    return Problem(
        Text(
            f"not audited, since the result has no data for them: {names}",
            f"sin auditar, porque el resultado no tiene sus datos: {names}",
        ),
        Text("Run the semester with their tables.", "Corra el semestre con sus tablas."),
    )


def _not_declared(result: Result, concepts: Sequence[str]) -> Problem:
    lines = result.scan("ledger").filter(OWED_FOR_CUSTOMER, pl.col("concept").is_in(concepts))
    total, names = lines.select(pl.col("amount").sum()).collect().item(), ", ".join(concepts)
    message = Text.of(
        lambda: say(
            f"bonuses has no concept column, so {money(total)} owed for these was not audited: {names}",
            f"bonuses no tiene columna concept, y no se auditaron {money(total)} debidos por: {names}",
        )
    )
    mend = Text("Add the column, or name each with --concept.", "Agregue la columna, o use --concept.")
    return Problem(message, mend)


def ledger_of(result: Result, concepts: Sequence[str]) -> pl.LazyFrame:
    """Scan the lines that name a customer, with `centavos`."""
    return (
        pl.scan_parquet(result.files("ledger"), glob=False)
        .cast({"concept": CONCEPT})  # the release that stored it may have known fewer concepts
        .filter(pl.col("customer_id").is_not_null(), pl.col("concept").is_in(concepts))
        .with_columns(centavos=as_centavos(pl.col("amount")))
    )


def paired(result: Result, bonuses: pl.DataFrame, concepts: Sequence[str]) -> pl.DataFrame:
    """Return customer_id, concept, declared (null if omitted), recomputed and rows (declared ones)."""
    declared = (
        bonuses.lazy()
        .filter(pl.col("concept").is_in(concepts))
        .group_by(PAIR)
        .agg(declared=pl.col("centavos").sum(), rows=pl.len())
    )
    ledger = (
        ledger_of(result, concepts)
        .group_by(PAIR)
        .agg(owed=(pl.col("centavos") * OWED_FOR_CUSTOMER).sum(), with_fines=pl.col("centavos").sum())
    )
    # A fine to the regulator that names the customer need not be declared, and is no error if it is.
    recomputed = pl.when(pl.col("declared") == pl.col("with_fines")).then("with_fines").otherwise("owed")
    return (
        declared.join(ledger, on=PAIR, how="full", coalesce=True)
        .select(*PAIR, "declared", "rows", recomputed=recomputed)
        .collect()
    )


def located(result: Result, rows: pl.DataFrame) -> pl.DataFrame:
    """Add each customer's area and position. Both are null for one who is not in the result."""
    if rows.is_empty():
        return rows.with_columns(position=pl.lit(None, pl.UInt32), area=pl.lit(None, pl.String))
    roster = result.scan("customers").select("customer_id", "area").with_row_index("position")
    return rows.lazy().join(roster, on="customer_id", how="left").collect()


def differing(result: Result, pairs: pl.DataFrame, tolerance: int) -> pl.DataFrame:
    """Return the pairs that part, with kind, area and `position`, the customer's row in the result."""
    unknown = pl.col("position").is_null() & pl.col("recomputed").is_null()  # an applicant is in the ledger
    kind = (
        pl.when(unknown)
        .then(pl.lit("unknown"))
        .when(pl.col("declared").is_null())
        .then(pl.lit("omitted"))
        .when(DIFFERENCE < 0)
        .then(pl.lit("underpaid"))
        .otherwise(pl.lit("overpaid"))
    )
    return (
        located(result, pairs.filter(DIFFERENCE != 0))
        .filter(unknown | (DIFFERENCE.abs() > tolerance))
        .with_columns(kind=kind, recomputed=pl.when(~unknown).then(pl.col("recomputed").fill_null(0)))
        .sort("position", nulls_last=True)
    )


def shortfall(differences: pl.DataFrame) -> pl.DataFrame:
    """Sum by area and concept. One customer's excess never makes up for another's shortfall."""
    return (
        differences.group_by("area", "concept")
        .agg(
            customers_short=(DIFFERENCE < 0).sum(),
            shortfall=as_pesos((-DIFFERENCE).clip(0).sum()),
            customers_over=(DIFFERENCE > 0).sum(),
            excess=as_pesos(DIFFERENCE.clip(0).sum()),
        )
        .cast(SHORTFALL)
        .sort("area", "concept")
    )


def totals(pairs: pl.DataFrame, concepts: Sequence[str]) -> list[ConceptTotal]:
    summed = pairs.group_by("concept").agg(pl.col("declared", "recomputed").sum())
    sums = {concept: amounts for concept, *amounts in summed.rows()}
    return [
        ConceptTotal(concept=concept, declared=to_pesos(declared), recomputed=to_pesos(recomputed))
        for concept in concepts
        for declared, recomputed in [sums.get(concept, [0, 0])]
    ]
