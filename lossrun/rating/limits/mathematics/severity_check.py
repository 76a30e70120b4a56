"""Fitted against empirical claim sizes, above a threshold (Guiahi, 2001)."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import special

from lossrun.actuarial.arrays import Floats, ratio
from lossrun.actuarial.errors import Unsuitable
from lossrun.rating.limits.mathematics.claim_sizes import Claims
from lossrun.rating.limits.mathematics.severity_fit import SeverityFit


def product_limit(claims: Claims, threshold: float, amounts: Floats) -> pd.DataFrame:
    """Kaplan-Meier given a claim above the threshold; each claim enters at its deductible.

    The error is Greenwood's. Past the largest claim, if that was capped, nothing is known.
    """
    sizes, ended = np.unique(
        claims.size[~claims.censored & (claims.size > threshold)], return_counts=True
    )
    entered = np.searchsorted(np.sort(claims.deductible), sizes)
    at_risk = entered - np.searchsorted(np.sort(claims.size), sizes)
    survival = np.append(1.0, np.cumprod(1 - ended / at_risk))
    spread = np.append(0.0, np.cumsum(ratio(ended, at_risk * (at_risk - ended))))
    knots = np.append(threshold, sizes)
    area = threshold + np.append(0.0, np.cumsum(survival[:-1] * np.diff(knots)))
    step = np.searchsorted(knots, amounts, side="right") - 1
    left = np.where((amounts > claims.size.max()) & (survival[-1] > 0), np.nan, survival[step])
    return pd.DataFrame(
        {
            "amount": amounts,
            "empirical": 1 - left,
            "empirical_se": left * np.sqrt(spread[step]),
            "empirical_limited_mean": area[step] + left * (amounts - knots[step]),
        }
    )


def fitted_against_empirical(
    fit: SeverityFit, threshold: float | None = None, amounts: ArrayLike | None = None
) -> pd.DataFrame:
    """P(X <= amount) and E min(X, amount), both given X above the threshold.

    The threshold defaults to the median deductible. With rating variables the fitted curve is
    the average over the claims in view at the threshold, so set it above most deductibles.
    """
    claims = fit.claims
    if threshold is None:
        threshold = float(np.quantile(claims.deductible, 0.5, method="higher"))
    in_view = (claims.deductible <= threshold) & (claims.size > threshold)
    if not in_view.any():
        raise Unsuitable(f"No claim has a deductible within {threshold:,.6g} and a size above it")
    above = claims.size[claims.size > threshold]
    asked = np.geomspace(above.min(), above.max(), 40) if amounts is None else amounts
    at = np.unique(np.asarray(asked, dtype=np.float64))
    if not (at.size and np.isfinite(at).all() and at[0] > threshold):
        raise Unsuitable("The amounts to compare must be finite and above the threshold")
    pairs = np.column_stack(fit.parameters(claims.risks[in_view]))
    kinds, counts = np.unique(pairs, axis=0, return_counts=True)
    start = fit.log_survival(threshold, *kinds.T)

    def survival(x: float) -> float:
        return float(np.average(np.exp(fit.log_survival(x, *kinds.T) - start), weights=counts))

    knots = np.union1d(at, threshold + (at[-1] - threshold) * np.append(0, 0.5 ** np.arange(1, 30)))
    nodes, weights = special.roots_legendre(5)
    half = np.diff(knots) / 2
    heights = np.vectorize(survival)(knots[:-1, None] + half[:, None] * (1 + nodes))
    area = threshold + np.append(0.0, np.cumsum(half * (heights @ weights)))
    return product_limit(claims, threshold, at).assign(
        threshold=threshold,
        fitted=[1 - survival(x) for x in at],
        fitted_limited_mean=area[np.searchsorted(knots, at)],
    )


def empirical_limited_means(fit: SeverityFit, risk: Mapping[str, Any], limits: Floats) -> Floats:
    """E min(X, limit) from the claims themselves, each rescaled to this risk.

    Only the curve knows of claims below the median deductible, so it supplies that part.
    """
    claims, curve = fit.claims, fit.severity(risk)
    grown = np.exp(fit.parameters(pd.DataFrame([dict(risk)]))[0] - fit.parameters(claims.risks)[0])
    claims = replace(claims, size=claims.size * grown, deductible=claims.deductible * grown)
    floor = float(np.quantile(claims.deductible, 0.5, method="higher"))
    seen = product_limit(claims, floor, np.maximum(limits, floor))["empirical_limited_mean"]
    below = curve.limited_moment(np.minimum(limits, floor))
    return np.asarray(below + curve.survival(floor) * (seen.to_numpy() - floor))
