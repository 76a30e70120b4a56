"""Fit each segment's claim size, at the cost level of the new rates."""

from typing import Any

import numpy as np
import pandas as pd

from lossrun.actuarial.aggregate.families import Pareto, Spliced
from lossrun.actuarial.errors import Unsuitable
from lossrun.actuarial.rating.design import NotConverged
from lossrun.actuarial.rating.limits import limit_factors
from lossrun.engine.step import Inputs, Result, step
from lossrun.pricing.claims.tables import CLAIMS
from lossrun.pricing.claims.valuing import require
from lossrun.pricing.segments import by_segment, effective_date
from lossrun.pricing.settings import Pricing, Review
from lossrun.rating import records
from lossrun.rating.limits import layers
from lossrun.rating.limits.claims import settled, with_terms
from lossrun.rating.limits.layers import Curve, Menu
from lossrun.rating.limits.mathematics.claim_sizes import Claims, ground_up
from lossrun.rating.limits.mathematics.severity_check import fitted_against_empirical
from lossrun.rating.limits.mathematics.severity_fit import (
    SeverityFit,
    fit_severity,
    nested_test,
    rank_families,
)
from lossrun.rating.limits.mathematics.severity_tail import with_tail
from lossrun.rating.limits.settings import Limits
from lossrun.rating.limits.tables import (
    AGGREGATE_COVERS,
    EXCESS_DEVELOPMENT,
    LIMIT_FACTORS,
    SEVERITY_CURVES,
    SEVERITY_FITS,
    SEVERITY_POINTS,
    SEVERITY_TERMS,
)
from lossrun.rating.records import RATED, Notes, rating_settings
from lossrun.rating.tariff import BLANK, TERMS, tariff_of
from lossrun.store.tables.gate import VALIDATIONS
from lossrun.wording import amount, counted, listed

_YEARS = "years"  # from the cost date to the loss
_MOST_CLASSES = 50
_CLOSE_AIC, _FAR_APART = 10, 0.1
_STEADY_TAIL = 200  # claims


@step(
    wants=(*RATED, "data.large_losses"),
    settings=rating_settings("limits"),
    together=True,
    makes=(
        VALIDATIONS,
        SEVERITY_TERMS,
        SEVERITY_POINTS,
        SEVERITY_CURVES,
        SEVERITY_FITS,
        LIMIT_FACTORS,
        AGGREGATE_COVERS,
        EXCESS_DEVELOPMENT,
    ),
)
def price_limits(inputs: Inputs, chosen: tuple[Pricing, bool]) -> Result:
    pricing, expiry_covered = chosen
    out, large = Result(), by_segment(inputs, "data.large_losses")
    reviews = [pricing, *pricing.segments.values()]
    by_claim = any(review.limits and not review.limits.listed_above for review in reviews)
    claims = records.claim_records(inputs, "`limits` with no `listed_above`") if by_claim else {}
    policies, developed = by_segment(inputs, "data.policies"), by_segment(inputs, CLAIMS)
    for name in sorted({*claims, *large}):
        review, notes = pricing.review_for(name), Notes(out, "limits", name)
        if (settings := review.limits) is None:
            continue
        with notes.attempt("There is no claim size curve"):
            source = (large if settings.listed_above else claims).get(name)
            if source is None:
                raise Unsuitable("The segment has no claims in the dataset to be fitted")
            if settings.listed_above:
                require(source, settings.variables, "`limits.variables`")
                loss = source["loss"] - settings.listed_above
                rows = source.assign(loss=loss, deductible=settings.listed_above, limit=np.nan)
                _price(inputs, rows[loss > 0], review, settings, notes)
                continue
            if name not in developed:
                raise Unsuitable("No claim has a claim_id")
            written = (policies.get(name), pricing.policy_keys, expiry_covered)
            rows, settings = with_terms(developed[name], *written, settings, notes)
            with notes.attempt("There is no excess development"):
                layers.develop_excess(source, rows, settings, inputs.facts, notes)
            _price(inputs, settled(rows, settings, notes), review, settings, notes)
    if not claims and not large:
        out.find("limits.unsuitable", "warn", "`listed_above` needs `large_losses` under `data`.")
    return out


def _price(
    inputs: Inputs, rows: pd.DataFrame, review: Review, settings: Limits, notes: Notes
) -> None:
    months = (review.term_months + review.in_effect_months) / 2
    start = pd.Timestamp(effective_date(review, inputs.facts.as_of))
    cost_date = start + pd.Timedelta(days=round(months * 365.25 / 12))
    menu = layers.menu_of(rows, settings)
    years = (rows["loss_date"] - cost_date).dt.days / 365.25
    rows = rows.assign(**{name: rows[name].fillna(BLANK) for name in settings.variables})
    rows = rows.assign(**{name: rows[name].astype(str) for name in settings.variables})
    slope = [_YEARS] if settings.trend is None else []
    if slope and years.max() - years.min() < 2:
        raise Unsuitable("The claims span under two years, too few for a trend: set `limits.trend`")
    money = rows[["loss", *TERMS]].astype(float).mul((1 + (settings.trend or 0)) ** -years, axis=0)
    rows = rows.assign(**dict(money.items()), **{_YEARS: years})
    erodes = bool(settings.deductible_erodes_limit)
    claims = ground_up(rows, loss="payment", deductible_erodes_limit=erodes)
    if len(over := rows.loc[claims.over_limit]):
        message = (
            f"{over['file'].iloc[0]}, row {over['row'].iloc[0]}: this claim and {len(over) - 1:,} "
            "more cost more than their limits, and are capped at them. Check for expenses in the "
            "loss."
        )
        notes.warn("over_limit", message, float((over["loss"] - over["limit"]).sum()))
    plain, fit = _choose(claims, slope, settings, menu, notes)
    by_class = fit is not plain
    if settings.splice:
        plain = _with_tail(plain, menu, notes)
        fit = with_tail(fit, bool(menu.limits)) if by_class else plain
    curves = [Curve("all", plain, {_YEARS: 0.0})]
    if by_class:
        classes = rows.value_counts(settings.variables).index.to_frame(index=False)
        for levels in classes.head(_MOST_CLASSES).to_dict("records"):
            risk = {str(name): level for name, level in levels.items()}
            curves.append(Curve(" / ".join(risk.values()), fit, risk | {_YEARS: 0.0}))
        if len(classes) > _MOST_CLASSES:
            notes.tell("many_classes", f"Only the {_MOST_CLASSES} commonest classes are priced.")
    key = {"segment": notes.segment}
    notes.out.add(SEVERITY_TERMS, fit.table().assign(**key))
    points = fitted_against_empirical(fit)
    points[["fitted", "empirical"]] = 1 - points[["fitted", "empirical"]]
    notes.out.add(SEVERITY_POINTS, points.assign(**key))
    dated = key | {"cost_date": cost_date}
    notes.out.add(SEVERITY_CURVES, [dated | _parameters(curve, settings) for curve in curves])
    if np.isinf(curves[0].severity.mean):
        message = "The curve has no finite mean. Use it only under a limit."
        (notes.tell if plain.tail and menu.limits else notes.warn)("infinite_mean", message)
    current = tariff_of(inputs, notes.segment).rates
    for curve in curves:
        with notes.attempt("There are no limit or deductible factors"):
            layers.price_terms(curve, menu, current, settings, notes)
    for name, cover in settings.covers.items():
        with notes.attempt(f"The cover {name} has no price"):
            layers.price_cover(name, cover, curves[0].severity, notes)


def _choose(
    claims: Claims, slope: list[str], settings: Limits, menu: Menu, notes: Notes
) -> tuple[SeverityFit, SeverityFit]:
    """The best family with no rating variables, and then with them."""
    fits = rank_families(claims, list(dict.fromkeys(settings.families)), slope)
    best = fit = fits[0]
    settled, p_value = [candidate for candidate in fits if candidate.status == "converged"], np.nan
    if settled and settings.variables:
        with notes.attempt("The curve takes no account of `limits.variables`"):
            fuller = fit_severity(claims, best.family, [*slope, *settings.variables])
            if fuller.status != "converged":
                raise NotConverged("That fit did not converge: merge the levels with few claims")
            p_value, fit = nested_test(best, fuller).p_value, fuller
    tops = {
        candidate.family: limit_factors(
            candidate.severity({_YEARS: 0}), menu.limits, menu.basic
        ).unloaded[-1]
        for candidate in settled
        if menu.limits
    }
    counts = {"claims": claims.size.size, "censored": int(claims.censored.sum())}
    for candidate in fits:
        used = candidate is best and bool(settled)
        row = {
            "segment": notes.segment,
            "family": candidate.family,
            "status": candidate.status,
            "used": used,
        }
        figures = {"aic": candidate.aic, "top_factor": tops.get(candidate.family, np.nan)}
        tested = {"variables_p": p_value if used else np.nan}
        notes.out.add(SEVERITY_FITS, [row | counts | figures | tested])
    if not settled:
        raise NotConverged("No family's fit converged: try other `limits.families`")
    if rest := [candidate.family for candidate in fits[len(settled) :]]:
        notes.tell("not_converged", f"No best fit was found for {listed(rest)}, so it is not used.")
    for candidate in settled[1:] if tops else ():
        mine, other = tops[best.family], tops[candidate.family]
        if candidate.aic - best.aic < _CLOSE_AIC and abs(other / mine - 1) > _FAR_APART:
            message = (
                f"The {candidate.family} fits nearly as well as the {best.family}, but gives {other:.3f} "
                f"and not {mine:.3f} at {amount(menu.limits[-1])}. Choose in `limits.families`."
            )
            notes.warn("families_differ", message)
    return best, fit


def _with_tail(fit: SeverityFit, menu: Menu, notes: Notes) -> SeverityFit:
    spliced, today = with_tail(fit, bool(menu.limits)), {_YEARS: 0.0}
    if not (spliced.tail and isinstance(curve := spliced.severity(today), Spliced)):
        return fit
    message = (
        f"The {fit.family} misses the largest claims, so a Pareto tail takes over above "
        f"{amount(curve.threshold)}. It rests on {counted(spliced.tail.claims, 'claim')}."
    )
    change = 0.0
    if menu.limits:
        was, now = (
            limit_factors(severity, menu.limits, menu.basic).unloaded[-1]
            for severity in (fit.severity(today), curve)
        )
        change = abs(now / was - 1)
        message += (
            f" The factor at {amount(menu.limits[-1])} is {now:.3f}, and {was:.3f} without it."
        )
    if change > _FAR_APART and spliced.tail.claims < _STEADY_TAIL:
        notes.warn("spliced", f"{message} Check those claims, and the factors against other data.")
    else:
        notes.tell("spliced", message)
    return spliced


def _parameters(curve: Curve, settings: Limits) -> dict[str, Any]:
    fit, mean = curve.fit, curve.severity.mean
    (log_scale,), (shape,) = fit.parameters(pd.DataFrame([curve.risk]))
    named = dict.fromkeys(("mu", "sigma", "shape", "scale"), np.nan)
    if fit.family == "lognormal":
        named |= {"mu": log_scale, "sigma": shape}
    else:
        named |= {
            "scale": np.exp(log_scale),
            "shape": np.nan if fit.family == "exponential" else shape,
        }
    named |= dict.fromkeys(("tail_from", "tail_shape", "tail_scale"), np.nan)
    if isinstance(whole := curve.severity, Spliced) and isinstance(tail := whole.excess, Pareto):
        named |= {"tail_from": whole.threshold, "tail_shape": tail.shape, "tail_scale": tail.scale}
    trend = np.expm1(fit.coefficients[1]) if settings.trend is None else settings.trend
    figures = {"trend": trend, "mean": mean if np.isfinite(mean) else np.nan}
    return {"risk_class": curve.name, "family": fit.family} | named | figures
