"""Each slip tried against the declared amounts of chapter 3."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from qos.analyses.audit.census import Suspects
from qos.analyses.audit.fits import Fit, Target, half_up
from qos.analyses.audit.handling import RIGHT
from qos.analyses.audit.omissions import left_out
from qos.analyses.audit.reworking import Reworking
from qos.analyses.audit.slips import Slip
from qos.chapters.interruptions import Facts
from qos.core.arrays import Floats, Integers, expand
from qos.core.terms import Terms
from schemas.errors import InputError
from schemas.tables.supply import CATEGORIES

_SCALINGS = ("area_factor_left_out", "cens_not_indexed", "uplift_left_out")


@dataclass(frozen=True)
class Tried:
    fits: list[Fit]
    before_factor: Floats  # each customer's right amount with an area factor of 1


def try_slips(suspects: Suspects, slips: Sequence[Slip], whole: Target, facts: Facts, terms: Terms) -> Tried:
    work, target = Reworking(suspects.concept, suspects.partition, facts, terms), whole.of(suspects.rows)
    right = work.base(RIGHT, terms)
    fits = [*_reworked(work, right, slips, target), *left_out(work, right, target)]
    fits += [target.fit("rounding", detail, amount) for detail, amount in _roundings(work, right)]
    placed = [replace(fit, rows=suspects.rows[fit.rows]) for fit in fits]
    return Tried(placed, right * work.factors(dict.fromkeys(facts.areas, Fraction(1))))


def _reworked(work: Reworking, right: Floats, slips: Sequence[Slip], target: Target) -> Iterator[Fit]:
    bases: dict[object, Floats] = {(RIGHT, None, None, None): right}
    for slip in slips:
        factors = work.factors(slip.factors, uplifted=slip.uplifted)
        key = (slip.handling, slip.dropped, slip.table_semester, slip.cens_band)
        if slip.dropped and key not in bases:
            bases[key] = work.base_without(slip.dropped, right)
        elif key not in bases:
            try:
                bases[key] = work.base(slip.handling, slip.terms(work.terms))
            except InputError:  # a rule pack need not have every table for that semester
                continue
        amount = bases[key] * factors * float(slip.cens_scale)
        if slip.only_if_reworked:
            amount[bases[key] == right] = np.nan
        yield target.fit(slip.cause, slip.detail, amount)
        if slip.cause in _SCALINGS:  # a figure may also be scaled down from one that was already rounded
            exact = right * work.right_factors
            with np.errstate(invalid="ignore", divide="ignore"):
                yield target.fit(slip.cause, "rounded_twice", amount / exact * half_up(exact))


def _roundings(work: Reworking, base: Floats) -> Iterator[tuple[str, Floats]]:
    """The amount rounded the wrong way, or something rounded before its time."""
    factors, amount = work.right_factors, base * work.right_factors
    yield "truncated", np.floor(amount + 1e-7)
    yield "up", np.ceil(amount - 1e-7)
    yield "half_even", np.where(np.abs(amount % 1 - 0.5) < 1e-7, 2 * half_up(amount / 2), np.nan)
    yield "base_bonus", half_up(base) * factors
    category = work.partition.category[work.cohort]
    if not work.is_bonus:
        category[:] = CATEGORIES.index(work.terms.pack.interruptions.extraordinary_category.value)
    cens = np.array([float(work.terms.cens(it) * 100) for it in CATEGORIES])[category]
    with np.errstate(invalid="ignore", divide="ignore"):
        yield "cens_decimals=2", amount / cens * half_up(cens)
    customer, of_each = _by_interruption(work)
    summed = np.bincount(customer, half_up(of_each * factors[customer]), len(base))
    yield "each_interruption", summed.astype(np.float64)
    if work.is_bonus:
        ens = work.partition.customers["ens_kwh"].to_numpy()
        for places in range(4):
            with np.errstate(invalid="ignore", divide="ignore"):
                yield f"ens_decimals={places}", amount / ens * half_up(ens * 10**places) / 10**places


def _by_interruption(work: Reworking) -> tuple[Integers, Floats]:
    """Each paid interruption of each customer, before the factors."""
    spans = work.interruptions(RIGHT)
    units = work.worth(spans, work.partition.category[spans.cohort], work.terms).units
    paid = np.flatnonzero(units)
    counts = np.bincount(spans.cohort[paid], minlength=work.partition.cohorts.height)
    customer, place = expand(counts[work.cohort])
    span = paid[(np.cumsum(counts) - counts)[work.cohort[customer]] + place]
    return customer, units[span] * work.per_unit[customer]
