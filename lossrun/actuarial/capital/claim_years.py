"""Simulated years of claims, with each excess layer's recovery on the very same claims."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from lossrun.actuarial.aggregate.severity import Severity
from lossrun.actuarial.arrays import Floats, Ints
from lossrun.actuarial.capital.covers import Excess

_CLAIMS_AT_ONCE = 1_000_000


@dataclass(frozen=True, eq=False)
class ClaimYears:
    gross: Floats  # (year,)
    recoveries: dict[Excess, Floats]  # each (year,)
    pooled_up_to: float  # claims of this size or less were drawn as a sum


def claim_years(
    counts: Ints,
    severity: Severity,
    inflation: Floats,
    layers: Sequence[Excess],
    large_claims: float,
    rng: np.random.Generator,
) -> ClaimYears:
    """Draw the year's `large_claims` largest claims, on average, one by one.

    So too is any claim that could reach a layer. The sum of the rest is a gamma with their exact
    mean and variance given their number, so a year of 100,000 claims costs no more than one of
    100. `inflation` scales each year's claims before the layers apply.
    """
    years, expected = counts.size, float(counts.mean())
    threshold = 0.0
    if expected > large_claims:
        reachable = [layer.attachment / float(inflation.max()) for layer in layers]
        # Just under the quantile, so that an atom there (a policy limit) is drawn as it is.
        quantile = float(severity.exceeded(large_claims / expected)) * (1 - 1e-9)
        threshold = min([quantile, *reachable])
    chance = float(severity.survival(threshold))
    large = rng.binomial(counts, chance)
    gross = _small_claims(counts - large, severity, threshold, rng) * inflation

    paid = {layer: np.zeros(years) for layer in layers}
    cuts = np.flatnonzero(np.diff(np.cumsum(large) // _CLAIMS_AT_ONCE)) + 1
    for start, stop in pairwise([0, *cuts.tolist(), years]):
        size = stop - start
        year = np.repeat(np.arange(size), large[start:stop])
        draws = chance * rng.uniform(2.0**-53, 1, year.size)
        claims = severity.exceeded(draws) * inflation[start:stop][year]
        gross[start:stop] += np.bincount(year, claims, size)
        for layer, total in paid.items():
            in_layer = np.clip(claims - layer.attachment, 0, layer.limit)
            total[start:stop] = np.bincount(year, in_layer, size)
    recoveries = {k: k.share * np.minimum(total, k.annual_limit) for k, total in paid.items()}
    return ClaimYears(gross, recoveries, threshold)


def _small_claims(
    counts: Ints, severity: Severity, threshold: float, rng: np.random.Generator
) -> Floats:
    if threshold == 0 or not counts.any():
        return np.zeros(counts.size)
    above = float(severity.survival(threshold))
    mean, second = (
        (float(severity.limited_moment(threshold, k)) - above * threshold**k) / (1 - above)
        for k in (1, 2)
    )
    variance = second - mean**2
    if mean <= 0 or variance <= 1e-12 * second:
        return counts.astype(np.float64) * max(mean, 0.0)
    return rng.gamma(counts * mean**2 / variance, variance / mean)
