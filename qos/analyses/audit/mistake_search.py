"""Each usual mistake is tried against the declared amounts of chapter 3."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from qos.analyses.audit.matches import DeclaredAmounts, Match, half_up
from qos.analyses.audit.mistakes import Mistake
from qos.analyses.audit.omissions import left_out
from qos.analyses.audit.recalculation import Recalculation
from qos.analyses.audit.record_scan import DifferingCustomers
from qos.analyses.audit.treatments import CORRECT
from qos.chapters.interruptions import Facts
from qos.core.arrays import Floats
from qos.core.terms import Terms
from schemas.errors import InputError


def try_mistakes(
    customers: DifferingCustomers,
    mistakes: Sequence[Mistake],
    declared: DeclaredAmounts,
    facts: Facts,
    terms: Terms,
) -> tuple[list[Match], Floats]:
    """Return the matches, and what each customer would be owed without the area's factor."""
    work, theirs = (
        Recalculation(customers.concept, customers.partition, facts, terms),
        declared.of(customers.rows),
    )
    with np.errstate(invalid="ignore", divide="ignore"):
        matches = [*_recalculated(work, mistakes, theirs), *left_out(work, theirs)]
        matches += [theirs.match("rounding", detail, amount) for detail, amount in _roundings(work)]
    placed = [replace(match, rows=customers.rows[match.rows]) for match in matches]
    return placed, work.correct_kwh * work.price(without="area")


def _recalculated(
    work: Recalculation, mistakes: Sequence[Mistake], declared: DeclaredAmounts
) -> Iterator[Match]:
    kwh: dict[object, Floats] = {(CORRECT, None, None, None): work.correct_kwh}
    for mistake in mistakes:
        key = (mistake.treatment, mistake.dropped, mistake.table_semester, mistake.cens_band)
        if mistake.dropped and key not in kwh:
            kwh[key] = work.kwh_without(mistake.dropped)
        elif key not in kwh:
            try:
                kwh[key] = work.kwh(work.interruptions(mistake.treatment), mistake.terms(work.terms))
            except InputError:  # a rule pack need not have every table for that semester
                continue
        amount = kwh[key] * work.price(mistake.area_factors, mistake.without_factor) * float(mistake.scale)
        if mistake.only_if_records_differ:
            amount[kwh[key] == work.correct_kwh] = np.nan
        yield declared.match(mistake.cause, mistake.detail, amount)
        if mistake.without_factor or mistake.scale != 1:  # it may be scaled from a figure already rounded
            yield declared.match(mistake.cause, "rounded_twice", amount / work.owed * half_up(work.owed))


def _roundings(work: Recalculation) -> Iterator[tuple[str, Floats]]:
    """The amount may be rounded the wrong way, or something may be rounded before its time."""
    amount, cens = work.owed, work.factor("cens") * 100
    yield "truncated", np.floor(amount + 1e-7)
    yield "up", np.ceil(amount - 1e-7)
    yield "half_even", np.where(np.abs(amount % 1 - 0.5) < 1e-7, 2 * half_up(amount / 2), np.nan)
    if work.is_bonus:
        yield "base_bonus", half_up(work.correct_kwh * cens) * work.price(without="cens") / 100
    yield "cens_decimals=2", amount / cens * half_up(cens)
    customer, kwh = work.kwh_by_interruption()
    summed = np.bincount(customer, half_up(kwh * work.price()[customer]), len(amount))
    yield "each_interruption", summed.astype(np.float64)
    if work.is_bonus:
        ens = work.partition.customers["ens_kwh"].to_numpy()
        for places in range(4):
            yield f"ens_decimals={places}", amount / ens * half_up(ens * 10**places) / 10**places
