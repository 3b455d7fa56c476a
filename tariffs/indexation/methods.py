"""The three ways in which a regime moves its factor. Each gives the new factor, or None if it stays."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from tariffs.indexation.decisions import Decisions
from tariffs.indexation.series import Indices
from tariffs.months import shifted
from tariffs.packs import Indexation

# Quotients of indices do not end: a variation of exactly 5% must not be lost in their last digit.
_COMPARED_TO = Decimal("1e-20")


@dataclass(frozen=True)
class Review:
    """One adjustment date, with the factor in force before it and the month in which that was set."""

    month: date
    factor: Decimal
    set_in: date
    rules: Indexation
    indices: Indices
    decisions: Decisions

    def growth(self, weights: dict[str, Decimal], since: date) -> Decimal:
        lag = -self.rules.lag_months.value
        return self.indices.growth(weights, shifted(self.month, lag), shifted(since, lag))


def trigger_clause(review: Review) -> Decimal | None:
    """EDESUR C.1 and C.2: once prices have risen by the threshold, the polynomial applies from the base."""
    rules, trigger = review.rules, review.rules.trigger
    assert trigger
    threshold = trigger.threshold.value
    budget = review.decisions.budget_inflation.get(review.month.year)
    if budget is not None and trigger.share_of_budget_inflation:
        threshold = min(threshold, budget * trigger.share_of_budget_inflation.value)
    since = review.set_in if trigger.measured_from.value == "last_fired" else rules.start.value
    if not _reaches(review.growth(trigger.weights.value, since) - 1, threshold):
        return None
    return review.growth(rules.weights.value, rules.start.value)


def monthly_chain(review: Review) -> Decimal | None:
    """EDENOR C: last month's factor times the indices of month n−2 over those of n−3."""
    return review.factor * review.growth(review.rules.weights.value, shifted(review.month, -1))


def banded_facd(review: Review) -> Decimal | None:
    """EPRE D: FACD from the base, ignored within the dead band and held to the cap in any one quarter."""
    rules = review.rules
    assert rules.dead_band and rules.cap
    facd = uncapped_facd(review)
    if not _reaches(abs(facd / review.factor - 1), rules.dead_band.value):
        return None
    return min(max(facd, review.factor * (1 - rules.cap.value)), review.factor * (1 + rules.cap.value))


def uncapped_facd(review: Review) -> Decimal:
    rules = review.rules
    assert rules.base
    month = shifted(review.month, -rules.lag_months.value)
    return review.indices.growth(rules.weights.value, month, rules.base.value)


def _reaches(variation: Decimal, threshold: Decimal) -> bool:
    return variation + _COMPARED_TO >= threshold


METHODS: dict[str, Callable[[Review], Decimal | None]] = {
    "trigger": trigger_clause,
    "chain": monthly_chain,
    "band": banded_facd,
}
