"""Fit an S-curve to each pool of latent claims, and say how little it settles."""

import numpy as np
import pandas as pd

from lossrun.actuarial.errors import Unsuitable
from lossrun.actuarial.studies.s_curve import (
    FEWEST_YEARS,
    WIDEST,
    History,
    SCurve,
    fit_curve,
    profile_ultimate,
)
from lossrun.book.studies.latent_claims import LatentClaims
from lossrun.expectations.studies import never, within
from lossrun.intake.datasets.studies.latent_claims import PAYMENTS
from lossrun.store.tables.studies import latent_claims as tables
from lossrun.tasks.step import Inputs, Result
from lossrun.tasks.study import for_segment, offer, or_warn, row_gate, rows_of, study_step
from lossrun.wording import amount, listed

NAME = LatentClaims.study_name()


def _faults(rows: pd.DataFrame, settings: LatentClaims) -> pd.DataFrame:
    rows = rows.sort_values("year_end")
    start = rows["segment"].map(lambda one: for_segment(settings.start_year, one)).astype(float)
    fall = -rows.groupby("segment")["paid"].diff()
    return rows.assign(
        no_start=start.isna(),
        before_start=(rows["year_end"].dt.year <= start) & (rows["paid"] > 0),
        not_a_year=(rows["year_end"] - rows["year_start"]).dt.days < 360,
        no_weight=rows["weight"].isna() if "weight" in rows else False,
        falls=fall > 0,
        fall=fall,
    )


_CHECKS = (
    within(PAYMENTS, "paid"),
    within(PAYMENTS, "weight"),
    never(PAYMENTS, "no_weight", "the weight is blank. Fill it in, or remove the column."),
    never(PAYMENTS, "not_a_year", "{year} is not a whole year. Give a row for each year."),
    never(PAYMENTS, "no_start", "{segment} has no `start_year`. Add it to the book."),
    never(PAYMENTS, "before_start", "{year} has payments, so `start_year` must be earlier."),
    never(
        PAYMENTS,
        "falls",
        "paid falls by {fall:money} in {year}. Check that the amounts are cumulative.",
        "warn",
        "fall",
    ),
)


@study_step(LatentClaims, needs=(rows_of(PAYMENTS),))
def fit_curves(given: Inputs, settings: LatentClaims) -> Result:
    out, payments = Result(), given[rows_of(PAYMENTS)].sort_values("year_end")
    fixed = settings.ultimate if isinstance(settings.ultimate, dict) else {}
    if unknown := sorted(set(fixed) - set(payments["segment"])):
        message = f"`ultimate` names {listed(unknown)}, which the data lacks. Check the spelling."
        out.find(f"{NAME}.unknown_segment", "warn", message)
    as_of = pd.Timestamp(given.facts.as_of)
    for segment, rows in payments.groupby("segment"):
        unpaid = np.nan
        with or_warn(out, NAME, segment=segment, amount=rows["paid"].iloc[-1]):
            start = for_segment(settings.start_year, segment)
            rows = rows[rows["year_end"].dt.year > start]
            # A year that is under way counts as far as the valuation date.
            to_come = (rows["year_end"] - as_of).dt.days.clip(lower=0) / 365
            years = (rows["year_end"].dt.year - start - to_come).to_numpy(float)
            weights = rows["weight"].to_numpy() if "weight" in rows else np.ones(len(rows))
            history = History(years, rows["paid"].to_numpy(), weights, settings.fit_to == "yearly")
            unpaid = _estimate(segment, history, rows["year_end"].dt.year.to_numpy(), settings, out)
        is_fitted = for_segment(settings.ultimate, segment) is None
        note = "From an S-curve: a cross-check." if is_fitted else "The book's ultimate, less paid."
        offer(out, settings, "reserve", "unpaid", unpaid, note, segment)
    return out


def _estimate(
    segment: str, history: History, years: np.ndarray, settings: LatentClaims, out: Result
) -> float:
    fixed, best, paid = (
        for_segment(settings.ultimate, segment),
        fit_curve(history),
        history.paid[-1],
    )
    if fixed is None and best.ultimate > WIDEST * paid:
        raise Unsuitable(
            "payments show no sign of slowing, so the curve has no limit. Give an `ultimate` from "
            "a study of the exposures"
        )
    curve = best if fixed is None else fit_curve(history, fixed)
    profile, here = profile_ultimate(history, best), {"segment": segment}
    start = years[-1] - int(np.ceil(history.years[-1]))
    unpaid = curve.ultimate - paid if curve.ultimate >= paid else np.nan
    row = {"paid": paid, "unpaid": unpaid, "fixed": fixed is not None, **vars(curve)}
    row |= {"ultimate_low": profile.low, "ultimate_high": profile.high}
    out.add(tables.LATENT_RESERVES, [here | row | {"peak_year": start + 1 + curve.peak}])
    ratios = {"ultimate": profile.ultimates, "error_ratio": profile.error_ratios}
    out.add(tables.LATENT_PROFILE, here | ratios | {"threshold": profile.threshold})
    _project(segment, history, years, curve, unpaid, settings.years_ahead, out)
    for count in range(len(years), max(len(years) - 4, 0), -1):
        if np.count_nonzero(history.weights[:count]) >= FEWEST_YEARS:
            with or_warn(out, NAME, segment=segment):
                then = fit_curve(history.first(count)).ultimate
                then = then if then <= WIDEST * history.paid[count - 1] else np.nan
                out.add(
                    tables.LATENT_BACKTEST, [here | {"through": years[count - 1], "ultimate": then}]
                )

    def warn(check: str, message: str) -> None:
        out.find(
            f"{NAME}.{check}", "warn", message, segment=segment, amount=abs(curve.ultimate - paid)
        )

    if curve.ultimate < paid:
        warn(
            "below_paid",
            f"The ultimate, {amount(curve.ultimate)}, is less than the {amount(paid)} already paid, "
            "so there is no reserve. Give a larger `ultimate`, or more weight to recent years.",
        )
    elif np.isnan(profile.high):
        warn(
            "no_upper_limit",
            f"The data set no upper limit: {WIDEST} times paid to date fits nearly as well. Rely on "
            "a study of the exposures.",
        )
    if curve.peak > history.years[-1]:
        warn(
            "before_peak",
            f"On the curve, payments peak in {int(start + 1 + curve.peak)}, after the data end. "
            "Until they slow, they say little of the ultimate.",
        )
    return float(unpaid)


def _project(
    segment: str,
    history: History,
    years: np.ndarray,
    curve: SCurve,
    unpaid: float,
    count: int,
    out: Result,
) -> None:
    now, ahead = history.years[-1], np.arange(1, count + 1)
    past = {"year": years, "paid": history.paid, "fitted": curve.paid(history.years)}
    out.add(tables.LATENT_PAYMENTS, {"segment": segment, "projected": np.nan} | past)
    end = np.ceil(now)
    still_unpaid = unpaid * (1 - curve.run_off(now, 1)[0] * (end - now))
    future = {"year": years[-1] + ahead, "fitted": curve.paid(end + ahead)}
    future["projected"] = still_unpaid * curve.run_off(end, count)
    out.add(tables.LATENT_PAYMENTS, {"segment": segment, "paid": np.nan} | future)


GATE = (row_gate(PAYMENTS, _CHECKS, _faults),)
STEPS = (fit_curves,)
