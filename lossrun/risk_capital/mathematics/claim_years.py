"""Simulated years of claims, with each excess layer's recovery on the very same claims."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from lossrun.actuarial.aggregate.severity import Severity
from lossrun.actuarial.arrays import Floats, Ints
from lossrun.actuarial.capital.covers import Excess

_CLAIMS_AT_ONCE = 1_000_000
_MOST_INFLATIONS = 8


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

    The rest are counted in bands that end where layers do, and each band's sum is drawn with its
    exact mean and variance given its count. Claims at a policy limit make a band of their own. So
    a year of 100,000 claims costs no more than one of 100. `inflation` scales each year's claims
    before the layers apply.
    """
    years = counts.size
    edges = _edges(float(counts.mean()), severity, inflation, layers, large_claims)
    threshold = float(edges[-1])
    chance = float(severity.survival(threshold))
    large = rng.binomial(counts, chance)
    gross, paid = np.zeros(years), {layer: np.zeros(years) for layer in layers}
    for number, total in _bands(counts - large, severity, edges, rng):
        gross += total * inflation
        for layer, recovered in paid.items():
            above = total * inflation - number * layer.attachment
            recovered += np.clip(above, 0, np.maximum(number, 1) * layer.limit)

    cuts = np.flatnonzero(np.diff(np.cumsum(large) // _CLAIMS_AT_ONCE)) + 1
    for start, stop in pairwise([0, *cuts.tolist(), years]):
        size = stop - start
        year = np.repeat(np.arange(size), large[start:stop])
        draws = chance * rng.uniform(2.0**-53, 1, year.size)
        claims = severity.exceeded(draws) * inflation[start:stop][year]
        gross[start:stop] += np.bincount(year, claims, size)
        for layer, total in paid.items():
            total[start:stop] += np.bincount(year, layer.terms.each(claims), size)
    recoveries = {layer: layer.recoveries(total) for layer, total in paid.items()}
    return ClaimYears(gross, recoveries, threshold)


def _edges(
    expected: float,
    severity: Severity,
    inflation: Floats,
    layers: Sequence[Excess],
    large_claims: float,
) -> Floats:
    """From 0 to the size above which claims are drawn singly."""
    if expected <= large_claims:
        return np.zeros(1)
    top, factors = float(severity.exceeded(large_claims / expected)), np.unique(inflation)
    if factors.size > _MOST_INFLATIONS:  # too many bands, so all that a layer could see are single
        top, layers = min([top, *(layer.attachment / factors[-1] for layer in layers)]), ()
    ends = [end for layer in layers for end in (layer.attachment, layer.attachment + layer.limit)]
    edges = np.append(np.divide.outer(ends, factors), [0, top * (1 - 1e-9), top])
    return np.unique(edges[edges <= top])


def _bands(
    counts: Ints, severity: Severity, edges: Floats, rng: np.random.Generator
) -> Iterator[tuple[Ints, Floats]]:
    """Each band's claims in each year, and their sum: a beta between the band's ends."""
    above = np.append(1.0, severity.survival(edges[1:]))
    below = [severity.limited_moment(edges, k) - above * edges**k for k in (1, 2)]
    chances = np.maximum(-np.diff(above), 0)
    if not chances.sum() > 0:
        return
    numbers = rng.multinomial(counts, chances / chances.sum()).T
    for at in np.flatnonzero(numbers.any(axis=1)):
        number, low, width = numbers[at], edges[at], edges[at + 1] - edges[at]
        mean, second = ((moments[at + 1] - moments[at]) / chances[at] for moments in below)
        place, spread = np.clip((mean - low) / width, 0, 1), (second - mean**2) / width**2
        if width > 1e-6 * low and 1e-12 * place**2 < spread < place * (1 - place):
            size = np.maximum(number, 1) * place * (1 - place) / spread - 1
            place = rng.beta(place * size, (1 - place) * size)
        yield number, number * (low + width * place)
