"""One interruption left out of a customer's amount: which ones would give the declared figure."""

from collections.abc import Iterator

import numpy as np
import polars as pl

from qos.analyses.audit.fits import Fit, Target
from qos.analyses.audit.handling import RIGHT, without_each
from qos.analyses.audit.reworking import Reworking
from qos.chapters.interruptions import in_semester, long_enough, merge, sort_keys
from qos.core.arrays import Flags, Floats, Integers, expand


def left_out(work: Reworking, right: Floats, target: Target) -> Iterator[Fit]:
    """Each id is left out in turn, and so is each interruption that merges several."""
    hits = _worth_trying(work, target.declared < right * work.right_factors)
    if hits.is_empty():
        return
    hits = _keyed(work, hits[pl.Series(sort_keys(hits, "start")).arg_sort()])
    by_id = hits.filter(pl.col("id_key") == pl.int_range(pl.len()), pl.col("id_key") == pl.col("trial"))
    merging = hits.filter(pl.col("interruption_id").ne(pl.col("interruption_id").first().over("span")))
    ids = pl.col("interruption_id").unique().sort()
    matches = [
        _matches(work, target, hits, by_id, "id_key").join(
            hits.select("interruption_id", key="trial"), on="key"
        ),
        _matches(work, target, hits, merging.unique("span", maintain_order=True), "span")
        .join(hits.select("interruption_id", key="span"), on="key")
        .group_by("row", "key")
        .agg(ids.str.join("+")),
    ]
    named = (
        pl.concat(it.select("row", "interruption_id") for it in matches)
        .group_by("row")
        .agg(ids.str.join(" | "))
    )
    yield Fit("interruption_left_out", None, named["row"].to_numpy(), named["interruption_id"])


def _worth_trying(work: Reworking, underpaid: Flags) -> pl.DataFrame:
    """A record less can raise an amount only where it was merged with others."""
    hits, cohorts = (
        RIGHT.hits(work.partition, work.exclusions, "interruption_id"),
        work.partition.cohorts.height,
    )
    cohort = hits["cohort"].to_numpy()
    tried = np.bincount(cohort, minlength=cohorts) > np.bincount(merge(hits).cohort, minlength=cohorts)
    tried[work.cohort[underpaid]] = True
    return hits.filter(tried[cohort])


def _keyed(work: Reworking, hits: pl.DataFrame) -> pl.DataFrame:
    """With `span`; `id_key`, the id's first row in the cohort; and `trial`, the id_key tried in its place.

    Leaving out any of the lone interruptions before the first breach gives one same amount, so one is tried.
    """
    merged = merge(hits)
    span = merged.holding(hits)
    counts = long_enough(merged, work.terms) & in_semester(merged, work.terms)
    spans, idle = merged.where(counts), np.zeros(len(counts), np.bool_)
    idle[counts] = work.worth(spans, work.partition.category[spans.cohort], work.terms).idle
    first_row = pl.col("index").first().over("cohort", "interruption_id").cast(pl.Int64)
    id_key = hits.with_row_index().select(first_row).to_series().to_numpy()
    alike = np.flatnonzero(idle[span] & (np.bincount(span)[span] == 1) & (np.bincount(id_key)[id_key] == 1))
    cohort, trial = hits["cohort"].to_numpy()[alike], id_key.copy()
    trial[alike] = alike[np.searchsorted(cohort, cohort)]
    return hits.with_columns(span=span, id_key=id_key, trial=trial)


def _matches(
    work: Reworking, target: Target, hits: pl.DataFrame, trials: pl.DataFrame, key: str
) -> pl.DataFrame:
    """The customers' rows, each with the keys whose absence gives their declared amount."""
    cohort, keys = trials["cohort"].to_numpy().astype(np.int64), trials[key].to_numpy()
    units = _units(work, hits, hits[key].to_numpy(), cohort, keys)
    counts = np.bincount(cohort, minlength=work.partition.cohorts.height)
    row, place = expand(counts[work.cohort])
    trial = (np.cumsum(counts) - counts)[work.cohort[row]] + place
    met = target.of(row).met_by(units[trial] * (work.per_unit * work.right_factors)[row])
    return pl.DataFrame({"row": row[met], "key": keys[trial[met]]})


def _units(work: Reworking, hits: pl.DataFrame, key: Integers, cohort: Integers, keys: Integers) -> Floats:
    units, category = np.zeros(len(cohort)), work.partition.category[cohort]
    for spans in without_each(hits, key, cohort, keys, work.terms):
        worth = work.worth(spans, category[spans.cohort], work.terms)
        units += np.bincount(spans.cohort, worth.units, len(cohort))
    return units
