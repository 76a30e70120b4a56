"""What is left to pay on a pool of latent claims, from curves fitted to each year's payments.

Fleming's S-curve dies away as fast as it grew, and many pools die away more slowly. So four other
shapes stand beside it. Errors are Poisson deviances, which scatter about alike in large years and in
small ones, and keep a lumpy pool's total. A year that nets below nil counts as nil.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import product

import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize, special, stats

from lossrun.actuarial.arrays import Floats
from lossrun.studies.latent_claims.mathematics.s_curve import WIDEST, History, Profile, SCurve

_LEAST = 1e-4  # of paid to date, as an unpaid
_SPECK = 1e-100  # stands for nil where it would be a divisor
_PRECISION = 0.005  # of a year's payments: no curve is believed closer than this
_MOST_CORRELATION = 0.8


def _fleming(t: Floats, contagion: float, publicity: float) -> Floats:
    decay = np.exp(-(contagion + publicity) * t)
    return np.asarray((contagion + publicity) * decay / (publicity + contagion * decay))


@dataclass(frozen=True)
class _Shape:
    """With time in units of the history's length."""

    left: Callable[[Floats, float, float], Floats]  # the share unpaid
    starts: tuple[tuple[float, float], ...]
    bounds: tuple[tuple[float, float], tuple[float, float]]


SHAPES = {
    "fleming": _Shape(_fleming, ((3, 0.1), (10, 0.1)), ((1e-6, 1e-12), (300, 300))),
    "weibull": _Shape(
        lambda t, shape, scale: np.exp(-((t / scale) ** shape)),
        ((1.5, 0.6), (3, 1.2)),
        ((0.2, 0.02), (12, 1e4)),
    ),
    "gamma": _Shape(
        lambda t, shape, scale: special.gammaincc(shape, t / scale),
        ((2, 0.4), (6, 0.1)),
        ((0.05, 3e-3), (200, 1e3)),
    ),
    "lognormal": _Shape(
        lambda t, median, sigma: special.ndtr(np.log(median / np.maximum(t, _SPECK)) / sigma),
        ((0.5, 0.5), (1.5, 0.8)),
        ((0.02, 0.1), (1e4, 5)),
    ),
    "loglogistic": _Shape(
        lambda t, shape, median: 1 / (1 + (t / median) ** shape),
        ((2, 0.5), (4, 1.2)),
        ((0.5, 0.02), (20, 1e4)),
    ),
}


@dataclass(frozen=True, eq=False)
class RunOff:
    shape: str
    parameters: Floats
    history: History
    unpaid: float  # at the end of the history
    whole: SCurve | None = None  # if it was fitted to cumulative payments, which it need not meet

    def left(self, years: ArrayLike) -> Floats:
        """What is still to pay at any time."""
        now, share = self.history.years[-1], SHAPES[self.shape].left
        at = share(np.append(years, now) / now, *self.parameters)
        return np.asarray(self.unpaid * at[:-1] / max(at[-1], _SPECK)).reshape(np.shape(years))

    def paid(self, years: ArrayLike) -> Floats:
        return self.whole.paid(years) if self.whole else self.ultimate - self.left(years)

    @property
    def ultimate(self) -> float:
        return float(self.history.paid[-1] + self.unpaid)

    @property
    def peak(self) -> float:
        if self.whole:
            return self.whole.peak
        years = np.arange(0, 10 * self.history.years[-1], 0.05)
        return float(years[np.diff(replace(self, unpaid=1.0).left(years)).argmin()])

    @property
    def misses(self) -> Floats:
        history = self.history
        fitted, seen = (
            np.maximum(step / history.paid[-1], _SPECK)
            for step in (-np.diff(self.left(history.years)), np.diff(history.paid))
        )
        gap = fitted / seen - 1
        logs = np.where(gap > -0.5, np.log1p(gap.clip(-0.5)), np.log(fitted / seen))
        deviance = (
            2 * seen * np.maximum(gap - logs, 0) * history.weights[1:] / history.weights.max()
        )
        return np.asarray(np.sign(gap) * np.sqrt(deviance))

    @property
    def error(self) -> float:
        return float(self.misses @ self.misses)


def fit_shape(
    history: History, shape: str, unpaid: float | None = None, near: RunOff | None = None
) -> RunOff:
    """By least squares, with `unpaid` fitted too unless it is given."""
    paid, family, free = float(history.paid[-1]), SHAPES[shape], 2 + (unpaid is None)
    low = np.log([*family.bounds[0], _LEAST])[:free]
    high = np.log([*family.bounds[1], 10 * WIDEST])[:free]

    def curve(logs: Floats) -> RunOff:
        return RunOff(shape, np.exp(logs[:2]), history, unpaid or paid * float(np.exp(logs[-1])))

    shapes = family.starts if near is None else (tuple(near.parameters),)
    fits = [
        optimize.least_squares(
            lambda logs: curve(logs).misses.clip(-1e3, 1e3),
            np.log([*start, size])[:free].clip(low, high),
            bounds=(low, high),
            max_nfev=60,
        )
        for start, size in product(shapes, (0.1, 2)[: free - 1])
    ]
    return curve(min(fits, key=lambda fit: fit.cost).x)


@dataclass(frozen=True, eq=False)
class Rivals:
    """Each shape's best fit, and the squared error up to which an F test at 95% accepts one."""

    fits: list[RunOff]
    least: float
    threshold: float  # over `least`
    spare: int

    @classmethod
    def of(cls, history: History, shapes: list[str], unpaid: float | None = None) -> "Rivals":
        fits = [fit_shape(history, shape, unpaid) for shape in shapes]
        best, spare = (
            min(fits, key=lambda fit: fit.error),
            np.count_nonzero(history.weights[1:]) - 3,
        )
        least = max(best.error, _PRECISION**2)
        # Errors that run in streaks tell less than their number says.
        streak = np.clip(best.misses[1:] @ best.misses[:-1] / least, 0, _MOST_CORRELATION)
        reach = stats.f.ppf(0.95, 1, spare) / spare * (1 + streak) / (1 - streak)
        return cls(fits, least, float(1 + reach), int(spare))

    @property
    def accepted(self) -> list[RunOff]:
        return [fit for fit in self.fits if fit.error <= self.least * self.threshold]

    @property
    def chosen(self) -> RunOff:
        """Fleming's while the data accept it, and else the best that has a limit."""
        most = WIDEST * self.fits[0].history.paid[-1]
        return min(
            self.accepted, key=lambda fit: (fit.ultimate > most, fit.shape != "fleming", fit.error)
        )

    def profile(self, points: int = 21) -> Profile:
        """The ultimates that any accepted shape allows, widened for the scatter of what is to come."""
        history = self.fits[0].history
        paid = float(history.paid[-1])
        low, high = (
            side([self._edge(fit, way) for fit in self.accepted])
            for side, way in ((np.min, 0.5), (np.max, 2.0))
        )
        centre = self.chosen.unpaid
        scatter = 1.96**2 * self.least / self.spare * paid * centre
        low = max(centre - np.sqrt((centre - low) ** 2 + scatter), 0)
        high = centre + np.sqrt((high - centre) ** 2 + scatter)
        top = min(3 * high, WIDEST * paid) if np.isfinite(high) else WIDEST * paid
        grid, errors = np.geomspace(max(low / 3, _LEAST * paid), top, points), []
        for fit in self.accepted:
            walk = {}
            for side in (grid[grid >= fit.unpaid], grid[grid < fit.unpaid][::-1]):
                near = fit
                for unpaid in side:
                    walk[unpaid] = (near := fit_shape(history, fit.shape, unpaid, near)).error
            errors.append([walk[unpaid] for unpaid in grid])
        ratios = np.maximum(np.min(errors, axis=0) / self.least, 1)
        return Profile(paid + grid, ratios, self.threshold, paid + low, paid + high)

    def _edge(self, fit: RunOff, way: float) -> float:
        """The furthest unpaid that is accepted, going by multiples of `way`. NaN if there is no top."""
        history, inside, most = fit.history, fit, self.least * self.threshold
        paid = history.paid[-1]
        while inside.unpaid > _LEAST * paid if way < 1 else inside.unpaid < WIDEST * paid:
            if (trial := fit_shape(history, fit.shape, inside.unpaid * way, inside)).error <= most:
                inside = trial
            elif abs(np.log(way := way**0.5)) < 0.004:
                return trial.unpaid
        return 0.0 if way < 1 else np.nan
