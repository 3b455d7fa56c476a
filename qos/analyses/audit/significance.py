"""How likely honest records are to look like this. The thresholds are the method's own, and not the law's."""

from math import erfc, exp, lgamma, log, log1p, sqrt

import numpy as np

from qos.core.arrays import Floats, Integers
from qos.results.manifest import StoredModel


class Method(StoredModel):
    significance: float = 0.001  # for each kind of sign, over all the places where it is looked for
    bunching_ratio: float = 1.5  # how far honest durations may heap over the fuller of their neighbours
    force_majeure_share: float = 0.15  # of the whole semester's interruptions
    force_majeure_ratio: float = 3  # of an area's share to the others'
    force_majeure_floor: float = 0.05  # a share that is never unusual for an area


METHOD = Method()


def binomial_tail(observed: int, trials: int, probability: float) -> float:
    """Return the probability of `observed` or more."""
    ways = lgamma(trials + 1) - lgamma(observed + 1) - lgamma(trials - observed + 1)
    first = ways + observed * log(probability) + (trials - observed) * log1p(-probability)
    count = np.arange(observed, trials)
    steps = np.cumsum(np.log((trials - count) / (count + 1) * probability / (1 - probability)))
    return min(1.0, exp(first) + float(np.exp(first + steps).sum()))


def _day_weights(total: Integers) -> Floats:
    """A storm weighs no more than a usual day."""
    return np.minimum(1.0, np.median(total) / total)


def daily_share(part: Integers, total: Integers) -> float:
    weights = _day_weights(total)
    return float((part * weights).sum() / (total * weights).sum())


def share_tail(part: Integers, total: Integers, share: float) -> float:
    """Return the probability of exceeding `share` so steadily, with each day's counts as one witness."""
    excess = (part - share * total) * _day_weights(total)
    spread = sqrt(float(np.square(excess).sum()))
    return erfc(float(excess.sum()) / spread / sqrt(2)) / 2 if spread else 1.0


def probability_of_none(counts: Integers, sizes: Integers, of_sizes: Integers) -> tuple[Floats, Floats]:
    """Return the count to expect in places of `of_sizes`, and the probability that they have none.

    A negative binomial is fitted to the places that have records, so that uneven ones widen the doubt. A
    small place is expected to fail less, but a large one is not expected to fail more.
    """
    usual = np.median(sizes)
    exposure = np.minimum(sizes, usual)
    rate = counts.sum() / exposure.sum()
    means = rate * exposure
    # A few places can look even by luck, so some unevenness is always allowed for.
    overdispersion = float((np.square(counts - means) - means).sum() / np.square(means).sum())
    unevenness = max(overdispersion, 0) + 1 / len(counts)
    expected = rate * np.minimum(of_sizes, usual)
    return expected, np.power(1 + expected * unevenness, -1 / unevenness)
