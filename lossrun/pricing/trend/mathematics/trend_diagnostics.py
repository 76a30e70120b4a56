"""Shocks and serial correlation in a trend fit, after Dickmann and Merz (2001)."""

from dataclasses import dataclass

import numpy as np
from scipy.integrate import quad
from scipy.linalg import null_space
from scipy.special import fdtr, stdtrit

from lossrun.actuarial.arrays import Floats, Ints, ratio
from lossrun.actuarial.pricing.trend_fit import TrendFit

_EXACT = 1e-20  # a sum of squared log residuals that is only rounding


@dataclass(frozen=True, eq=False)
class Diagnostics:
    """Arrays are (point used,). A statistic is NaN where the fit leaves no error to measure."""

    starts: Ints
    leverage: Floats
    deleted_t: Floats
    dffits: Floats
    cooks_distance: Floats
    cooks_percentile: Floats
    threshold: float  # for `deleted_t`, allowing for every point being tested
    durbin_watson: float
    durbin_watson_p: float  # small when errors run in streaks, making the interval too narrow

    @property
    def shocks(self) -> Ints:
        """First months of the periods to consider excluding. Neighbours can mask each other."""
        return self.starts[np.abs(self.deleted_t) > self.threshold]


def diagnose(fit: TrendFit, alpha: float = 0.05) -> Diagnostics:
    """In closed form: statsmodels refits once per point, and warns on an exact fit."""
    design, residuals = fit.design[fit.used], fit.residuals
    count, terms = design.shape
    freedom = count - terms
    basis = null_space(design.T)
    slack = (basis**2).sum(axis=1)  # 1 - leverage
    sse = residuals @ residuals if residuals @ residuals > _EXACT else np.nan
    saved = ratio(residuals**2, np.where(slack > 1e-12, slack, 0))  # what deleting a point saves
    spare = freedom - 1 if freedom > 1 else np.nan
    deleted = np.sign(residuals) * np.sqrt(saved * spare / np.maximum(sse - saved, _EXACT))
    odds = ratio(np.maximum(1 - slack, 0), slack)
    cooks = saved * odds * freedom / (terms * sse)
    statistic = float((np.diff(residuals) ** 2).sum() / sse)
    return Diagnostics(
        starts=fit.starts[fit.used],
        leverage=1 - slack,
        deleted_t=deleted,
        dffits=deleted * np.sqrt(odds),
        cooks_distance=cooks,
        cooks_percentile=fdtr(terms, freedom, cooks),
        threshold=float(stdtrit(spare, 1 - alpha / (2 * count))),
        durbin_watson=statistic,
        durbin_watson_p=_chance_below(statistic, basis),
    )


def _chance_below(statistic: float, basis: Floats) -> float:
    """The exact Durbin-Watson distribution for a residual space, by Imhof's (1961) integral."""
    if np.isnan(statistic) or basis.shape[1] < 2:
        return np.nan
    steps = np.diff(basis, axis=0)
    weights = np.linalg.eigvalsh(steps.T @ steps) - statistic

    def integrand(u: float) -> float:
        damping = np.exp(-np.log1p((weights * u) ** 2).sum() / 4)
        return float(np.sin(np.arctan(weights * u).sum() / 2) * damping / u)

    area, error, *_ = quad(integrand, 0, np.inf, epsabs=1e-10, limit=200, full_output=True)
    return float(np.clip(0.5 - area / np.pi, 0, 1)) if error < 1e-6 else np.nan
