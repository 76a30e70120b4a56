"""An exponential trend through one series, allowing for seasons and shocks.

Dickmann and Merz (2001), "Considerations in Estimating Loss Cost Trends", CAS Forum. Their
method names are kept, though the periods may be months, quarters, halves or years.
"""

from collections.abc import Collection
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.special import stdtrit

from lossrun.actuarial.arrays import Bools, Floats, Ints, ratio
from lossrun.actuarial.errors import Unsuitable
from lossrun.actuarial.periods import first_days

# 12mm: rolling years, every period. annual: rolling years that do not overlap.
# quarterly: single periods. indicator: those with seasons. manual: that, less exclusions.
TrendMethod = Literal["12mm", "quarterly", "annual", "indicator", "manual"]
ROLLING = ("12mm", "annual")
SEASONAL = ("indicator", "manual")


@dataclass(frozen=True, eq=False)
class Series:
    """Frequency, severity or the like for consecutive periods. Each array is (period,)."""

    first: int  # the first month of the first period
    grain: int  # months in a period
    values: Floats
    rolling: Floats  # for the year that ends with each period

    @property
    def starts(self) -> Ints:
        return self.first + self.grain * np.arange(len(self.values))


def ratio_series(starts: Ints, grain: int, top: Floats, bottom: Floats) -> Series:
    """Such as claims over exposure. An absent period is NaN, and so is each year holding it."""
    if len(starts) == 0:
        raise Unsuitable("There are no periods to fit a trend to.")
    position, misaligned = np.divmod(starts - starts.min(), grain)
    if misaligned.any() or len(np.unique(position)) < len(position):
        raise Unsuitable("The periods of a trend series must not repeat or overlap.")
    per_year = 12 // grain
    parts = np.full((2, per_year + position.max()), np.nan)
    parts[:, per_year - 1 + position] = top, bottom
    years = sliding_window_view(parts, per_year, axis=1).sum(axis=-1)
    return Series(int(starts.min()), grain, ratio(*parts[:, per_year - 1 :]), ratio(*years))


@dataclass(frozen=True, eq=False)
class TrendFit:
    """Arrays are (point,), over the whole window. `used` marks the points that were fitted."""

    method: TrendMethod
    years: int
    starts: Ints
    actual: Floats
    used: Bools
    design: Floats  # (point, coefficient): level, years, then each season but the first
    coefficients: Floats
    covariance: Floats
    critical_t: float

    @property
    def trend(self) -> float:
        return float(np.expm1(self.coefficients[1]))

    @property
    def interval(self) -> tuple[float, float]:
        """NaN for `12mm`, whose overlapping points would make it far too narrow."""
        if self.method == "12mm":
            return np.nan, np.nan
        slope, reach = self.coefficients[1], self.critical_t * np.sqrt(self.covariance[1, 1])
        return float(np.expm1(slope - reach)), float(np.expm1(slope + reach))

    @property
    def seasonal(self) -> Floats:
        """Relative to the season that starts earliest in the calendar year."""
        return np.asarray(np.exp(np.append(0, self.coefficients[2:])))

    @property
    def fitted(self) -> Floats:
        """At an excluded point, this is the value to put in its place."""
        return np.asarray(np.exp(self.design @ self.coefficients))

    @property
    def band(self) -> tuple[Floats, Floats]:
        """Confidence limits around `fitted`. NaN for `12mm`, like `interval`."""
        variance = np.einsum("pi,ij,pj->p", self.design, self.covariance, self.design)
        reach = np.exp((np.nan if self.method == "12mm" else self.critical_t) * np.sqrt(variance))
        return self.fitted / reach, self.fitted * reach

    @property
    def residuals(self) -> Floats:
        """Of the points used, in logarithms."""
        return np.asarray(np.log(self.actual[self.used] / self.fitted[self.used]))

    @property
    def r_squared(self) -> float:
        """No guide to the best method: smoothing raises it, and a flat trend lowers it."""
        logs = np.log(self.actual[self.used])
        return 1 - float(ratio(np.mean(self.residuals**2), (logs - logs[0]).var()))


def trend_design(starts: Ints, grain: int, method: TrendMethod) -> Floats:
    seasons = np.arange(1, 12 // grain if method in SEASONAL else 1)
    in_season = (starts % 12 // grain)[:, None] == seasons
    return np.column_stack([np.ones(len(starts)), (starts - starts[-1]) / 12, in_season])


def window(periods: int, per_year: int, method: TrendMethod, years: int) -> Ints:
    """Positions of a method's points, ending with the last period."""
    step = per_year if method == "annual" else 1
    return np.arange(periods - years * per_year + step - 1, periods, step)


def fit_trend(
    series: Series,
    method: TrendMethod,
    years: int,
    excluded: Collection[int] = (),
    level: float = 0.95,
) -> TrendFit:
    """Regress the logarithm of the last `years` on time, leaving out unknown points.

    Only `manual` drops the periods that start in the `excluded` months. Their cost then needs
    a load of its own.
    """
    from statsmodels.regression.linear_model import OLS

    for month in excluded:
        if month not in series.starts:
            raise Unsuitable(f"No period starts on {first_days(month)}, so none can be excluded.")
    per_year = 12 // series.grain
    points = window(len(series.values), per_year, method, years)
    if len(points) == 0 or points[0] < (per_year - 1 if method in ROLLING else 0):
        raise Unsuitable(f"The series is too short for a {years}-year {method} fit.")
    starts = series.starts[points]
    actual = (series.rolling if method in ROLLING else series.values)[points]
    used = ~np.isnan(actual)
    if method == "manual":
        used &= ~np.isin(starts, list(excluded))
    unusable = starts[used & (actual <= 0)]
    if len(unusable):
        raise Unsuitable(
            "An exponential trend cannot pass through the zero or negative value for the period "
            f"from {first_days(unusable[0])}."
        )
    design = trend_design(starts, series.grain, method)
    terms = design.shape[1]
    if used.sum() <= terms or np.linalg.matrix_rank(design[used]) < terms:
        raise Unsuitable(f"Too few points remain to judge a {years}-year {method} fit.")
    fit = OLS(np.log(actual[used]), design[used]).fit()
    critical = float(stdtrit(fit.df_resid, (1 + level) / 2))
    return TrendFit(
        method, years, starts, actual, used, design, fit.params, fit.cov_params(), critical
    )
