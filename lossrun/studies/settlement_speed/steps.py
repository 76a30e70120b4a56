"""Measure how an intervention changes the rate of closure, and restate durations without it."""

from itertools import pairwise

import numpy as np
import pandas as pd
from scipy.special import ndtri

from lossrun.actuarial.arrays import Floats
from lossrun.actuarial.errors import Unsuitable
from lossrun.actuarial.studies.survival import Survival, kaplan_meier
from lossrun.engine.step import Inputs, Result
from lossrun.expectations.studies import never, within
from lossrun.studies.claim_status import status_checks, with_status
from lossrun.studies.settlement_speed import tables
from lossrun.studies.settlement_speed.datasets import CLAIMS
from lossrun.studies.settlement_speed.mathematics import fit_effect, paid_at
from lossrun.studies.settlement_speed.settings import SettlementSpeed
from lossrun.studies.steps import or_warn, row_gate, rows_of, study_step
from lossrun.wording import listed

NAME = SettlementSpeed.study_name()
_MOST_LEVELS = 50
_POINTS = 101


def _faults(rows: pd.DataFrame, settings: SettlementSpeed) -> pd.DataFrame:
    blank = rows.reindex(columns=settings.covariates).isna()
    lacking = blank.idxmax(axis=1) if settings.covariates else ""
    return with_status(rows).assign(
        treated_late=rows["treated_day"] > rows["days"],
        no_covariate=blank.any(axis=1),
        lacking=lacking,
    )


_CHECKS = (
    *status_checks(CLAIMS),
    within(CLAIMS, "days"),
    within(CLAIMS, "treated_day"),
    never(
        CLAIMS,
        "treated_late",
        "the intervention, on day {treated_day:g}, comes after the claim closed or was valued, on "
        "day {days:g}. Correct one of them.",
    ),
    never(CLAIMS, "no_covariate", "there is no `{lacking}`. Add it, or take it off `covariates`."),
)


@study_step(SettlementSpeed, needs=(rows_of(CLAIMS),))
def measure_the_effect(inputs: Inputs, settings: SettlementSpeed) -> Result:
    out, claims = Result(), with_status(inputs[rows_of(CLAIMS)])
    # A claim that closed on the day of its loss was open for part of that day.
    days = claims["days"]
    claims["days"] = days.mask(days == 0, days[days > 0].clip(upper=1).min() / 2).fillna(0.5)
    for segment, rows in claims.groupby("segment"):
        with or_warn(out, NAME, segment=segment):
            _measure(segment, rows, settings, out)
    return out


def _covariates(rows: pd.DataFrame, names: list[str]) -> pd.DataFrame:
    """Categories are measured against the commonest."""
    columns = {}
    for name in names:
        numbers = pd.to_numeric(rows[name], errors="coerce")
        if np.isfinite(numbers).all():
            columns[name] = numbers
            continue
        counts = rows.groupby(name)["count"].sum().sort_values(ascending=False, kind="stable")
        if len(counts) > _MOST_LEVELS:
            raise Unsuitable(
                f"`{name}` has {len(counts):,} categories. Group them, or correct it if it should "
                "be numeric"
            )
        base, *levels = counts.index
        columns |= {f"{name} {level}, against {base}": rows[name] == level for level in levels}
    return pd.DataFrame(columns, rows.index, dtype=float)


def _measure(segment: str, rows: pd.DataFrame, settings: SettlementSpeed, out: Result) -> None:
    horizon, here = settings.horizon_days, {"segment": segment}
    edges, others = np.r_[0, settings.windows, horizon], _covariates(rows, settings.covariates)
    days, lags, counts = rows[["days", "treated_day", "count"]].to_numpy(float).T
    closed, days = rows["is_closed"].to_numpy(bool) & (days <= horizon), days.clip(max=horizon)
    effect = fit_effect(days, closed, lags, counts, edges, others.to_numpy())
    windows, treated, reach = len(edges) - 1, lags < days, np.exp(ndtri(0.975) * effect.errors)
    ratios = {
        "hazard_ratio": effect.ratios,
        "low": effect.ratios / reach,
        "high": effect.ratios * reach,
    }
    terms = [*(f"Treated, days {a:g} to {b:g}" for a, b in pairwise(edges)), *others]
    starts = np.r_[edges[:-1], np.full(others.shape[1], np.nan)]
    out.add(
        tables.CLOSURE_EFFECTS,
        here | ratios | {"term": terms, "from_day": starts, "se_log": effect.errors},
    )

    def without(ratio: Floats) -> Survival:
        restated = effect.baseline.without(days[treated], lags[treated], edges, ratio[:windows])
        return kaplan_meier(restated, closed[treated], counts[treated])

    actual = kaplan_meier(days[treated], closed[treated], counts[treated])
    curves = [actual, *map(without, ratios.values())]
    means = np.array([curve.area(0, horizon) for curve in curves])
    if settings.rounded_up:  # rounding adds the same to each, as all come from the same durations
        means -= (means[0] - actual.area(0, horizon, lower=True)) / 2
    paid = _costs(segment, rows, others, treated, means[:2], out)
    row = {"claims": counts.sum(), "treated": counts[treated].sum(), "paid": paid[0]}
    row |= {"mean_days": means[0], "mean_days_without": means[1], "paid_without": paid[1]}
    row |= {"saved_low": means[2] - means[0], "saved_high": means[3] - means[0]}
    out.add(tables.CLOSURE_DURATIONS, [here | row | {"open_at_horizon": float(actual.at(horizon))}])
    # Short of the horizon, at which the restated claims that would outlast it are stopped.
    grid = np.linspace(0, horizon, _POINTS)[:-1]
    shown = {"day": grid, "open": actual.at(grid), "open_without": curves[1].at(grid)}
    out.add(tables.CLOSURE_CURVES, here | shown)
    when = np.linspace(lags[treated].min(), horizon, 13)
    timed = [effect.baseline.shifted(day, edges, effect.ratios[:windows]).mean for day in when]
    out.add(tables.CLOSURE_TIMING, here | {"day": when, "mean_days": timed})

    if days[treated].max() < horizon and actual.at(horizon) > 0:
        message = (
            f"No treated claim is seen past day {days[treated].max():g}, so those open then count as "
            "open to the horizon. Lower `horizon_days`."
        )
        out.find(f"{NAME}.short_history", "warn", message, segment=segment)
    if unsure := [
        t
        for t, a, b in zip(terms[:windows], ratios["low"], ratios["high"], strict=False)
        if a < 1 < b
    ]:
        message = f"The effect could be chance: {listed(unsure).lower()}."
        out.find(f"{NAME}.not_significant", "info", message, segment=segment)


def _costs(
    segment: str,
    rows: pd.DataFrame,
    others: pd.DataFrame,
    treated: np.ndarray,
    means: Floats,
    out: Result,
) -> Floats:
    if "paid" not in rows:
        out.find(f"{NAME}.no_paid", "info", "With no `paid`, days have no cost.", segment=segment)
    else:
        with or_warn(out, NAME, segment=segment):
            used = rows["treated_day"].isna() & rows["is_closed"] & (rows["paid"] > 0)
            weights = rows.loc[treated, "count"].to_numpy()
            like = weights @ others[treated].to_numpy() / weights.sum()
            days, paid, counts = rows.loc[used, ["days", "paid", "count"]].to_numpy(float).T
            return paid_at(means, days, paid, counts, others[used].to_numpy(), like)
    return np.full(2, np.nan)


GATE = (row_gate(CLAIMS, _CHECKS, _faults),)
STEPS = (measure_the_effect,)
