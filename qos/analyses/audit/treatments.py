"""The ways, right and wrong, of turning records into interruptions."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import polars as pl

from qos.analyses.audit.rosters import Roster, is_dated
from qos.chapters.interruptions import (
    Partition,
    Spans,
    counted,
    in_semester,
    long_enough,
    merge,
    sort_keys,
    view,
)
from qos.core.arrays import Flags, Integers, expand
from qos.core.row_counts import Reason
from qos.core.terms import Terms
from qos.results.result import Result

Exclusions = dict[Reason, pl.Expr]

_COPIES_AT_ONCE = 1_000_000


@dataclass(frozen=True)
class Treatment:
    excused: tuple[str, ...] = ()  # rulings on force majeure that are taken as accepted
    merged: bool = True
    roster: Roster = "right"  # which version of a partition it takes

    def hits(self, partition: Partition, exclusions: Exclusions, *more: str) -> pl.DataFrame:
        hits = partition.hits
        if self.excused:
            hits = hits.filter(~pl.col("force_majeure").is_in(self.excused).fill_null(False))
        return view(hits, exclusions, *more)

    def interruptions(self, partition: Partition, exclusions: Exclusions, terms: Terms) -> Spans:
        hits = self.hits(partition, exclusions)
        return counted(merge(hits) if self.merged else _unmerged(hits), terms)


CORRECT = Treatment()


def wrong_treatments(result: Result) -> dict[Treatment, str]:
    """Return each one's cause. The provisional stage rightly leaves out rejected force majeure (3.2.5)."""
    causes = {Treatment(merged=False): "overlaps_not_merged"}
    if is_dated(result):
        causes[Treatment(roster="undated")] = "roster_dates_ignored"
        causes[Treatment(roster="strict")] = "left_out_by_roster_dates"
    if result.terms.settings.stage == "final":
        for rulings in (("rejected",), ("rejected", "invoked")):
            causes[Treatment(excused=rulings)] = "force_majeure_rejected"
    return causes


def _unmerged(hits: pl.DataFrame) -> Spans:
    """Each hit is an interruption, in order of start. Of two that start together, the shorter is first."""
    keys, end = sort_keys(hits, "start"), hits["end"].to_numpy()
    order = pl.Series(keys).arg_sort().to_numpy(writable=True)
    same = np.diff(keys[order]) == 0
    tied = np.flatnonzero(np.append(same, False) | np.append(False, same)) if same.any() else order[:0]
    order[tied] = order[tied][np.lexsort((end[order[tied]], keys[order[tied]]))]
    return Spans.from_frame(hits.select("cohort", "start", "end")[order])


def merged_and_counted(hits: pl.DataFrame, terms: Terms) -> tuple[Spans, Integers, Flags]:
    """Return the merged spans, the span of each hit, and whether each span counts as an interruption."""
    merged = merge(hits)
    return merged, merged.holding(hits), long_enough(merged, terms) & in_semester(merged, terms)


def without_each(hits: pl.DataFrame, trials: pl.DataFrame, key: str, terms: Terms) -> Iterator[Spans]:
    """Yield each trial's interruptions: its cohort's, less the hits that share its `key` column.

    `hits` are sorted by cohort. The trials come a batch at a time, and `Spans.cohort` is the trial.
    """
    cohort_of_trial, key_of_trial = trials["cohort"].to_numpy(), trials[key].to_numpy()
    counts = np.bincount(hits["cohort"].to_numpy())
    firsts, copies = np.cumsum(counts) - counts, counts[cohort_of_trial]
    start, end, key_of_hit = (hits[name].to_numpy() for name in ("start", "end", key))
    cuts = np.flatnonzero(np.diff(np.cumsum(copies) // _COPIES_AT_ONCE)) + 1
    for batch in np.split(np.arange(len(copies)), cuts):
        of, place = expand(copies[batch])
        trial = batch[of]
        row = firsts[cohort_of_trial[trial]] + place
        kept = key_of_hit[row] != key_of_trial[trial]
        trial, row = trial[kept].astype(np.uint32), row[kept]
        yield counted(merge(pl.DataFrame({"cohort": trial, "start": start[row], "end": end[row]})), terms)
