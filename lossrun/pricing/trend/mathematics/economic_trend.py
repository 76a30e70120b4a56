"""Frequency against time and the economy, with first-order autocorrelated errors.

Ussif (2003), "Econometric Modeling of Insurance Frequency Trends: Which Model Should We
Choose?", CAS Forum. The paper ranks models of frequency against models of its logarithm by
their own likelihoods, which are not comparable; here all are put on the scale of frequency.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.optimize import minimize_scalar
from scipy.special import stdtrit

from lossrun.actuarial.arrays import Floats, ratio
from lossrun.actuarial.errors import Unsuitable

# exponential takes the logarithm of frequency; multiplicative, of the covariates too.
Form = Literal["linear", "multiplicative", "exponential"]
_RHO_GRID = np.linspace(-0.999, 0.999, 41)


@dataclass(frozen=True)
class Likelihood:
    log: float
    parameters: int
    points: int

    @property
    def aic(self) -> float:
        return 2 * self.parameters - 2 * self.log

    @property
    def sbc(self) -> float:
        return float(self.parameters * np.log(self.points) - 2 * self.log)

    def unlogged(self, values: Floats) -> "Likelihood":
        """Restate a model of the logarithms of `values` as a model of the values."""
        return Likelihood(self.log - float(np.log(values).sum()), self.parameters, self.points)


@dataclass(frozen=True, eq=False)
class Forecast:
    """Arrays are (period ahead,). Limits take the covariates' path and rho as known."""

    point: Floats  # a median, for the logarithmic forms
    lower: Floats
    upper: Floats


@dataclass(frozen=True, eq=False)
class EconomicFit:
    form: Form
    values: Floats  # (period,)
    design: Floats  # (period, coefficient): level, covariates, then time in periods from 1
    coefficients: Floats
    covariance: Floats
    rho: float
    innovations: Floats  # (period,) errors with the autocorrelation taken out
    own_likelihood: Likelihood

    @property
    def likelihood(self) -> Likelihood:
        """Comparable between forms."""
        as_fitted = self.own_likelihood
        return as_fitted if self.form == "linear" else as_fitted.unlogged(self.values)

    @property
    def freedom(self) -> int:
        return len(self.values) - self.own_likelihood.parameters

    @property
    def sigma(self) -> float:
        return float(np.sqrt(self.innovations @ self.innovations / self.freedom))

    @property
    def standard_errors(self) -> Floats:
        return np.sqrt(np.diag(self.covariance))

    @property
    def durbin_watson(self) -> float:
        return float((np.diff(self.innovations) ** 2).sum() / (self.innovations**2).sum())

    @property
    def near_unit_root(self) -> bool:
        """Series that merely wander together can then look related."""
        return self.rho > 0.9

    @property
    def fitted(self) -> Floats:
        return self._unscale(self.design @ self.coefficients)

    @property
    def r_squared(self) -> float:
        """Of predictions one period ahead, on the scale of frequency."""
        predicted = self.design @ self.coefficients + self.rho * np.append(0, self._errors[:-1])
        return float(1 - np.mean((self.values - self._unscale(predicted)) ** 2) / self.values.var())

    @property
    def variance_inflation(self) -> Floats:
        """For each covariate, then time. Above about 10, their effects are hard to tell apart."""
        correlation = np.atleast_2d(np.corrcoef(self.design[:, 1:], rowvar=False))
        return np.asarray(np.diag(np.linalg.inv(correlation)), dtype=np.float64)

    def time_trend(self, per_year: int, level: float = 0.95) -> tuple[float, float, float]:
        """Annual trend and its limits with the economy held still. Not for pricing."""
        reach = stdtrit(self.freedom, (1 + level) / 2) * self.standard_errors[-1]
        trend, low, high = (
            period_factor(self.form, self.coefficients[-1] + shift, self.values.mean()) ** per_year
            for shift in (0, -reach, reach)
        )
        return trend - 1, low - 1, high - 1

    def forecast(self, covariates: Floats, level: float = 0.95) -> Forecast:
        """For the periods that follow the last, given (period ahead, covariate)."""
        ahead = np.arange(1, len(covariates) + 1)
        design = _design(self.form, covariates, len(self.values) + 1)
        memory = self.rho**ahead
        middle = design @ self.coefficients + memory * self._errors[-1]
        gradient = design - memory[:, None] * self.design[-1]
        variance = self.sigma**2 * (1 - memory**2) / (1 - self.rho**2)
        variance += np.einsum("pi,ij,pj->p", gradient, self.covariance, gradient)
        reach = stdtrit(self.freedom, (1 + level) / 2) * np.sqrt(variance)
        return Forecast(*(self._unscale(middle + shift) for shift in (0, -reach, reach)))

    def projected_trend(self, covariates: Floats, per_year: int) -> float:
        """The annual trend to price with, as it includes the economy's expected path.

        It runs from the last year fitted to the last year that `covariates` reaches.
        """
        if min(len(covariates), len(self.values)) < per_year:
            raise Unsuitable("The history and the covariates' future path must each cover a year.")
        future, past = self.forecast(covariates).point[-per_year:], self.fitted[-per_year:]
        if min(future.mean(), past.mean()) <= 0:
            raise Unsuitable("The straight line falls to zero, so it gives no rate of trend.")
        return float((future.mean() / past.mean()) ** (per_year / len(covariates)) - 1)

    @property
    def _errors(self) -> Floats:
        return _scale(self.form, self.values) - self.design @ self.coefficients

    def _unscale(self, scaled: Floats) -> Floats:
        return scaled if self.form == "linear" else np.exp(scaled)


def period_factor(form: Form, slope: float, mean: float) -> float:
    """One period's growth. A straight line's is taken at the series' mean."""
    return float(1 + ratio(slope, mean) if form == "linear" else np.exp(slope))


def fit_economic(values: Floats, covariates: Floats, form: Form, ar1: bool = True) -> EconomicFit:
    """Exact maximum likelihood on consecutive periods.

    `covariates` is (period, covariate), and may have no columns. There are no seasonal terms.
    """
    from statsmodels.regression.linear_model import OLS

    if not np.isfinite(values).all():
        raise Unsuitable("An economic trend needs a value for every period, with no gaps.")
    design = _design(form, covariates, 1)
    count, terms = design.shape
    if count <= terms + ar1 + 1:
        raise Unsuitable(f"{count} periods are too few to estimate {terms + ar1} parameters.")
    if np.linalg.matrix_rank(design) < terms:
        raise Unsuitable("A covariate is constant, or moves exactly with time or with the others.")
    both = np.column_stack([_scale(form, values), design])

    def whiten(rho: float) -> tuple[Floats, Floats]:
        rows = np.vstack([both[0] * np.sqrt(1 - rho**2), both[1:] - rho * both[:-1]])
        return rows[:, 0], rows[:, 1:]

    def squared_error(rho: float) -> float:
        left, right = whiten(rho)
        return float(((left - right @ np.linalg.lstsq(right, left)[0]) ** 2).sum())

    def deviance(rho: float) -> float:
        spread = count * (np.log(2 * np.pi * squared_error(rho) / count) + 1)
        return float(spread - np.log(1 - rho**2))

    if squared_error(0) <= 1e-20 * (both[:, 0] @ both[:, 0]):
        raise Unsuitable(f"The {form} form fits exactly, which leaves no errors to model.")
    rho = 0.0
    if ar1:
        # The likelihood can have two peaks, so a scan chooses where to search.
        best = int(np.argmin([deviance(trial) for trial in _RHO_GRID]))
        bounds = _RHO_GRID[np.clip([best - 1, best + 1], 0, len(_RHO_GRID) - 1)]
        search = minimize_scalar(deviance, bounds=bounds, options={"xatol": 1e-9})
        if not search.success:
            raise Unsuitable("The estimate of autocorrelation did not converge.")
        rho = float(search.x)
    fit = OLS(*whiten(rho)).fit()
    covariance = fit.normalized_cov_params * fit.ssr / (count - terms - ar1)
    likelihood = Likelihood(-deviance(rho) / 2, terms + ar1, count)
    return EconomicFit(form, values, design, fit.params, covariance, rho, fit.resid, likelihood)


def _scale(form: Form, values: Floats) -> Floats:
    if form == "linear":
        return values
    if (values <= 0).any():
        raise Unsuitable(f"The {form} form takes logarithms, and a value is zero or negative.")
    return np.log(values)


def _design(form: Form, covariates: Floats, first: int) -> Floats:
    if not np.isfinite(covariates).all():
        raise Unsuitable("An economic trend needs every covariate for every period.")
    columns = _scale(form, covariates) if form == "multiplicative" else covariates
    return np.column_stack([np.ones(len(columns)), columns, first + np.arange(len(columns))])
