"""An S-curve for the payments of a closed pool of latent claims.

Fleming (2003), discussion of "Loss estimates using S-curves: environmental and mass tort
liabilities", CAS Forum. The curve is his; the range for the ultimate is ours.
"""

from dataclasses import dataclass
from itertools import product

import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize, stats

from lossrun.actuarial.arrays import Floats
from lossrun.actuarial.errors import Unsuitable

FEWEST_YEARS = 6
WIDEST = 100  # times paid to date: an ultimate beyond this counts as no limit
# Logarithms of the ultimate over paid to date, of contagion, and of publicity.
_LOW, _HIGH = np.log([1e-2, 1e-8, 1e-14]), np.log([1e4, 10, 10])


@dataclass(frozen=True)
class SCurve:
    """Solves dY/dt = (contagion × Y/ultimate + publicity) × (ultimate − Y) from Y(0) = 0."""

    ultimate: float
    contagion: float  # Fleming's c × N, which has no currency unit
    publicity: float  # his c'

    def paid(self, years: ArrayLike) -> Floats:
        decay = np.exp(-(self.contagion + self.publicity) * np.asarray(years, dtype=float))
        share = self.publicity * (1 - decay) / (self.publicity + self.contagion * decay)
        return np.asarray(self.ultimate * share)

    @property
    def peak(self) -> float:
        """When payments are fastest: at once, unless contagion outweighs publicity."""
        rate = self.contagion + self.publicity
        return max(float(np.log(self.contagion / self.publicity)) / rate, 0.0)


@dataclass(frozen=True, eq=False)
class History:
    years: Floats  # since nothing had been paid, rising
    paid: Floats  # cumulative
    weights: Floats
    yearly: bool = False  # fit the differences

    def __post_init__(self) -> None:
        if (used := np.count_nonzero(self.weights)) < FEWEST_YEARS:
            raise Unsuitable(f"an S-curve needs {FEWEST_YEARS} years of payments, not {used}")
        if self.paid[-1] <= max(self.paid[0], 0):
            raise Unsuitable("cumulative payments have not grown, so there is no curve to fit")

    def first(self, count: int) -> "History":
        return History(self.years[:count], self.paid[:count], self.weights[:count], self.yearly)

    def misses(self, curve: SCurve) -> Floats:
        """Weighted errors, in units of paid to date."""
        errors = (curve.paid(self.years) - self.paid) / self.paid[-1]
        if self.yearly:
            return np.asarray(np.diff(errors) * np.sqrt(self.weights[1:] / self.weights.max()))
        return np.asarray(errors * np.sqrt(self.weights / self.weights.max()))

    def error(self, curve: SCurve) -> float:
        return float((self.misses(curve) ** 2).sum())


def fit_curve(history: History, ultimate: float | None = None) -> SCurve:
    """Least squares, from several starts because the surface is nearly flat."""
    latest = float(history.paid[-1])
    free = slice(0 if ultimate is None else 1, None)

    def curve(logs: Floats) -> SCurve:
        *size, contagion, publicity = np.exp(logs).tolist()
        return SCurve(size[0] * latest if ultimate is None else ultimate, contagion, publicity)

    sizes = (1.5, 5) if ultimate is None else (ultimate / latest,)
    fits = [
        optimize.least_squares(
            lambda logs: history.misses(curve(logs)),
            np.log([size, contagion, 0.01 / max(size, 1)])[free].clip(_LOW[free], _HIGH[free]),
            bounds=(_LOW[free], _HIGH[free]),
            ftol=1e-12,
            xtol=1e-12,
            gtol=1e-14,
        )
        for size, contagion in product(sizes, (0.1, 0.4))
    ]
    return curve(min(fits, key=lambda fit: fit.cost).x)


@dataclass(frozen=True, eq=False)
class Profile:
    ultimates: Floats
    error_ratios: Floats
    threshold: float
    low: float  # NaN if nothing from paid to date upwards is accepted
    high: float  # NaN too if the data set no upper limit


def profile_ultimate(history: History, best: SCurve, points: int = 21) -> Profile:
    """The ultimates that an F test at 95% accepts, from paid to date to `WIDEST` times it."""
    latest = history.paid[-1]
    spare = np.count_nonzero(history.weights[int(history.yearly) :]) - 3
    threshold = float(1 + stats.f.ppf(0.95, 1, spare) / spare)
    least = max(history.error(best), 1e-18)  # data that lie on a curve leave only rounding

    def ratio(ultimate: float) -> float:
        return history.error(fit_curve(history, ultimate)) / least

    grid = latest * np.geomspace(1, WIDEST, points)
    grid = np.unique([*grid, np.clip(best.ultimate, grid[0], grid[-1])])
    ratios = np.array([ratio(ultimate) for ultimate in grid])
    accepted = np.flatnonzero(ratios <= threshold)

    def edge(below: int) -> float:
        ends = grid[below : below + 2]
        return float(
            optimize.brentq(lambda ultimate: ratio(ultimate) - threshold, *ends, rtol=1e-4)
        )

    low = high = np.nan
    if len(accepted):
        low = edge(accepted[0] - 1) if accepted[0] else latest
        high = edge(accepted[-1]) if accepted[-1] < len(grid) - 1 else np.nan
    return Profile(grid, ratios, threshold, low, high)
