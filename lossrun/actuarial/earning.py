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
