"""The universal curve of a multiplicative cascade, which serves both maps and time series.

Major and Lantsman (2001), "Actuarial applications of multifractal modeling", parts I and II, CAS
Forum.
"""

from dataclasses import dataclass

import numpy as np
from scipy import optimize, special

from lossrun.actuarial.arrays import Floats, ratio

LEAST_C1 = 0.005  # below it the curve is straight, and alpha means nothing


@dataclass(frozen=True)
class Cascade:
    c1: float
    alpha: float

    def exponents(self, orders: Floats) -> Floats:
        """K(q), in a form that holds at alpha = 1."""
        logs = np.log(orders)
        return np.asarray(self.c1 * orders * logs * special.exprel((self.alpha - 1) * logs))

    @property
    def generator(self) -> tuple[float, float]:
        """The shift and scale of a stable log-factor whose q-th moment is 2^K(q)."""
        k, alpha = self.c1 * np.log(2), self.alpha
        if alpha == 1:
            return -k * np.log(np.pi * k / 2), np.pi * k / 2
        return -k / (alpha - 1), (-k * np.cos(np.pi * alpha / 2) / (alpha - 1)) ** (1 / alpha)

    def log_factors(self, shape: tuple[int, ...], rng: np.random.Generator) -> Floats:
        from scipy.stats import levy_stable

        shift, scale = self.generator
        draws = levy_stable.rvs(self.alpha, -1, size=shape, random_state=rng)
        return np.asarray(shift + scale * draws)


def fit_cascade(orders: Floats, exponents: Floats, greatest_c1: float = np.inf) -> Cascade:
    fit = optimize.least_squares(
        lambda trial: Cascade(*trial).exponents(orders) - exponents,
        (0.3, 1.0),
        bounds=((0, 0), (greatest_c1, 2)),
        gtol=1e-13,
    )
    c1, alpha = map(float, fit.x)
    return Cascade(c1, alpha if c1 >= LEAST_C1 else np.nan)


def slopes(x: Floats, ys: Floats) -> tuple[Floats, Floats]:
    """Least-squares slopes along the last axis, and R², which is NaN for a level line."""
    x, ys = x - x.mean(), ys - ys.mean(axis=-1, keepdims=True)
    slope, spread = ys @ x / (x @ x), (ys**2).sum(axis=-1)
    return slope, ratio(slope**2 * (x @ x), np.where(spread > 1e-20, spread, 0))
