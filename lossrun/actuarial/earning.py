"""Premium and exposure, earned evenly by the day over each policy's term."""

import numpy as np

from lossrun.actuarial.arrays import Floats, Ints


def earn(begin: Ints, end: Ints, amount: Floats, group: Ints, groups: int, edges: Ints) -> Floats:
    """(group, period): the amount earned from each of `edges` up to the next.

    Days are whole numbers. A policy covers `begin` up to, but not including, `end`, which must
    be later. An amount that is NaN leaves unknown each period that its policy touches.
    """
    periods = len(edges) - 1
    earned = np.zeros(groups * periods)
    period = np.maximum(np.searchsorted(edges, begin, side="right") - 1, 0)
    live = np.flatnonzero((begin < edges[-1]) & (end > edges[0]))
    while len(live):
        at = period[live]
        days = np.minimum(end[live], edges[at + 1]) - np.maximum(begin[live], edges[at])
        part = amount[live] * (days / (end[live] - begin[live]))
        earned += np.bincount(group[live] * periods + at, part, len(earned))
        period[live] += 1
        live = live[(at + 1 < periods) & (end[live] > edges[at + 1])]
    return earned.reshape(groups, periods)


def earned_part(begin: Ints, end: Ints, day: int) -> Floats:
    """The part of each policy's term that is over when `day` ends."""
    part: Floats = np.clip((day + 1 - begin) / (end - begin), 0, 1)
    return part


def policy_period_share(elapsed: Floats, length: float, term: float) -> Floats:
    """The earned share of a policy period that is written evenly. All three are in months."""

    def area(months: Floats) -> Floats:
        return np.asarray(np.maximum(months, 0) ** 2 / 2)

    earned = area(elapsed) - area(elapsed - length) - area(elapsed - term)
    return np.where(elapsed >= length + term, 1.0, earned / (length * term))
