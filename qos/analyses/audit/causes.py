"""The probable cause of each customer's difference."""

from collections.abc import Iterator, Sequence

import numpy as np
import polars as pl

from qos.analyses.audit.amounts import PAIR, ledger_of
from qos.analyses.audit.census import REPLAYED, Suspects, side_by_side
from qos.analyses.audit.fits import Fit, Target, half_up, probable_causes
from qos.analyses.audit.slips import Slip
from qos.analyses.audit.trials import try_slips
from qos.chapters import CONCEPTS
from qos.chapters.interruptions import stored_facts
from qos.core.arrays import Floats, Integers
from qos.core.ledger import OWED_FOR_CUSTOMER
from qos.results.result import Result

_INDEXED = [code for code, concept in CONCEPTS.items() if concept.indexed]
_FEWEST_FOR_A_FACTOR = 5


def find_causes(
    result: Result,
    differences: pl.DataFrame,
    suspects: Sequence[Suspects],
    slips: Sequence[Slip],
    tolerance: int,
) -> pl.DataFrame:
    """probable_cause, detail and also_fits, in the order of `differences`."""
    facts, terms = stored_facts(result), result.terms
    target = Target(differences["declared"].fill_null(0).to_numpy(), tolerance)
    rows = differences.with_row_index("row").cast({"row": pl.Int64})
    fits = [*_clerical(rows, target), *_misspelt_ids(rows, tolerance), *_of_lines(result, rows, tolerance)]
    before_factor = np.zeros(rows.height)
    trials = side_by_side(lambda it: try_slips(it, slips, target, facts, terms), suspects)
    for part, tried in zip(suspects, trials, strict=True):
        fits += tried.fits
        if part.concept == "interruptions":
            before_factor[part.rows] = tried.before_factor
    fits += _other_factors(result, rows, target, before_factor, fits)
    return probable_causes(differences, fits)


def _clerical(rows: pl.DataFrame, target: Target) -> Iterator[Fit]:
    right = rows["recomputed"].cast(pl.Float64).to_numpy()
    yield target.fit("repeated_row", None, right * rows["rows"].cast(pl.Float64).to_numpy())
    yield target.fit("rounding", "whole_pesos", half_up(right / 100) * 100)
    yield target.fit("rounding", "whole_pesos truncated", right // 100 * 100)
    yield target.fit("rounding", "one_decimal", half_up(right / 10) * 10)


def _misspelt_ids(rows: pl.DataFrame, tolerance: int) -> Iterator[Fit]:
    """An unknown 7 declared with the amount of an omitted 007. Each row's detail is the other's id."""
    bare = pl.col("customer_id").str.strip_chars_start("0").alias("bare")
    unknown = rows.filter(kind="unknown").select("row", *PAIR, "declared", bare)
    omitted = rows.filter(kind="omitted").select("row", *PAIR, "recomputed", bare)
    pairs = unknown.join(omitted, on=["bare", "concept"]).sort("customer_id", "customer_id_right")
    pairs = pairs.filter((pl.col("declared") - pl.col("recomputed")).abs() <= tolerance)
    yield Fit("leading_zeros", None, pairs["row"].to_numpy(), pairs["customer_id_right"])
    yield Fit("leading_zeros", None, pairs["row_right"].to_numpy(), pairs["customer_id"])


def _of_lines(result: Result, rows: pl.DataFrame, tolerance: int) -> Iterator[Fit]:
    """The slips that the ledger alone can show, for the concepts of the other chapters."""
    concepts = [concept for concept in CONCEPTS if concept not in REPLAYED]
    rows = rows.filter(pl.col("concept").is_in(concepts), pl.col("declared") > 0)
    if rows.is_empty():
        return
    lines = rows.join(ledger_of(result, concepts).filter(OWED_FOR_CUSTOMER).collect(), on=PAIR)
    without = pl.col("recomputed") - pl.col("centavos")
    refs = lines.filter((without - pl.col("declared")).abs() <= tolerance).group_by("row")
    named = refs.agg(pl.col("ref").sort().str.join(" | "))
    yield Fit("line_left_out", None, named["row"].to_numpy(), named["ref"])
    # The exact amount of a line is within half a centavo of the ledger's.
    low, high = (
        ((pl.col("centavos") + half) / float(result.terms.cpd_factor) + 0.5).floor().sum().over("row")
        for half in (-0.5, 0.4999)
    )
    unindexed = pl.col("declared").is_between(low - tolerance, high + tolerance)
    if result.terms.cpd_factor != 1:
        found = lines.filter(unindexed, pl.col("concept").is_in(_INDEXED))
        yield Fit("cens_not_indexed", None, found["row"].unique().to_numpy())


def _other_factors(
    result: Result, rows: pl.DataFrame, target: Target, before_factor: Floats, fits: Sequence[Fit]
) -> list[Fit]:
    """Where one factor gives the amounts of most of an area's paid customers, and no slip does."""
    open_question = (before_factor > 0) & (target.declared > 0)
    for fit in fits:
        open_question[fit.rows] = False
    if np.count_nonzero(open_question) < _FEWEST_FOR_A_FACTOR:
        return []
    paid = result.scan("customers").group_by("area").agg((pl.col("ens_kwh") > 0).sum()).collect()
    needed = {area: max(count // 2 + 1, _FEWEST_FOR_A_FACTOR) for area, count in paid.rows()}
    found = []
    for area, members in rows.filter(before_factor > 0).group_by("area").agg("row").sort("area").iter_rows():
        row = np.array(members, np.int64)
        unexplained = row[open_question[row]]
        if len(unexplained) >= needed[area]:
            factor, agreeing = _common_factor(target.of(unexplained), before_factor[unexplained])
            if agreeing >= needed[area]:
                met: Integers = row[target.of(row).met_by(before_factor[row] * factor)]
                found.append(Fit("other_area_factor", f"factor={factor:.9g}", met))
    return found


def _common_factor(target: Target, base: Floats) -> tuple[float, int]:
    """Each amount allows a range of factors: the one inside most ranges, and how many those are."""
    low, high = (np.sort((target.declared + way * (target.tolerance + 0.5)) / base) for way in (-1, 1))
    closed = np.searchsorted(high, low, "right")
    inside = np.arange(1, len(low) + 1) - closed
    best = int(inside.argmax())
    return float(low[best] + high[closed[best]]) / 2, int(inside[best])
