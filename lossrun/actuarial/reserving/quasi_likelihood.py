"""Regression whose variance is a power of the mean.

Wedderburn (1974), Biometrika 61(3). statsmodels' GLM is not used: it takes no sparse design,
costs several times as much on a small triangle, and warns where this must refuse.
"""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from scipy.special import boxcox

from lossrun.actuarial.arrays import Floats, positive
from lossrun.actuarial.errors import Unsuitable

Link = Literal["log", "root", "reciprocal"]
_EXPONENT: dict[Link, float] = {"root": 2.0, "reciprocal": -1.0}


@dataclass(frozen=True, eq=False)
class Regression:
    coefficients: Floats
    unscaled: Floats  # their covariance over the scale
    mean: Floats  # by observation


def respond(predictor: Floats, link: Link) -> tuple[Floats, Floats]:
    """The mean and its slope in the predictor; NaN where the link gives no usable mean."""
    if link == "log":
        mean = np.exp(np.where(np.abs(predictor) < 100, predictor, np.nan))
        return mean, mean
    mean = positive(predictor) ** _EXPONENT[link]
    return mean, _EXPONENT[link] * mean / predictor


def quasi_likelihood(y: Floats, mean: Floats, power: float) -> Floats:
    """Up to a term in y alone, so it is defined for a negative y too."""
    return np.asarray(y * boxcox(mean, 1 - power) - boxcox(mean, 2 - power))


def regress(
    design: Any,
    y: Floats,
    weights: Floats,
    start: Floats,
    power: float,
    link: Link = "log",
    offset: Floats | float = 0.0,
) -> Regression:
    """Fisher scoring from the positive means `start`. The design may be a sparse array."""

    def solve(mean: Floats, slope: Floats, target: Floats) -> tuple[Floats, Floats]:
        weighted = design.T * (weights * slope**2 / mean**power)
        gram = weighted @ design
        gram = gram if isinstance(gram, np.ndarray) else gram.toarray()
        norm = np.sqrt(np.outer(np.diag(gram), np.diag(gram)))
        if not norm.all() or np.linalg.eigvalsh(gram / norm)[0] < 1e-12:
            raise Unsuitable("The cells cannot tell the terms of the regression apart.")
        inverse = np.linalg.inv(gram / norm) / norm
        return inverse @ (weighted @ target), inverse

    def score(coefficients: Floats) -> tuple[float, Floats, Floats]:
        mean, slope = respond(design @ coefficients + offset, link)
        return float(weights @ quasi_likelihood(y, mean, power)), mean, slope

    predictor = np.log(start) if link == "log" else start ** (1 / _EXPONENT[link])
    coefficients = solve(*respond(predictor, link), predictor - offset)[0]
    best, mean, slope = score(coefficients)
    for _ in range(0 if np.isnan(best) else 200):
        step, unscaled = solve(mean, slope, (y - mean) / slope)
        if np.abs(design @ step * slope / mean).max() < 1e-7:
            return Regression(coefficients + step, unscaled, score(coefficients + step)[1])
        for _ in range(30):
            if (trial := score(coefficients + step))[0] >= best - 1e-13 * abs(best):
                break
            step = step / 2
        else:
            break
        coefficients, (best, mean, slope) = coefficients + step, trial
    raise Unsuitable("The regression does not settle: some expected amounts run to zero.")
