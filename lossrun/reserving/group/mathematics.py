"""Credibility for development factors.

Gisler and Wüthrich (2008), "Credibility for the chain ladder reserving method", ASTIN Bulletin 38,
with the estimators of Bühlmann and Straub.
"""

import numpy as np

from lossrun.actuarial.arrays import Bools, Floats, ratio
from lossrun.actuarial.triangle import Triangle


def pooled_factors(triangle: Triangle, used: Bools) -> tuple[Floats, Floats]:
    """The group's factors (age - 1,), and each segment's credibility (segment, age - 1).

    An age at which no segment has two link ratios keeps the constant of the age before.
    """
    before, after = triangle.values[..., :-1], triangle.values[..., 1:]
    start, end = (cells.sum(axis=1, where=used) for cells in (before, after))
    volume, factors = np.maximum(start, 0), ratio(end, start)
    group, seen = ratio(end.sum(axis=0), start.sum(axis=0)), volume > 0

    counted = used & (before > 0) & seen[:, None]
    scatter = (before * (triangle.link_ratios - factors[:, None]) ** 2).sum(
        axis=(0, 1), where=counted
    )
    within = ratio(scatter, np.maximum(counted.sum(axis=1) - 1, 0).sum(axis=0))
    apart = (volume * (factors - group) ** 2).sum(axis=0, where=seen) - (
        seen.sum(axis=0) - 1
    ) * within
    whole = volume.sum(axis=0)
    between = np.maximum(ratio(apart, whole - ratio((volume**2).sum(axis=0), whole)), 0)
    constant = np.where(between == 0, np.inf, ratio(within, between))
    for age in range(len(constant)):
        if np.isnan(constant[age]):
            constant[age] = constant[age - 1] if age else np.inf
    return group, np.nan_to_num(volume / np.where(seen, volume + constant, 1))
