"""Link ratios that stand apart from their column, and what each does to the reserve.

Popelyukhin (2001), "Let me see: visualizing actuarial information", CAS Forum.

Arrays of links are (segment, origin, age - 1), indexed by the age at which the link starts.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri, stdtr

from lossrun.actuarial.arrays import Bools, Floats, ratio

_LEAST_SPREAD = 0.01  # lest a column of ones make an alarm of any movement


@dataclass(frozen=True, eq=False)
class LinkAlarms:
    """A link with no score has not passed: its column is too short, or it is undefined."""

    links: Floats
    expected: Floats
    score: Floats  # signed, in standard deviations; NaN where not testable
    flagged: Bools
    reserve_effect: Floats  # the chain ladder reserve, less what it would be without this link


def link_alarms(cumulative: Floats, threshold: float = 3.5) -> LinkAlarms:
    """Score each link ratio of (segment, origin, age) triangles against the other origins.

    A link is set against the volume-weighted mean and Mack's variance of the rest. Student's t is
    turned into a normal score, so one threshold suits short and long columns. A link that starts
    at or below zero has no ratio to score.
    """
    before, after = cumulative[..., :-1], cumulative[..., 1:]
    links = ratio(after, before)
    weights = np.where(np.isnan(links), np.nan, before)
    count = (~np.isnan(links)).sum(axis=1, keepdims=True)
    volume = _total(weights)
    others, mean = volume - weights, ratio(_total(weights * links), volume)
    expected = ratio(_total(weights * links) - weights * links, others)
    squares = weights * (links - mean) ** 2
    left = np.maximum(_total(squares) - squares * ratio(volume, others), 0)
    df = np.where(count >= 4, count - 2, np.nan)
    spread = np.sqrt(left / df * (1 / weights + ratio(1, others)))
    t = (links - expected) / np.maximum(spread, _LEAST_SPREAD)
    score = -np.sign(t) * ndtri(np.maximum(stdtr(df, -np.abs(t)), 1e-300))
    flagged = np.abs(score) > threshold
    return LinkAlarms(links, expected, score, flagged, reserve_effects(cumulative))


def reserve_effects(cumulative: Floats) -> Floats:
    """What each link adds to its segment's volume-weighted chain ladder reserve, with no tail.

    The reserve is linear in each factor, so one pass gives every exclusion exactly. The effect is
    NaN where a factor that it needs has no positive volume.
    """
    known = ~np.isnan(cumulative)
    paired = known[..., :-1] & known[..., 1:]
    before = np.where(paired, cumulative[..., :-1], np.nan)
    after = np.where(paired, cumulative[..., 1:], np.nan)
    factors = ratio(_total(after), _total(before))
    without = ratio(_total(after) - after, _total(before) - before)

    ages = np.arange(cumulative.shape[-1])
    latest_age = np.where(known, ages, -1).max(axis=-1, keepdims=True)
    # Ages past a segment's oldest cell are padding, and add no development.
    used = np.where(ages[:-1] < latest_age.max(axis=1, keepdims=True), factors, 1.0)
    joining = cumulative.sum(axis=1, where=ages == latest_age, keepdims=True)
    carried, onward = joining[..., :-1].copy(), np.ones_like(used)
    for age in ages[1:-1]:
        earlier = carried[..., age - 1]
        carried[..., age] += np.where(earlier == 0, 0, earlier * used[..., age - 1])
        onward[..., -age - 1] = onward[..., -age] * used[..., -age]
    return np.asarray((factors - without) * carried * onward)


def _total(values: Floats) -> Floats:
    """Over the origins that have a value."""
    return np.asarray(np.nansum(values, axis=-2, keepdims=True))
