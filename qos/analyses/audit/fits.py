"""A fit is a slip that reproduces a declared amount. Where several do, one is named as the probable cause."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
import polars as pl
from numpy.typing import NDArray

from qos.analyses.audit.labels import CAUSES
from qos.analyses.audit.stored import DISCREPANCIES
from qos.core.arrays import Flags, Integers

_CODES = list(CAUSES)
_BIT = {cause: 1 << place for place, cause in enumerate(_CODES)}
_FLOAT_ERROR = 1e-13
# These rest on something in the customer's own rows, so that even an omission is evidence for them.
_PARTICULAR = _BIT["leading_zeros"] | _BIT["force_majeure_rejected"] | _BIT["overlaps_not_merged"]


def half_up(value: NDArray[np.float64]) -> NDArray[np.float64]:
    return np.floor(value * (1 + _FLOAT_ERROR) + 0.5)


@dataclass(frozen=True)
class Fit:
    cause: str
    detail: str | None
    rows: Integers
    details: pl.Series | None = None  # one for each row, in place of `detail`


@dataclass(frozen=True)
class Target:
    """The declared centavos; 0 for an omitted customer."""

    declared: Integers
    tolerance: int

    def of(self, rows: Integers) -> Self:
        return type(self)(self.declared[rows], self.tolerance)

    def met_by(self, amount: NDArray[np.float64]) -> Flags:
        """Whether these unrounded centavos, rounded as the law says, would have passed as the declared."""
        return np.abs(half_up(amount) - self.declared) <= self.tolerance

    def fit(self, cause: str, detail: str | None, amount: NDArray[np.float64]) -> Fit:
        return Fit(cause, detail, np.flatnonzero(self.met_by(amount)))


def probable_causes(differences: pl.DataFrame, fits: Sequence[Fit]) -> pl.DataFrame:
    """probable_cause, detail and also_fits, for each difference."""
    fitting = np.zeros(differences.height, np.int64)
    for fit in fits:
        fitting[fit.rows] |= _BIT[fit.cause]
    omitted, eligible = differences["declared"].is_null().to_numpy(), fitting.copy()
    # A rejected record taken as force majeure is also "one left out": the former says more.
    eligible[fitting & _BIT["force_majeure_rejected"] > 0] &= ~_BIT["interruption_left_out"]
    ranked = _ranked(fits, np.where(omitted, 0, eligible))
    if omitted.any():
        eligible[omitted] &= _prevailing(differences, _chosen(ranked, eligible)[0])[omitted] | _PARTICULAR
    chosen, details = _chosen(ranked, eligible)
    others = pl.Series(fitting & ~(1 << chosen))
    names = {bits: " ".join(it for it in _CODES if bits & _BIT[it]) or None for bits in others.unique()}
    return pl.DataFrame(
        {
            "probable_cause": pl.Series(_CODES, dtype=DISCREPANCIES["probable_cause"]).gather(chosen),
            "detail": details,
            "also_fits": others.replace_strict(names, return_dtype=pl.String).cast(pl.String),
        }
    )


def _ranked(fits: Sequence[Fit], eligible: Integers) -> list[Fit]:
    """The likeliest first: the slip that explains the most differences which no other cause does.

    Ties go to the order of the causes, then to the slip that fits more, then to the one tried first.
    """
    alone: Counter[tuple[str, str | None]] = Counter()
    in_all = alone.copy()
    for fit in fits:
        alone[fit.cause, fit.detail] += int(np.count_nonzero(eligible[fit.rows] == _BIT[fit.cause]))
        in_all[fit.cause, fit.detail] += len(fit.rows)
    order = sorted(in_all, key=lambda slip: (-alone[slip], _BIT[slip[0]], -in_all[slip]))
    place = {slip: n for n, slip in enumerate(order)}
    return sorted(fits, key=lambda fit: place[fit.cause, fit.detail])


def _chosen(ranked: Sequence[Fit], eligible: Integers) -> tuple[Integers, pl.Series]:
    """Each row's first eligible fit: its cause's position, and its detail."""
    unexplained = _CODES.index("unexplained")
    chosen, which = np.full(len(eligible), unexplained), np.zeros(len(eligible), np.int64)
    details, size = [pl.Series([None], dtype=pl.String)], 1
    for fit in ranked:
        named = np.flatnonzero((chosen[fit.rows] == unexplained) & (eligible[fit.rows] & _BIT[fit.cause] > 0))
        if named.size:
            chosen[fit.rows[named]] = _CODES.index(fit.cause)
            which[fit.rows[named]] = size + (0 if fit.details is None else named)
            details.append(pl.Series([fit.detail], dtype=pl.String) if fit.details is None else fit.details)
            size += len(details[-1])
    return chosen, pl.concat(details).gather(which)


def _prevailing(differences: pl.DataFrame, chosen: Integers) -> Integers:
    """The bit of the cause behind most of the area's wrong figures, if there is one.

    Almost any slip can bring a small amount to nothing, so an omission alone proves none of them.
    """
    written = pl.col("bit").filter(pl.col("declared").is_not_null())
    group = ["area", "concept"]
    rows = differences.select(*group, "declared", bit=1 << chosen)
    commonest = rows.group_by(group).agg(
        commonest=written.mode().min(), most=(written == written.mode().min()).sum() * 2 > written.len()
    )
    bits = rows.join(commonest, on=group, how="left", maintain_order="left")
    return bits.select((pl.col("commonest") * pl.col("most")).fill_null(0)).to_series().to_numpy()
