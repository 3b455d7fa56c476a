"""How likely honest records are to look like this. The thresholds are the method's own, and not the law's."""

from math import erfc, exp, lgamma, log, log1p, sqrt

import numpy as np
from numpy.typing import NDArray

from qos.results.manifest import StoredModel


class Method(StoredModel):
    significance: float = 0.001  # for each kind of sign, over all the places where it is looked for
    bunching_ratio: float = 1.5  # how far honest durations may heap over the fuller of their neighbours
    force_majeure_share: float = 0.15  # of the whole semester's interruptions
    force_majeure_ratio: float = 3  # of an area's share to the others'
    force_majeure_floor: float = 0.05  # a share that is never unusual for an area


METHOD = Method()


def binomial_tail(observed: int, trials: int, chance: float) -> float:
    """The probability of `observed` or more."""
    ways = lgamma(trials + 1) - lgamma(observed + 1) - lgamma(trials - observed + 1)
    first = ways + observed * log(chance) + (trials - observed) * log1p(-chance)
    count = np.arange(observed, trials)
    steps = np.cumsum(np.log((trials - count) / (count + 1) * chance / (1 - chance)))
    return min(1.0, exp(first) + float(np.exp(first + steps).sum()))


def _day_weights(whole: NDArray[np.int64]) -> NDArray[np.float64]:
    """A storm weighs no more than a usual day."""
    return np.minimum(1.0, np.median(whole) / whole)


def daily_share(part: NDArray[np.int64], whole: NDArray[np.int64]) -> float:
    weights = _day_weights(whole)
    return float((part * weights).sum() / (whole * weights).sum())


def share_tail(part: NDArray[np.int64], whole: NDArray[np.int64], share: float) -> float:
    """The probability of exceeding `share` so steadily, with each day's counts as one witness."""
    excess = (part - share * whole) * _day_weights(whole)
    spread = sqrt(float(np.square(excess).sum()))
    return erfc(float(excess.sum()) / spread / sqrt(2)) / 2 if spread else 1.0


def chance_of_none(
    counts: NDArray[np.int64], sizes: NDArray[np.int64], of_sizes: NDArray[np.int64]
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """For places of `of_sizes`: the count to expect, and the probability of none.

    A negative binomial is fitted to the places that have records, so that uneven ones widen the doubt. A
    small place is expected to fail less, but a large one is not expected to fail more.
    """
    usual = np.median(sizes)
    exposure = np.minimum(sizes, usual)
    rate = counts.sum() / exposure.sum()
    means = rate * exposure
    # A few places can look even by luck, so some unevenness is always allowed for.
    unevenness = max(float((np.square(counts - means) - means).sum() / np.square(means).sum()), 0) + 1 / len(
        counts
    )
    expected = rate * np.minimum(of_sizes, usual)
    return expected, np.power(1 + expected * unevenness, -1 / unevenness)
