"""The log-link GLM that matches a minimum bias model, and so gives it standard errors.

Mildenhall (2005), discussion of "Generalized minimum bias models", CAS Forum, Winter.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from lossrun.actuarial.arrays import Floats
from lossrun.actuarial.errors import Unsuitable
from lossrun.actuarial.rating.cells import Cells
from lossrun.actuarial.rating.design import Term, design_of
from lossrun.actuarial.rating.rate_table import ClassFit, class_fit
from lossrun.rating.classes.mathematics.minimum_bias import POISSON, Powers
from lossrun.rating.classes.mathematics.solving import ITERATIONS, TOLERANCE, Problem


@dataclass(frozen=True, eq=False)
class Glm:
    fit: ClassFit
    errors: Mapping[str, pd.Series]  # of the log relativities; 0 at each base
    base_error: float  # of the log base rate
    dispersion: float
    freedom: float
    engine: str  # "statsmodels" or "level_totals"
    strengths: Mapping[str, float]  # of each penalty
    own_weight: Mapping[str, pd.Series]  # how far each penalised level follows its own experience

    def intervals(self, level: float = 0.95) -> pd.DataFrame:
        """Columns factor, level, relativity, se_log, lower and upper."""
        reach, parts = special.ndtri((1 + level) / 2), []
        for factor, values in self.fit.rates.relativities.items():
            value, error = values.to_numpy(), self.errors[factor].to_numpy()
            ends = {"lower": value / np.exp(reach * error), "upper": value * np.exp(reach * error)}
            columns = {
                "factor": factor,
                "level": values.index,
                "relativity": value,
                "se_log": error,
            }
            parts.append(pd.DataFrame(columns | ends))
        return pd.concat(parts, ignore_index=True)


def fit_glm(
    cells: Cells,
    powers: Powers = POISSON,
    bases: Mapping[str, Any] | None = None,
    *,
    dispersion: float | None = None,
    dense_limit: int = 100_000,
    terms: Mapping[str, Term] | None = None,
    strengths: Mapping[str, float] | None = None,
    claims: float | None = None,
) -> Glm:
    """Relativities with standard errors. Raises `Aliased` or `NotConverged`.

    With p = k = 1 the dispersion is Pearson's over the rows behind the cells, so the errors are
    those of a fit to the rows. Other models are defined on cells, and take it from the cells.
    A known `dispersion`, such as 1 for Poisson counts, is used instead.

    statsmodels needs the design matrix in full, so it fits those of up to `dense_limit` entries.
    Larger ones, and any that it cannot settle, solve the same equations from level totals.

    So do those with penalties in their `terms`. A strength is in `claims`, which by default are
    the total weight. One that is not given is chosen by cross-validation over the cells' folds.
    The errors are then Bayesian, so they allow for what a penalty takes off a true effect.
    """
    power, k = powers.variance_power, powers.k
    design = design_of(cells, bases, need_losses=True, terms=terms)
    cells, mean = design.cells, design.cells.mean
    if (power >= 2 or k < 0) and not cells.response.all():
        raise Unsuitable(
            "This model needs losses in every cell: weight severity by claim count, or choose a "
            "variance power below 2"
        )
    y, weight = (cells.response / mean) ** k, cells.weight**powers.p
    on_rows = powers.p == 1 and k == 1
    problem = Problem(design, y, weight / weight.mean(), power, y.size / (claims or weight.sum()))
    freedom = float(cells.rows.sum() if on_rows else y.size) - design.size
    if dispersion is None and freedom < 1 and not problem.penalties:
        raise Unsuitable("There are as many relativities as observations, so no standard errors")
    if dispersion is not None and not dispersion > 0:
        raise Unsuitable("A known dispersion must be positive")

    small = y.size * design.size <= dense_limit and not problem.penalties
    solved = _by_statsmodels(design.dense(), y, problem.w, power) if small else None
    known = {
        name: strength for name, strength in (strengths or {}).items() if name in problem.penalties
    }
    strengths, start = problem.validated(known)
    beta, iterations = solved or problem.solve(strengths, start)
    mu, penalty = np.exp(design.times(beta)), problem.penalty(strengths) * weight.mean()
    inverse = np.linalg.inv(design.products(weight * mu ** (2 - power)) + penalty)
    given_up = np.asarray(penalty.multiply(inverse).sum(axis=1)).ravel()
    freedom = max(freedom + given_up.sum(), 1) if problem.penalties else freedom
    units = mean ** (k * (2 - power))  # from the rescaled response back to the user's
    if dispersion is None:
        squares = weight * (y - mu) ** 2 + (cells.scatter / mean**2 if on_rows else 0)
        dispersion = float((squares / mu**power).sum() / freedom * units)
    covariance = inverse * dispersion / units / k**2
    values = [np.exp(logs) for logs in design.by_level(beta / k)]
    at_base = [0, *(c[b] for c, b in zip(design.columns, design.bases, strict=True) if c[b] >= 0)]
    base = mean * float(np.exp(beta[at_base].sum() / k))
    named = zip(cells.levels.items(), map(np.sqrt, design.variances(covariance)), strict=True)
    return Glm(
        class_fit(design, base, values, mean * mu ** (1 / k), iterations),
        {factor: pd.Series(errors, index=levels) for (factor, levels), errors in named},
        float(np.sqrt(covariance[np.ix_(at_base, at_base)].sum())),
        dispersion,
        freedom,
        "statsmodels" if solved else "level_totals",
        strengths,
        {n: pd.Series(design.spread(n) @ (1 - given_up), cells.levels[n]) for n in strengths},
    )


def _by_statsmodels(x: Floats, y: Floats, w: Floats, power: float) -> tuple[Floats, int] | None:
    from statsmodels.genmod.families import Poisson, Tweedie
    from statsmodels.genmod.generalized_linear_model import GLM

    # Where the cells with losses can be met exactly, statsmodels takes it for separation.
    logs, seen = np.log(y[y > 0]), x[y > 0]
    exact, _, rank, _ = np.linalg.lstsq(seen, logs)
    if rank < x.shape[1] or np.allclose(seen @ exact, logs, atol=1e-6):
        return None
    # At a power of 1, its Tweedie takes the logarithm of cells with no losses.
    model = GLM(y, x, Poisson() if power == 1 else Tweedie(var_power=power), var_weights=w)
    try:
        with np.errstate(all="raise", under="ignore"):
            result = model.fit(maxiter=ITERATIONS, tol_criterion="params", atol=TOLERANCE)
    except (FloatingPointError, ValueError):
        return None
    return (result.params, result.fit_history["iteration"]) if result.converged else None
