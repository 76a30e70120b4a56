"""Claims that age along two axes, medical paid and indemnity paid.

Corro, "Modeling multi-dimensional survival with hazard vector fields", CAS Forum. The field is
his. The benchmark from claim data is ours, and censors open claims as he does.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.polynomial import Polynomial
from scipy import integrate, optimize

from lossrun.actuarial.arrays import Bools, Floats
from lossrun.actuarial.errors import Unsuitable
from lossrun.actuarial.studies.survival import kaplan_meier

Point = tuple[float, float]  # medical, indemnity
Term = tuple[float, int, int]  # a coefficient, then the powers of medical and of indemnity


@dataclass(frozen=True)
class Field:
    """Closure rates per unit of medical and per unit of indemnity, as polynomials in both."""

    medical: Sequence[Term]
    indemnity: Sequence[Term]

    def _along(self, start: Point, step: Point, reach: float = 1) -> Polynomial:
        """The hazard met from `start` to `start` + t × `step`, for t up to `reach`."""
        if min(*start, *step) < 0:
            raise Unsuitable("a path cannot move backwards, nor start below zero")
        x, y = (Polynomial([at, by]) for at, by in zip(start, step, strict=True))
        total = Polynomial([0.0])
        for terms, by in zip((self.medical, self.indemnity), step, strict=True):
            rate = sum((c * x**i * y**j for c, i, j in terms), Polynomial([0.0])).trim()
            turns = np.r_[0, rate.deriv().roots().real.clip(0, reach), min(reach, 1)]
            sinks = reach == np.inf and rate.coef[-1] < 0
            if sinks or rate(turns).min() < -1e-12 * np.abs(rate.coef).max():
                raise Unsuitable("the field gives a negative closure rate")
            total += rate * by
        return total.integ()

    def survival(self, path: Sequence[Point]) -> float:
        """The chance of staying open along straight lines between the path's corners."""
        legs = (self._along(a, (b[0] - a[0], b[1] - a[1])) for a, b in pairwise(path))
        return float(np.exp(-sum(leg(1.0) for leg in legs)))

    def remaining(self, at: Point) -> Point:
        """Expected further payments along each axis, with the other held still. NaN is no end."""

        def onward(step: Point) -> float:
            hazard = self._along(at, step, np.inf)
            if not hazard.coef.any():
                return np.nan
            # In units of the stretch that meets a hazard of 1, the integral is well scaled.
            unit = np.exp(optimize.brentq(lambda t: hazard(np.exp(t)) - 1, -50, 50))
            return float(unit * integrate.quad(lambda t: np.exp(-hazard(unit * t)), 0, np.inf)[0])

        return onward((1, 0)), onward((0, 1))

    def best_split(self, budget: float) -> float:
        """The medical share of a budget, spent evenly from zero, that closes the most claims."""

        def open_still(share: float) -> float:
            return -float(self._along((0, 0), (share * budget, (1 - share) * budget))(1.0))

        shares = np.linspace(0, 1, 101)
        near = min(shares, key=open_still)
        bounds = max(near - 0.01, 0), min(near + 0.01, 1)
        found = optimize.minimize_scalar(open_still, bounds=bounds, options={"xatol": 1e-8}).x
        return float(min(near, found, key=open_still))


@dataclass(frozen=True, eq=False)
class Benchmark:
    comparable: Floats  # (point,): claims that have paid as much on both axes
    remaining: Floats  # (point, axis): up to the cap; NaN at or past it, or if none has closed
    open_at_cap: Floats  # (point, axis)


def benchmark(
    paid: Floats,
    closed: Bools,
    counts: Floats,
    points: Floats,
    caps: Point,
    steady_mix: bool = False,
) -> Benchmark:
    """What claims that reached each of `points` went on to pay. `paid` is (claim, axis).

    With `steady_mix` each claim pays both parts in step. It has then passed a point on one axis by
    the time it reaches it on the other, and only what it paid after that counts.
    """
    distinct, place = np.unique(points, axis=0, return_inverse=True)
    comparable = np.zeros(len(distinct))
    remaining, open_at_cap = np.full((2, *distinct.shape), np.nan)
    for axis, cap in enumerate(caps):
        order = np.argsort(paid[:, axis])  # sorted once, so that each curve's own sort is quick
        along, other = paid[order, axis], paid[order, 1 - axis]
        ended, weights = closed[order], counts[order]
        for row, point in enumerate(distinct):
            first = np.searchsorted(along, point[axis])
            kept = first + np.flatnonzero(other[first:] >= point[1 - axis])
            comparable[row] = weights[kept].sum()
            if point[axis] < cap and ended[kept].any():
                times = along[kept]
                if steady_mix and point[1 - axis]:
                    passed = times * point[1 - axis] / other[kept] - point[axis]
                    times = times - passed.clip(min=0)
                curve = kaplan_meier(times, ended[kept], weights[kept])
                remaining[row, axis] = curve.area(point[axis], cap)
                open_at_cap[row, axis] = curve.at(cap)
    return Benchmark(comparable[place], remaining[place], open_at_cap[place])
