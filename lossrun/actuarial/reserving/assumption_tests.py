"""Two tests of what chain ladder assumes.

Mack (1994), "Measuring the variability of chain ladder reserve estimates", CAS Forum, Spring,
appendices G and H.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import gammaln, ndtri
from scipy.stats import rankdata

from lossrun.actuarial.arrays import Bools, Floats, ratio
from lossrun.actuarial.triangle import Triangle


@dataclass(frozen=True, eq=False)
class Outcome:
    """Each array is (segment,). The statistic is NaN where the triangle is too small to test."""

    statistic: Floats
    mean: Floats
    variance: Floats
    confidence: float

    @property
    def interval(self) -> tuple[Floats, Floats]:
        reach = ndtri(0.5 + self.confidence / 2) * np.sqrt(self.variance)
        return self.mean - reach, self.mean + reach

    @property
    def rejected(self) -> Bools:
        low, high = self.interval
        return (self.statistic < low) | (self.statistic > high)


def calendar_year_test(triangle: Triangle, confidence: float = 0.95) -> Outcome:
    """Do large or small link ratios gather on some diagonals?"""
    known = ~np.isnan(triangle.link_ratios)
    ordered = np.sort(triangle.link_ratios, axis=1)  # NaN sorts last
    count = known.sum(axis=1, keepdims=True)
    middle = np.concatenate([np.maximum(count - 1, 0) // 2, count // 2], axis=1)
    median = np.take_along_axis(ordered, middle, axis=1).mean(axis=1, keepdims=True)

    dates, diagonal = np.unique(triangle.valuations[:, 1:], return_inverse=True)
    segments = len(known)
    slot = np.arange(segments)[:, None, None] * len(dates) + diagonal.reshape(known.shape[1:])
    large, small = (
        np.bincount(slot[side], minlength=segments * len(dates)).reshape(segments, len(dates))
        for side in (triangle.link_ratios > median, triangle.link_ratios < median)
    )
    n = np.maximum(large + small, 1)  # a diagonal of one adds nothing, like an empty one
    m = (n - 1) // 2
    central = n * np.exp(gammaln(n) - gammaln(m + 1) - gammaln(n - m) - n * np.log(2))
    mean = np.where(n > 1, n / 2 - central, 0.0)
    variance = ((n - 1) * (n / 4 - central) + mean - mean**2).sum(axis=1)
    statistic = np.where(variance > 0, np.minimum(large, small).sum(axis=1), np.nan)
    return Outcome(statistic, mean.sum(axis=1), variance, confidence)


def factor_correlation_test(triangle: Triangle, confidence: float = 0.5) -> Outcome:
    """Does one link ratio foretell the next? Ties share a rank; a flat column is left out."""
    earlier, later = triangle.link_ratios[..., :-1], triangle.link_ratios[..., 1:]
    both = ~np.isnan(earlier + later)
    count = both.sum(axis=1)
    first, second = (
        np.where(both, rankdata(np.where(both, side, np.inf), axis=1) - (count[:, None] + 1) / 2, 0)
        for side in (earlier, later)
    )
    scale = np.sqrt((first**2).sum(axis=1) * (second**2).sum(axis=1))
    spearman = ratio((first * second).sum(axis=1), scale)
    weight = (count - 1).sum(axis=1, where=scale > 0)
    statistic = ratio((spearman * (count - 1)).sum(axis=1, where=scale > 0), weight)
    return Outcome(statistic, np.zeros(len(weight)), ratio(1, weight), confidence)
