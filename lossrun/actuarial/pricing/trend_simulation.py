"""How near each trend method comes to a known trend, after Dickmann and Merz (2001)."""

from dataclasses import dataclass
from typing import get_args

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from lossrun.actuarial.arrays import Floats, ratio
from lossrun.actuarial.errors import Unsuitable
from lossrun.actuarial.pricing.trend_fit import ROLLING, TrendMethod, trend_design, window


@dataclass(frozen=True, eq=False)
class Trials:
    """Arrays are (draw,), without the draws in which shocks left too few points to fit."""

    trend: Floats
    r_squared: Floats

    @property
    def standard_error(self) -> float:
        """The simulation error of the mean trend."""
        return float(self.trend.std(ddof=1) / np.sqrt(len(self.trend)))


def simulate_trends(
    rng: np.random.Generator,
    *,
    trend: float,
    sigma: float,
    seasonal: Floats,
    shock_chance: float,
    shock: float,
    years: int,
    draws: int,
) -> dict[TrendMethod, Trials]:
    """Fit every method to lognormal series, with `manual` told where the shocks are.

    `seasonal` has a factor for each period of the year, starting with the first one drawn.
    """
    if years < 3:
        raise Unsuitable("Comparing trend methods takes at least three years.")
    per_year = len(seasonal)
    grain, period = 12 // per_year, np.arange((years + 1) * per_year - 1)
    shocked = rng.random((draws, len(period))) < shock_chance
    values = (1 + trend) ** (period / per_year) * seasonal[period % per_year]
    values = values * (1 + shock * shocked) * rng.lognormal(0, sigma, shocked.shape)
    rolling = sliding_window_view(values, per_year, axis=1).mean(axis=-1)

    trials = {}
    for method in get_args(TrendMethod):
        points = window(len(period), per_year, method, years)
        logs = np.log(rolling[:, points - per_year + 1] if method in ROLLING else values[:, points])
        used = ~shocked[:, points] | (method != "manual")
        design = trend_design(points * grain, grain, method) * used[..., None]
        normal = design.mT @ design
        solvable = np.linalg.matrix_rank(normal, hermitian=True) == design.shape[-1]
        logs, used, design = logs[solvable], used[solvable], design[solvable]
        coefficients = np.linalg.solve(normal[solvable], design.mT @ logs[..., None])
        unexplained = (logs - (design @ coefficients)[..., 0]).var(axis=1, where=used)
        r_squared = 1 - ratio(unexplained, logs.var(axis=1, where=used))
        trials[method] = Trials(np.expm1(coefficients[:, 1, 0]), r_squared)
    return trials
