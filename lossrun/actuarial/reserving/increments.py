"""Development as amounts for each unit of volume, which an origin's own losses do not multiply."""

from dataclasses import dataclass

import numpy as np

from lossrun.actuarial.arrays import Bools, Floats, ratio
from lossrun.actuarial.triangle import Triangle


@dataclass(frozen=True, eq=False)
class Increments:
    ratios: Floats  # (segment, age - 1): what each step adds, for a unit of volume
    to_come: Floats  # (segment, origin, age - 1): that, where an origin has the step still to go
    whole: Floats  # (segment, origin): what is expected of the full period, from its start

    def unearned(self, share: Floats) -> Floats:
        """The part of `to_come` that is for losses which have not yet occurred."""
        return np.where(
            share < 1, np.minimum((1 - share) * self.whole, self.to_come.sum(axis=2)), 0
        )


def increments(triangle: Triangle, used: Bools, volume: Floats) -> Increments:
    """`volume` is (segment, origin), for the full period. An origin with none has no estimate."""
    volume = np.where(volume > 0, volume, np.nan)[..., None]

    def per_unit(amounts: Floats, where: Bools) -> Floats:
        counted = where & ~np.isnan(amounts + volume)
        sums = (
            np.broadcast_to(values, counted.shape).sum(1, where=counted)
            for values in (amounts, volume)
        )
        return ratio(*sums)

    ratios = per_unit(np.diff(triangle.values), used)
    first = per_unit(triangle.values[..., :1], np.array(True))[:, 0]
    to_come = np.where(triangle.ahead > 0, triangle.ahead * ratios[:, None] * volume, 0)
    to_come[triangle.latest_age < triangle.ages[0]] = np.nan
    whole = np.nan_to_num(first) + ratios.sum(axis=1, where=triangle.links)
    return Increments(ratios, to_come, volume[..., 0] * whole[:, None])


def increments_error(triangle: Triangle, used: Bools, volume: Floats, share: Floats) -> Floats:
    """(segment,): the standard error of all that is to come by the oldest age, on `share` of it.

    Merz and Wüthrich (2009), "Prediction error of the multivariate additive loss reserving method
    for dependent lines of business", Variance 3(1). A step seen once takes the lesser variance
    of the two before it. The error is NaN where an origin with steps to go has no volume.
    """
    rise, weight = np.diff(triangle.values), volume[..., None]
    counted = used & (weight > 0) & ~np.isnan(rise)
    seen = np.broadcast_to(weight, rise.shape).sum(axis=1, where=counted)
    gap = rise - ratio(rise.sum(axis=1, where=counted), seen)[:, None] * weight
    variance = ratio(ratio(gap * gap, weight).sum(axis=1, where=counted), counted.sum(axis=1) - 1)
    for age in (np.flatnonzero(np.isnan(variance[:, 1:]).any(axis=0)) + 1).tolist():
        before = np.minimum(variance[:, age - 1], variance[:, max(age - 2, 0)])
        variance[:, age] = np.where(np.isnan(variance[:, age]), before, variance[:, age])
    exposed = np.where(triangle.ahead > 0, triangle.ahead * (volume * share)[..., None], 0)
    process, total = (exposed * share[..., None]).sum(axis=1), exposed.sum(axis=1)
    by_step = np.where(total == 0, 0, variance * (process + ratio(total * total, seen)))
    return np.asarray(np.where(triangle.links.any(axis=1), np.sqrt(by_step.sum(axis=1)), np.nan))
