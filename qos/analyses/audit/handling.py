"""The ways, right and wrong, of turning records into interruptions."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import polars as pl

from qos.chapters.interruptions import Partition, Spans, counted, merge, sort_keys, view
from qos.core.arrays import Integers, expand
from qos.core.row_counts import Reason
from qos.core.terms import Terms

Exclusions = dict[Reason, pl.Expr]

_COPIES_AT_ONCE = 1_000_000


@dataclass(frozen=True)
class Handling:
    excused: tuple[str, ...] = ()  # rulings on force majeure that are taken as accepted
    merged: bool = True

    def hits(self, partition: Partition, exclusions: Exclusions, *more: str) -> pl.DataFrame:
        hits = partition.hits
        if self.excused:
            hits = hits.filter(~pl.col("force_majeure").is_in(self.excused).fill_null(False))
        return view(hits, exclusions, *more)

    def interruptions(self, partition: Partition, exclusions: Exclusions, terms: Terms) -> Spans:
        hits = self.hits(partition, exclusions)
        return counted(merge(hits) if self.merged else _as_they_are(hits), terms)


RIGHT = Handling()
UNMERGED = Handling(merged=False)


def mishandlings(terms: Terms) -> dict[Handling, str]:
    """Each with its cause. At the provisional stage, leaving out rejected force majeure is right (3.2.5)."""
    found = {UNMERGED: "overlaps_not_merged"}
    if terms.settings.stage == "final":
        found |= {Handling(it): "force_majeure_rejected" for it in (("rejected",), ("rejected", "invoked"))}
    return found


def _as_they_are(hits: pl.DataFrame) -> Spans:
    """In order of start; of two that start together, the shorter first."""
    keys, end = sort_keys(hits, "start"), hits["end"].to_numpy()
    order = pl.Series(keys).arg_sort().to_numpy(writable=True)
    same = np.diff(keys[order]) == 0
    tied = np.flatnonzero(np.append(same, False) | np.append(False, same)) if same.any() else order[:0]
    order[tied] = order[tied][np.lexsort((end[order[tied]], keys[order[tied]]))]
    return Spans(*(hits[name].to_numpy()[order].astype(np.int64) for name in ("cohort", "start", "end")))


def without_each(
    hits: pl.DataFrame, key: Integers, cohort_of_trial: Integers, key_of_trial: Integers, terms: Terms
) -> Iterator[Spans]:
    """For each trial, its cohort's interruptions without the hits of one key. `Spans.cohort` is the trial.

    `hits` are sorted by cohort, and `key` goes with them. The trials come a batch at a time.
    """
    counts = np.bincount(hits["cohort"].to_numpy())
    firsts, copies = np.cumsum(counts) - counts, counts[cohort_of_trial]
    start, end = hits["start"].to_numpy(), hits["end"].to_numpy()
    cuts = np.flatnonzero(np.diff(np.cumsum(copies) // _COPIES_AT_ONCE)) + 1
    for trials in np.split(np.arange(len(copies)), cuts):
        of, place = expand(copies[trials])
        trial = trials[of]
        row = firsts[cohort_of_trial[trial]] + place
        kept = key[row] != key_of_trial[trial]
        trial, row = trial[kept].astype(np.uint32), row[kept]
        yield counted(merge(pl.DataFrame({"cohort": trial, "start": start[row], "end": end[row]})), terms)
