"""Frequency against the book's economic series."""

from typing import Any

import numpy as np
import pandas as pd

from lossrun.actuarial.errors import Unsuitable
from lossrun.actuarial.periods import months_of
from lossrun.actuarial.pricing.trend_fit import Series
from lossrun.errors import LossrunError
from lossrun.pricing.segments import Segment
from lossrun.pricing.trend.mathematics.economic_choice import choose_form, covariate_evidence
from lossrun.pricing.trend.tables import ECONOMIC_FITS, ECONOMIC_TERMS
from lossrun.wording import listed

_NOT_COVARIATES = ("period", "period_start", "period_end", "file", "row")
_TANGLED = 10  # a variance inflation factor


def economic_trend(segment: Segment, series: Series, economy: pd.DataFrame) -> dict[str, Any]:
    """Store each form's fit, and give the best as a row of `trend_picks`."""
    columns = [name for name in economy if name not in _NOT_COVARIATES]
    names = list(segment.review.trend.covariates or columns)
    if unknown := set(names) - set(columns):
        raise LossrunError(
            f"`pricing.trend.covariates` names {listed(sorted(unknown))}, but "
            f"{economy['file'].iloc[0]} has {listed(columns)}. Correct the name."
        )
    starts = months_of(economy["period_start"].to_numpy())
    if (months_of(economy["period_end"].to_numpy()) - starts + 1 != series.grain).any():
        raise Unsuitable("The economy's periods must be as long as those of the experience.")
    table, per_year = economy[names].set_axis(starts), 12 // series.grain
    shared = series.starts >= starts.min()
    values, past = series.values[shared], table.reindex(series.starts[shared]).to_numpy(float)
    ahead = np.arange(series.starts[-1] + series.grain, starts.max() + 1, series.grain)
    future = table.reindex(ahead).to_numpy(float)
    choice, trends, why = choose_form(values, past), {}, ""
    for form, fit in choice.fits.items():
        try:
            trends[form] = fit.projected_trend(future, per_year)
        except Unsuitable as reason:
            why = str(reason) if form == choice.best else why
        key = {"segment": segment.name, "form": form}
        row = {
            "trend": trends.get(form),
            "time_trend": fit.time_trend(per_year)[0],
            "rho": fit.rho,
            "sbc": fit.likelihood.sbc,
            "holdout_error": choice.holdout_error[form],
            "covariates_p": covariate_evidence(values, past, form).likelihood_ratio_p,
            "best": form == choice.best,
        }
        segment.out.add(ECONOMIC_FITS, [key | row])
        terms = {"coefficient": fit.coefficients, "se": fit.standard_errors}
        segment.out.add(ECONOMIC_TERMS, key | terms | {"term": ["(level)", *names, "(time)"]})
    for form, refusal in choice.refused.items():
        segment.note("economic.form_refused", f"There is no {form} fit. {refusal}")
    best = choice.fits[choice.best]
    if best.near_unit_root:
        segment.warn(
            "economic.unit_root",
            f"The errors' autocorrelation is {best.rho:.2f}, so frequency and the economy may be "
            "only spuriously related. Prefer a trend on time alone.",
        )
    if best.variance_inflation.max() > _TANGLED:
        message = "The covariates and time move together, so their separate effects are uncertain."
        segment.note("economic.collinear", message)
    if why:
        raise Unsuitable(why)
    reason_given = f"The {choice.best} form on {listed(names)} has the lowest SBC"
    reason_given += f", though {listed(choice.tied)} fits as well." if choice.tied else "."
    row = {"trend": trends[choice.best], "durbin_watson": best.durbin_watson}
    return row | {"method": "economic", "years": len(values) // per_year, "reason": reason_given}
