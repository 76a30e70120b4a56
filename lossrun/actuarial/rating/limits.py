"""Increased limit factors, deductible credits and risk loads.

Robbin (1992), discussion of Meyers, "The competitive market equilibrium risk load formula for
increased limits ratemaking", PCAS LXXIX.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from lossrun.actuarial.aggregate.severity import Severity
from lossrun.actuarial.arrays import Bools, Floats
from lossrun.actuarial.errors import Unsuitable


def _ascending(limits: ArrayLike) -> Floats:
    tops = np.sort(np.asarray(limits, dtype=np.float64).ravel())
    if not (tops.size and np.isfinite(tops).all() and (np.diff(tops, prepend=0) > 0).all()):
        raise Unsuitable("Limits must be positive, finite and all different")
    return tops


@dataclass(frozen=True, eq=False)
class Consistency:
    """Each layer, named by its top, in ascending order."""

    limits: Floats
    cost: Floats  # in units of the basic premium
    slope: Floats
    inconsistent: Bools  # dearer per unit of cover than the layer below
    falling: Bools


def consistency(limits: ArrayLike, factors: ArrayLike, rounding: float = 0.0) -> Consistency:
    """Test one table. `rounding` is the unit to which its factors were published."""
    tops, published = _ascending(limits), np.asarray(factors, dtype=np.float64)
    if published.shape != tops.shape or not np.isfinite(published).all() or rounding < 0:
        raise Unsuitable("Each limit needs a factor, and rounding cannot be negative")
    cost = np.diff(published[np.argsort(np.asarray(limits))], prepend=0)
    width, noise = np.diff(tops, prepend=0), 1e-12 * np.abs(published).max()
    slope, slack = cost / width, (rounding + noise) / width
    rises = np.append(False, np.diff(slope) > slack[1:] + slack[:-1])
    return Consistency(tops, cost, slope, rises, cost < -noise)


@dataclass(frozen=True, eq=False)
class LimitFactors:
    limits: Floats  # ascending
    mean: Floats  # of a claim capped at each limit
    variance: Floats
    layer_variance: Floats  # of the part of a claim between each limit and the one below
    unloaded: Floats
    factors: Floats


def limit_factors(
    severity: Severity, limits: ArrayLike, basic: float, variance_load: float = 0.0
) -> LimitFactors:
    """Mean plus `variance_load` (per unit of currency) times variance, over that at `basic`."""
    tops = _ascending(limits)
    if not (0 < basic < np.inf and variance_load >= 0 and severity.limited_moment(basic) > 0):
        raise Unsuitable("The basic limit needs a positive cost, and a load cannot be negative")
    first, second = (severity.limited_moment(np.append(tops, basic), order) for order in (1, 2))
    variance = np.maximum(second - first**2, 0)
    layer, floors = np.diff(first[:-1], prepend=0), np.append(0, tops[:-1])
    within = np.maximum(np.diff(second[:-1], prepend=0) - 2 * floors * layer - layer**2, 0)
    loaded = first + variance_load * variance
    return LimitFactors(
        tops, first[:-1], variance[:-1], within, first[:-1] / first[-1], loaded[:-1] / loaded[-1]
    )


def deductible_credits(
    severity: Severity,
    deductibles: ArrayLike,
    base: float = 0.0,
    limit: float = np.inf,
    *,
    deductible_erodes_limit: bool,
) -> Floats:
    """The share of loss cost saved by moving from the `base` deductible to each of the others."""
    at = np.append(np.asarray(deductibles, dtype=np.float64), base)
    tops = np.full(at.size, limit) if deductible_erodes_limit else at + limit
    if not ((at >= 0) & (at < tops)).all():
        raise Unsuitable("A deductible must be zero or more, and leave some cover")
    whole = severity.limited_moment(tops) if limit < np.inf else severity.mean
    cost = whole - severity.limited_moment(at)
    if not 0 < cost[-1] < np.inf:
        raise Unsuitable("The base cover has no positive, finite cost: a heavy tail needs a limit")
    return np.asarray(1 - cost[:-1] / cost[-1])
