"""What the tail curves have in common: their interface, the choice of points, and a fit.

Ages, steps and offsets share one unit, which is months unless the caller says otherwise.
"""

import math
from dataclasses import dataclass
from typing import Generic, Literal, Protocol, TypeVar

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import stdtrit

from lossrun.actuarial.arrays import Bools, Floats, positive
from lossrun.actuarial.errors import Unsuitable

LARGEST_LOG = 700.0  # exp overflows a little above this
FLAT = 1e-8  # a slope nearer to zero is the rounding left by equal factors

Reason = Literal["not above 1", "partly earned", "no weight"]


class Curve(Protocol):
    """Development as a function of age."""

    @property
    def step(self) -> float: ...

    @property
    def converges(self) -> bool: ...

    def factors(self, ages: ArrayLike) -> Floats:
        """The factor from each age to one step later."""
        ...

    def between(self, start: ArrayLike, end: ArrayLike = math.inf) -> Floats:
        """The factor from `start` to `end`, broadcast. An infinite `end` is ultimate."""
        ...


C_co = TypeVar("C_co", bound=Curve, covariant=True)
C = TypeVar("C", bound=Curve)


@dataclass(frozen=True)
class LeftOut:
    """An observed factor in the fitting range that took no part in the fit."""

    age: float
    factor: float
    reason: Reason


@dataclass(frozen=True, eq=False)
class Points:
    """The factors that a fit uses, each from its age to one step later."""

    ages: Floats
    factors: Floats
    weights: Floats
    left_out: tuple[LeftOut, ...]
    end: float  # where the last factor of the fitting range ends, used or not


@dataclass(frozen=True, eq=False)
class CurveFit(Generic[C_co]):
    """A curve and the evidence for it. `r2` and `residuals` are on the scale of the fit."""

    curve: C_co
    points: Points
    residuals: Floats
    r2: float
    slope: float  # b, for an inverse power curve
    slope_se: float  # NaN when no degree of freedom is left
    df: int

    @property
    def left_out(self) -> tuple[LeftOut, ...]:
        return self.points.left_out

    @property
    def fitted(self) -> Floats:
        return self.curve.factors(self.points.ages)

    def slope_interval(self, level: float = 0.95) -> tuple[float, float]:
        """Student's two-sided interval; unbounded when the error cannot be estimated."""
        if math.isnan(self.slope_se):
            return -math.inf, math.inf
        half = float(stdtrit(self.df, (1 + level) / 2)) * self.slope_se
        return self.slope - half, self.slope + half

    def tail(self, final_age: float | None = None, *, start: float | None = None) -> float:
        """From `start`, or the end of the fitting range, to `final_age`, or ultimate."""
        first = self.points.end if start is None else start
        return float(self.curve.between(first, math.inf if final_age is None else final_age))


def choose_points(
    ages: ArrayLike,
    factors: ArrayLike,
    weights: ArrayLike | None,
    *,
    step: float,
    origin_length: float,
    first_age: float | None,
    last_age: float | None,
    least: int,
    above_one: bool = True,
) -> Points:
    """Keep the factors in range that a curve can use, and say why each other one is dropped."""
    age, factor = np.asarray(ages, dtype=float), np.asarray(factors, dtype=float)
    weight = np.ones_like(age) if weights is None else np.asarray(weights, dtype=float)
    if age.ndim != 1 or not age.shape == factor.shape == weight.shape:
        raise ValueError("ages, factors and weights must be rows of one length")
    if not (step > 0 and origin_length > 0):
        raise ValueError("step and origin_length must be positive")
    observed = np.isfinite(factor)
    if first_age is not None:
        observed &= age >= first_age
    if last_age is not None:
        observed &= age <= last_age

    faults: dict[Reason, Bools] = {
        "partly earned": age < origin_length,
        "not above 1": factor <= (1 + 1e-12 if above_one else 0),  # 1 give or take rounding
        "no weight": ~(weight > 0),
    }
    used = observed.copy()
    left_out: list[LeftOut] = []
    for reason, fault in faults.items():
        hit = np.flatnonzero(used & fault)
        left_out += [LeftOut(float(age[i]), float(factor[i]), reason) for i in hit]
        used &= ~fault
    count = len(np.unique(age[used]))
    if count < least:
        raise Unsuitable(
            f"the curve needs at least {least} factors above 1 at fully earned ages, "
            f"and the fitting range has {count}"
        )
    left_out.sort(key=lambda point: point.age)
    end = float(age[observed].max() + step)
    return Points(age[used], factor[used], weight[used], tuple(left_out), end)


def straight_line(x: Floats, y: Floats, weights: Floats) -> tuple[float, float]:
    """Weighted least squares: the intercept and the slope."""
    slope, intercept = np.polyfit(x - x.mean(), y, 1, w=np.sqrt(weights))
    return float(intercept - slope * x.mean()), float(slope)


def assess(
    curve: C, points: Points, slope: float, y: Floats, residuals: Floats, jacobian: Floats
) -> CurveFit[C]:
    """Finish a fit. `jacobian` is (point, parameter), weighted, with the slope second."""
    weights = points.weights
    unexplained = float(weights @ residuals**2)
    total = float(weights @ (y - np.average(y, weights=weights)) ** 2)
    df = len(y) - jacobian.shape[1]
    leverage = float((np.linalg.pinv(jacobian)[1] ** 2).sum())
    se = math.sqrt(unexplained / df * leverage) if df > 0 else math.nan
    r2 = 1 - unexplained / total if total > 0 else math.nan
    return CurveFit(curve, points, residuals, r2, slope, se, df)


def checked_span(start: ArrayLike, end: ArrayLike, origin_length: float) -> tuple[Floats, Floats]:
    first, last = np.broadcast_arrays(np.asarray(start, dtype=float), np.asarray(end, dtype=float))
    if not np.isfinite(first).all() or np.isnan(last).any():
        raise ValueError("ages must be numbers, and only the end of a span may be infinite")
    if (first < origin_length).any():
        raise Unsuitable(
            f"at age {first.min():g} the origin period is only partly earned, "
            "which the curve does not allow for"
        )
    if (last < first).any():
        raise Unsuitable("the final age is earlier than the age from which development starts")
    return first, last


def factor_from_log(logs: ArrayLike) -> Floats:
    values = np.asarray(logs, dtype=float)
    if not (values < LARGEST_LOG).all():
        raise Unsuitable("the curve dies away so slowly that its factor is too large to state")
    return np.asarray(np.exp(values))


def share_out(curve: Curve, ages: ArrayLike, selected: ArrayLike, at: ArrayLike) -> Floats:
    """The factor from each age in `at` to the end of the selected pattern.

    `selected[i]` runs from `ages[i]` to the next age, and the last one for a step of the curve.
    The selections hold exactly: the curve only divides each one's logarithm within its period.
    A selection that is NaN or not positive makes NaN of the ages that need to divide it.
    """
    starts, factors = np.asarray(ages, dtype=float), np.asarray(selected, dtype=float)
    wanted = np.asarray(at, dtype=float)
    ends = np.append(starts[1:], starts[-1] + curve.step)
    if not ((wanted >= starts[0]) & (wanted <= ends[-1])).all():
        raise Unsuitable(f"the selected factors cover only ages {starts[0]:g} to {ends[-1]:g}")
    period = np.searchsorted(starts, wanted, side="right") - 1
    start, end = starts[period], ends[period]
    whole = np.log(curve.between(start, end))
    # Where the curve has run out to 1 it has no shape to lend, so time divides the factor.
    share = np.asarray((end - wanted) / (end - start))
    np.divide(np.log(curve.between(wanted, end)), whole, out=share, where=whole > 1e-12)
    later = np.append(np.cumprod(factors[:0:-1])[::-1], 1.0)
    return np.asarray(positive(factors)[period] ** share * later[period])
