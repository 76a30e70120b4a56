"""One segment's tail: a constant, or a curve under Evans's convergence guard."""

import math
from typing import Any

import numpy as np

from lossrun.actuarial.arrays import Floats
from lossrun.actuarial.errors import Unsuitable
from lossrun.actuarial.reserving.development import Pattern
from lossrun.actuarial.reserving.tail_curve import Curve, CurveFit
from lossrun.actuarial.triangle import Triangle
from lossrun.engine.step import Result
from lossrun.findings import Severity
from lossrun.reserving.development.mathematics.exponential_tail import fit_exponential
from lossrun.reserving.development.mathematics.inverse_power import fit_inverse_power, review_tail
from lossrun.reserving.development.mathematics.weibull_tail import fit_weibull
from lossrun.reserving.development.settings import Tail
from lossrun.reserving.tables import TAIL_CURVES, TAILS
from lossrun.wording import amount, listed

_MOST_POINTS = 120


def select_tail(
    triangle: Triangle, factors: Floats, tail: Tail, segment: str, measure: str, out: Result
) -> tuple[float, Curve | None]:
    """The factor from the oldest age, NaN if the curve gives none, and the curve."""
    start = int(triangle.ages[triangle.oldest[0]])
    inside = Pattern(triangle.ages, factors[None], triangle.oldest, np.ones(1))
    at_oldest = triangle.latest * np.nan_to_num(inside.at(triangle.latest_age), nan=1)
    volume = float(np.nansum(np.abs(at_oldest)))
    row: dict[str, Any] = dict.fromkeys(field.name for field in TAILS.fields)
    row |= {"segment": segment, "measure": measure, "method": tail.method, "from_age": start}
    row |= {"final_age": tail.final_age, "factor": tail.factor or math.nan}

    def say(check: str, severity: Severity, message: str, stake: float | None) -> None:
        out.find(check, severity, f"The {measure} tail {message}", segment=segment, amount=stake)

    fit = None
    try:
        if tail.method != "constant":
            fit = fit_tail(triangle, factors, tail)
            row |= _parameters(fit, tail)
            if not fit.curve.converges and tail.final_age and not tail.reason:
                raise Unsuitable("the curve diverges, so its final age needs a `reason`")
            row["factor"] = fit.tail(tail.final_age, start=start)
    except Unsuitable as why:
        fix = "Set `final_age` with a `reason`, change the ages fitted, or give a constant tail."
        message = (
            f"cannot be calculated: {why}. The methods that use it give no estimate, and blend-1 "
            f"estimates its own tail. {fix}"
        )
        say("tail.unavailable", "warn", message, volume)
        fit = None
    if fit is not None:
        out.add(TAIL_CURVES, _curve(fit.curve, triangle, tail, start, segment, measure))
        if fit.left_out:
            points = listed(f"{point.age:g} ({point.reason})" for point in fit.left_out)
            message = f"is fitted without the factors at age {points}. The selected factors are unchanged."
            say("tail.points_left_out", "info", message, None)
    low, high = fit.slope_interval() if fit else (math.nan, math.nan)
    if fit is not None and tail.method != "inverse_power" and low <= 0 <= high:
        stake = volume * (row["factor"] - 1)
        message = (
            f"of {row['factor']:.3f} adds {amount(stake)} to chain ladder, but its decay is not "
            "established: the 95% interval of its slope b includes 0, at which the factors would "
            "never fall. Fit it to more ages, or support it with a final age and a reason."
        )
        say("tail.unbounded", "info" if tail.final_age and tail.reason else "warn", message, stake)
    if fit is not None and tail.method == "inverse_power":
        review = review_tail(fit, tail.final_age, start=start, target=tail.tolerance)
        row |= {"omitted": review.omitted, "to_twice_final_age": review.to_twice_final_age}
        if review.may_diverge and fit.curve.converges:
            stake = volume * (review.factor - 1)
            message = (
                f"of {review.factor:.3f} adds {amount(stake)} to chain ladder, but its decay is not "
                "established: the 95% interval of its power b reaches -1, where the curve never "
                "converges. Support it with a final age."
            )
            say("tail.unbounded", "warn", message, stake)
        if review.to_twice_final_age is not None:
            stake = review.omitted_amount(volume * review.factor)
            rest = (
                "The curve diverges, so the final age decides the tail."
                if stake is None
                else f"Stopping there omits a factor of {review.omitted:.3f}, about {amount(stake)}."
            )
            message = (
                f"is {review.factor:.3f} to age {tail.final_age}, and would be "
                f"{review.to_twice_final_age:.3f} to twice that age. {rest}"
            )
            say("tail.cut_off", "warn" if review.exceeds_target else "info", message, stake)
    out.add(TAILS, [row])
    return row["factor"], fit.curve if fit else None


def fit_tail(triangle: Triangle, factors: Floats, tail: Tail) -> CurveFit[Any]:
    shared: dict[str, Any] = {
        "step": triangle.step,
        "origin_length": triangle.grain,
        "first_age": tail.fit_from,
        "last_age": tail.fit_to,
    }
    if tail.method == "exponential":
        return fit_exponential(triangle.ages[:-1], factors, **shared)
    if tail.method == "weibull":
        return fit_weibull(triangle.ages[:-1], factors, **shared)
    return fit_inverse_power(triangle.ages[:-1], factors, model=tail.form, c=tail.offset, **shared)


def _parameters(fit: CurveFit[Any], tail: Tail) -> dict[str, Any]:
    """With ages in years, as the papers give them."""
    if tail.method == "exponential":
        form, log_a, per_year = None, fit.curve.intercept, 12
    elif tail.method == "weibull":
        form, log_a, per_year = None, fit.curve.intercept + fit.slope * math.log(12), 1
    else:
        form, per_year = tail.form, 1
        log_a = math.log(fit.curve.a) + (fit.slope + (form == "continuous")) * math.log(12)
    low, high = fit.slope_interval()
    slopes = {"b": fit.slope * per_year, "b_low": low * per_year, "b_high": high * per_year}
    scale = math.exp(min(log_a, 700))
    return {"form": form, "a": scale, "r2": fit.r2, "converges": fit.curve.converges} | slopes


def _curve(
    curve: Curve, triangle: Triangle, tail: Tail, start: int, segment: str, measure: str
) -> dict[str, Any]:
    end = tail.final_age or math.inf
    last = min(end, 2 * start, start + _MOST_POINTS * triangle.step)
    ages = np.union1d(np.arange(triangle.ages[0], last + 1, triangle.step), tail.show_ages)
    ages = ages[(ages >= triangle.grain) & (ages <= end)]
    fitted, onward = np.full((2, len(ages)), np.nan)
    for index, age in enumerate(ages):
        try:
            fitted[index], onward[index] = curve.between(age, [age + triangle.step, end])
        except Unsuitable:  # a steep curve overflows at young ages, which no estimate uses
            continue
    return {
        "segment": segment,
        "measure": measure,
        "age": ages,
        "fitted": fitted,
        "to_ultimate": onward,
    }
