"""One interruption left out of a customer's amount: which ones would give the declared figure."""

from collections.abc import Iterator

import numpy as np
import polars as pl

from qos.analyses.audit.matches import DeclaredAmounts, Match
from qos.analyses.audit.recalculation import Recalculation
from qos.analyses.audit.treatments import CORRECT, merged_and_counted, without_each
from qos.analyses.grouping import occurs_once, rows_of_groups
from qos.chapters.interruptions import merge, sort_keys
from qos.core.arrays import Flags, codes


def left_out(work: Recalculation, declared: DeclaredAmounts) -> Iterator[Match]:
    """Each id is left out in turn, and so is each interruption that merges several."""
    hits = _candidates(work, declared.centavos < work.owed)
    if hits.is_empty():
        return
    hits = _keyed(work, hits[pl.Series(sort_keys(hits, "start")).arg_sort()])
    by_id = hits.filter(pl.col("id_key") == pl.int_range(pl.len()), pl.col("id_key") == pl.col("trial"))
    merging = hits.filter(pl.col("interruption_id").ne(pl.col("interruption_id").first().over("span")))
    ids = pl.col("interruption_id").unique().sort()
    single = _matches(work, declared, hits, by_id, "id_key")
    single = single.join(hits.select("interruption_id", key="trial"), on="key")
    merged = _matches(work, declared, hits, merging.unique("span", maintain_order=True), "span")
    merged = merged.join(hits.select("interruption_id", key="span"), on="key")
    both = pl.concat([single, merged.group_by("row", "key").agg(ids.str.join("+"))])
    named = both.group_by("row").agg(ids.str.join(" | "))
    yield Match("interruption_left_out", None, named["row"].to_numpy(), named["interruption_id"])


def _candidates(work: Recalculation, underpaid: Flags) -> pl.DataFrame:
    """A record less can raise an amount only where it was merged with others."""
    hits = CORRECT.hits(work.partition, work.exclusions, "interruption_id")
    cohort, cohorts = hits["cohort"].to_numpy(), work.partition.cohorts.height
    tried = np.bincount(cohort, minlength=cohorts) > np.bincount(merge(hits).cohort, minlength=cohorts)
    tried[work.cohort[underpaid]] = True
    return hits.filter(tried[cohort])


def _keyed(work: Recalculation, hits: pl.DataFrame) -> pl.DataFrame:
    """Add `span`; `id_key`, the id's first row in the cohort; and `trial`, the id_key tried in its place.

    Leaving out any of the lone interruptions before the first breach gives one same amount, so one is tried.
    """
    merged, span, counts = merged_and_counted(hits, work.terms)
    within_limits = np.zeros(len(counts), np.bool_)
    _, within_limits[counts] = work.units(merged.where(counts), work.partition.category, work.terms)
    first_row = pl.col("index").first().over("cohort", "interruption_id").cast(pl.Int64)
    id_key = hits.with_row_index().select(first_row).to_series().to_numpy()
    alike = np.flatnonzero(within_limits[span] & occurs_once(span) & occurs_once(id_key))
    cohort, trial = hits["cohort"].to_numpy()[alike], id_key.copy()
    trial[alike] = alike[np.searchsorted(cohort, cohort)]
    return hits.with_columns(span=span, id_key=id_key, trial=trial)


def _matches(
    work: Recalculation, declared: DeclaredAmounts, hits: pl.DataFrame, trials: pl.DataFrame, key: str
) -> pl.DataFrame:
    """Pair each customer's row with every key whose absence gives their declared amount."""
    cohort, keys = codes(trials["cohort"]), trials[key].to_numpy()
    units, category = np.zeros(len(cohort)), work.partition.category[cohort]
    for spans in without_each(hits, trials, key, work.terms):
        units += np.bincount(spans.cohort, work.units(spans, category, work.terms)[0], len(cohort))
    row, trial = rows_of_groups(cohort, work.cohort, work.partition.cohorts.height)
    equal = declared.of(row).equal(units[trial] * (work.kwh_per_unit * work.price())[row])
    return pl.DataFrame({"row": row[equal], "key": keys[trial[equal]]})
