"""Standard errors of chain ladder reserves.

Mack (1993), "Distribution-free calculation of the standard error of chain ladder reserve
estimates", ASTIN Bulletin 23(2), and for weights and tails Mack (1999), ASTIN Bulletin 29(2).
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from lossrun.actuarial.arrays import Bools, Floats, positive, ratio
from lossrun.actuarial.reserving.development import (
    WEIGHT_POWER,
    Average,
    Pattern,
    average_factors,
)
from lossrun.actuarial.triangle import Triangle

LastSigma = Literal["mack", "log_linear"]


@dataclass(frozen=True, eq=False)
class Spread:
    """How far link ratios scatter, and how well their average is known."""

    sigma: Floats  # (segment, age - 1), or (segment,) for a tail
    factor_se: Floats  # likewise
    borrowed: Bools  # likewise: not measured at this age, but taken from others

    @classmethod
    def of_no_tail(cls, segments: int) -> "Spread":
        return cls(np.zeros(segments), np.zeros(segments), np.zeros(segments, dtype=np.bool_))


@dataclass(frozen=True, eq=False)
class Errors:
    """Variances of the ultimates. Origins share their factors, so the totals are no plain sum."""

    process: Floats  # (segment, origin)
    parameter: Floats  # (segment, origin)
    total_process: Floats  # (segment,)
    total_parameter: Floats  # (segment,)

    @property
    def se(self) -> Floats:
        return np.sqrt(self.process + self.parameter)

    @property
    def total_se(self) -> Floats:
        return np.sqrt(self.total_process + self.total_parameter)


def spread(
    triangle: Triangle,
    used: Bools,
    average: Average = "volume",
    last_sigma: LastSigma = "mack",
    by_age: Sequence[Average] = (),
) -> Spread:
    """Sigma at each age. A pair that starts at or below zero has no ratio and is left out.

    `average` sets how variance grows with volume, at every age. Where `by_age` takes another
    average, that factor has the error of its own weights under the same variance.
    """
    power = WEIGHT_POWER[average]
    before = triangle.values[..., :-1]
    counted = used & ~np.isnan(triangle.link_ratios)
    weight = before if power == 1 else before**power
    gap = triangle.link_ratios - average_factors(triangle, used, average)[:, None, :]
    gap *= gap
    gap *= weight
    variance = ratio(gap.sum(axis=1, where=counted), counted.sum(axis=1) - 1)
    borrowed = np.isnan(variance) & triangle.links
    if last_sigma == "log_linear":
        ages = np.arange(variance.shape[1], dtype=np.float64)
        variance = np.where(borrowed, np.exp(_line(_log(variance), ages[None, :])), variance)
    else:
        for age in (np.flatnonzero(borrowed[:, 1:].any(axis=0)) + 1).tolist():
            b, a = variance[:, age - 1], variance[:, max(age - 2, 0)]
            # With a = 0 the minimum is 0 whatever b² / a would be.
            rule = np.minimum(np.minimum(a, b), np.where(a > 0, ratio(b * b, a), a))
            variance[:, age] = np.where(borrowed[:, age], rule, variance[:, age])

    # A factor typed in for an age whose ratios are all excluded is known no better than they are.
    weighed = used | (triangle.paired & ~used.any(axis=1, keepdims=True))
    sized = weighed & (before > 0)
    weighed = weighed if power else sized
    scale = ratio(np.sqrt(np.abs(weight).sum(axis=1, where=weighed)), weight.sum(1, where=weighed))
    powers = np.array([WEIGHT_POWER[name] for name in by_age])
    if (powers != power).any():
        weight, noise = (positive(before) ** exponent for exponent in (powers, 2 * powers - power))
        other = ratio(np.sqrt(noise.sum(axis=1, where=sized)), weight.sum(axis=1, where=sized))
        scale = np.where(powers == power, scale, other)
    sigma = np.sqrt(variance)
    return Spread(sigma, sigma * scale, borrowed)


def tail_spread(pattern: Pattern, inside: Spread) -> Spread:
    """The tail's sigma and error, read at the age where a factor of its size would stand.

    Factors less one, sigmas and errors are each taken to fall exponentially with age. Where
    they do not, the tail borrows those of the last step. A tail of 1 has no error.
    """
    links = np.arange(pattern.factors.shape[1]) < pattern.oldest[:, None]
    excess = _log(np.where(links, pattern.factors - 1, np.nan))
    first, second = _line(excess, np.array([[0.0, 1.0]])).T
    place = np.maximum(ratio(first - _log(pattern.tail - 1), first - second), 0)[:, None]

    def read(by_age: Floats) -> tuple[Floats, Floats]:
        logs = _log(np.where(links, by_age, np.nan))
        # Never above the largest seen, however far a rising line would carry it.
        ceiling = logs.max(axis=1, where=~np.isnan(logs), initial=-np.inf)
        padded = np.column_stack([np.full(len(by_age), np.nan), by_age])
        last = np.take_along_axis(padded, np.maximum(pattern.oldest, 0)[:, None], axis=1)[:, 0]
        return np.exp(np.minimum(_line(logs, place)[:, 0], ceiling)), last

    (sigma, last_sigma), (error, last_error) = read(inside.sigma), read(inside.factor_se)
    borrowed = np.isnan(sigma + error) & (pattern.tail != 1)
    return Spread(
        np.where(pattern.tail == 1, 0.0, np.where(borrowed, last_sigma, sigma)),
        np.where(pattern.tail == 1, 0.0, np.where(borrowed, last_error, error)),
        borrowed,
    )


def mack_errors(
    triangle: Triangle,
    pattern: Pattern,
    inside: Spread,
    tail: Spread,
    average: Average = "volume",
    share: Floats | float = 1.0,
    until: Floats | None = None,
) -> Errors:
    """Errors of `share` (segment, origin) of each ultimate. An origin with no cells is NaN.

    An origin between two ages takes its part of that step's variance. A negative balance
    varies as a positive one of its size would. `until` (segment, origin) leaves out the steps that
    end after those ages.
    """
    present = ~np.isnan(triangle.latest)
    tail_ahead = present if until is None else np.zeros_like(present)
    balance, power = triangle.latest, 2 - WEIGHT_POWER[average]
    process, parameter = np.zeros_like(balance), np.zeros_like(balance)
    total_parameter = np.zeros(len(balance))
    links = pattern.factors.shape[1]
    # A step at a time keeps the arrays small enough to stay in the processor's cache.
    for age in range(links + 1):
        if age < links:
            ahead = triangle.ahead[..., age]
            if until is not None:
                ahead = ahead * (triangle.ages[age + 1] <= until)
            sigma, factor_se = inside.sigma[:, age], inside.factor_se[:, age]
            onward = pattern.to_ultimate[:, age + 1]
        else:
            ahead, sigma, factor_se, onward = tail_ahead, tail.sigma, tail.factor_se, np.ones(1)
        live = ahead > 0
        size = np.abs(balance) if power == 1 else np.abs(balance) ** power
        process += np.where(live, ahead * size * ((sigma * onward) ** 2)[:, None], 0.0)
        exposed = ahead * balance
        moved = np.where(live, exposed * (factor_se * onward)[:, None], 0.0) * share
        parameter += moved * moved
        total_parameter += moved.sum(axis=1, where=present) ** 2
        if age < links:
            balance = balance + np.where(live, exposed * (pattern.factors[:, age, None] - 1), 0.0)
    process *= np.square(share)
    return Errors(
        np.where(present, process, np.nan),
        np.where(present, parameter, np.nan),
        process.sum(axis=1, where=present),
        total_parameter,
    )


def mack(triangle: Triangle, last_sigma: LastSigma = "mack") -> Errors:
    """Mack's errors as in 1993: volume-weighted factors from all ratios, and no tail."""
    factors = average_factors(triangle, triangle.paired)
    pattern = Pattern(triangle.ages, factors, triangle.oldest, np.ones(len(factors)))
    inside = spread(triangle, triangle.paired, last_sigma=last_sigma)
    return mack_errors(triangle, pattern, inside, Spread.of_no_tail(len(factors)))


def _log(values: Floats) -> Floats:
    return np.log(positive(values))


def _line(heights: Floats, at: Floats) -> Floats:
    """Each row's least-squares line through its known points, read at columns `at`."""
    known = ~np.isnan(heights)
    count = known.sum(axis=1, keepdims=True)
    place = np.broadcast_to(np.arange(heights.shape[1], dtype=np.float64), heights.shape)
    centre = ratio(place.sum(axis=1, where=known, keepdims=True), count)
    level = ratio(heights.sum(axis=1, where=known, keepdims=True), count)
    slope = ratio(
        ((place - centre) * heights).sum(axis=1, where=known, keepdims=True),
        ((place - centre) ** 2).sum(axis=1, where=known, keepdims=True),
    )
    return level + slope * (at - centre)
