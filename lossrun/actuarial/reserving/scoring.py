"""How close estimates came to their outcomes, and how well their ranges held.

Gneiting and Raftery (2007), "Strictly proper scoring rules, prediction, and estimation",
JASA 102, for the CRPS. Every array has one row a case: a segment at a valuation.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from lossrun.actuarial.arrays import Bools, Floats, Ints, ratio
from lossrun.actuarial.errors import Unsuitable
from lossrun.actuarial.reserving.ranges import LEVELS


@dataclass(frozen=True, eq=False)
class Cases:
    """One method's forecasts beside what happened. What a method does not give is NaN."""

    estimate: Floats
    outcome: Floats
    percentile: Floats  # of the outcome, from 0 to 1
    width: Floats  # of the 90% range
    crps: Floats

    @classmethod
    def of(cls, estimate: Floats, outcome: Floats, quantiles: Floats | None = None) -> Self:
        """`quantiles` is (case, level), at `LEVELS`."""
        if quantiles is None:
            quantiles = np.full((len(outcome), len(LEVELS)), np.nan)
        low, high = quantiles[:, np.searchsorted(LEVELS, [0.05, 0.95])].T
        placed = percentiles(quantiles, outcome)
        return cls(estimate, outcome, placed, high - low, crps(quantiles, outcome))

    def take(self, rows: Ints | Bools) -> Self:
        columns = (self.estimate, self.outcome, self.percentile, self.width, self.crps)
        return type(self)(*(column[rows] for column in columns))

    @cached_property
    def error(self) -> Floats:
        return self.estimate - self.outcome


@dataclass(frozen=True)
class Score:
    """Shares, not percentages. Each is over the cases that have it, and NaN if none has."""

    estimates: int
    ranges: int
    median_error: float  # of |error| / |outcome|
    summed_error: float  # summed |error| over summed outcome
    bias: float  # summed error over summed outcome: positive is over-reserved
    inside_90: float
    above_995: float
    below_005: float
    ks: float  # the Kolmogorov-Smirnov distance of the percentiles from uniform
    median_width: float  # of width / |outcome|
    median_crps: float  # of CRPS / |outcome|
    summed_crps: float  # over summed outcome


def score(cases: Cases) -> Score:
    placed = np.sort(cases.percentile[~np.isnan(cases.percentile)])
    count = len(placed)
    rank = np.arange(count)
    gaps = np.maximum(placed - ratio(rank, count), ratio(rank + 1, count) - placed)

    def share(hits: Bools) -> float:
        return float(ratio(hits.sum(), count))

    def median(amounts: Floats) -> float:
        # Against an outcome of zero, nothing is a perfect answer and all else is the worst.
        known = ~np.isnan(amounts + cases.outcome)
        top, bottom = np.abs(amounts[known]), np.abs(cases.outcome[known])
        relative = np.where(bottom > 0, ratio(top, bottom), np.where(top > 0, np.inf, 0.0))
        return float(np.median(relative)) if known.any() else np.nan

    def summed(amounts: Floats) -> float:
        known = ~np.isnan(amounts + cases.outcome)
        return float(ratio(amounts[known].sum(), abs(cases.outcome[known].sum())))

    return Score(
        estimates=int((~np.isnan(cases.error)).sum()),
        ranges=count,
        median_error=median(cases.error),
        summed_error=summed(np.abs(cases.error)),
        bias=summed(cases.error),
        inside_90=share((placed >= 0.05) & (placed <= 0.95)),
        above_995=share(placed > 0.995),
        below_005=share(placed < 0.005),
        ks=float(gaps.max()) if count else np.nan,
        median_width=median(cases.width),
        median_crps=median(cases.crps),
        summed_crps=summed(cases.crps),
    )


def percentiles(quantiles: Floats, outcome: Floats) -> Floats:
    """Each outcome's level, read linearly between quantiles at `LEVELS`.

    One beyond them all is put half-way to 0 or 1; one that ties with several, at their middle.
    """
    below = (quantiles < outcome[:, None]).sum(axis=1)
    reached = (quantiles <= outcome[:, None]).sum(axis=1)
    rows, last = np.arange(len(outcome)), len(LEVELS) - 1
    left, right = np.maximum(below - 1, 0), np.minimum(below, last)
    part = ratio(outcome - quantiles[rows, left], quantiles[rows, right] - quantiles[rows, left])
    found = np.select(
        [np.isnan(outcome + quantiles.sum(axis=1)), reached > below, below == 0, below > last],
        [np.nan, (LEVELS[right] + LEVELS[reached - 1]) / 2, LEVELS[0] / 2, (1 + LEVELS[-1]) / 2],
        LEVELS[left] + part * (LEVELS[right] - LEVELS[left]),
    )
    return np.asarray(found)


def crps(quantiles: Floats, outcome: Floats) -> Floats:
    """The continuous ranked probability score: twice the quantile loss, averaged over levels."""
    gap = outcome[:, None] - quantiles
    return np.asarray(2 * (gap * (LEVELS - (gap < 0))).mean(axis=1))


def bootstrap_interval(
    statistic: Callable[[Ints], ArrayLike],
    groups: ArrayLike,
    rng: np.random.Generator,
    draws: int = 1000,
) -> Floats:
    """(2, ...): the 95% interval of a statistic of some rows, drawing whole groups of rows.

    To compare two methods, let the statistic be their difference on the same rows.
    """
    names, group = np.unique(np.asarray(groups), return_inverse=True)
    if len(names) < 2:
        raise Unsuitable("A bootstrap interval needs at least two groups of cases.")
    counts = rng.multinomial(len(names), np.full(len(names), 1 / len(names)), draws)
    found = [statistic(np.repeat(np.arange(len(group)), count[group])) for count in counts]
    return np.quantile(np.asarray(found, dtype=np.float64), [0.025, 0.975], axis=0)
