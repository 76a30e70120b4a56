"""Fit a curve to each pool of latent claims, and say how little it settles."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from lossrun.actuarial.errors import Unsuitable
from lossrun.actuarial.periods import months_elapsed
from lossrun.engine.step import Inputs, Result
from lossrun.expectations.studies import never, within
from lossrun.studies.latent_claims import tables
from lossrun.studies.latent_claims.datasets import PAYMENTS
from lossrun.studies.latent_claims.mathematics.run_off_curves import Rivals, RunOff
from lossrun.studies.latent_claims.mathematics.s_curve import (
    FEWEST_YEARS,
    WIDEST,
    History,
    fit_curve,
    profile_ultimate,
)
from lossrun.studies.latent_claims.settings import LatentClaims
from lossrun.studies.steps import for_segment, offer, or_warn, row_gate, rows_of, study_step
from lossrun.wording import amount, listed

NAME = LatentClaims.study_name()
_MOST_UNBOUNDED = 10  # times paid: beyond it, a best fit with no upper limit is an accident
_AS_READ = f"read.{PAYMENTS.name}"  # with the years after the valuation


def _faults(rows: pd.DataFrame, settings: LatentClaims) -> pd.DataFrame:
    rows = rows.sort_values("year_end")
    start = (
        rows["segment"].map(lambda segment: for_segment(settings.start_year, segment)).astype(float)
    )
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


@dataclass(frozen=True, eq=False)
class _Pool:
    segment: str
    start: int  # the calendar year at whose end the curve starts
    now: float  # the valuation, in years from then
    history: History
    settings: LatentClaims

    def fit(self, history: History, ultimate: float | None = None) -> RunOff:
        paid, length = history.paid[-1], history.years[-1]
        if self.settings.fit_to == "yearly":
            # A curve cannot pay less than nothing, so then it is only drawn.
            unpaid = ultimate - paid if ultimate and ultimate > paid else None
            curve = Rivals.of(history, list(self.settings.curves), unpaid).chosen
            return curve if ultimate is None else replace(curve, unpaid=ultimate - paid)
        s_curve = fit_curve(history, ultimate)
        rates = np.array([s_curve.contagion, s_curve.publicity])
        return RunOff("fleming", rates * length, history, s_curve.ultimate - paid, s_curve)

    def warn(self, out: Result, check: str, message: str, stake: float) -> None:
        out.find(f"{NAME}.{check}", "warn", message, segment=self.segment, amount=abs(stake))


@study_step(LatentClaims, needs=(rows_of(PAYMENTS),), wants=(_AS_READ,))
def fit_curves(inputs: Inputs, settings: LatentClaims) -> Result:
    out, payments = Result(), inputs[rows_of(PAYMENTS)].sort_values("year_end")
    fixed = settings.ultimate if isinstance(settings.ultimate, dict) else {}
    if unknown := sorted(set(fixed) - set(payments["segment"])):
        message = f"`ultimate` names {listed(unknown)}, which the data lacks. Check the spelling."
        out.find(f"{NAME}.unknown_segment", "warn", message)
    as_of = inputs.facts.as_of
    assert as_of is not None  # payments are dated
    goes_on = (inputs.tables.get(_AS_READ, payments)["year_start"] > pd.Timestamp(as_of)).any()
    under_way = settings.year_under_way or ("whole" if goes_on else None)
    for segment, rows in payments.groupby("segment"):
        unpaid = np.nan
        with or_warn(out, NAME, segment=segment, amount=rows["paid"].iloc[-1]):
            start = for_segment(settings.start_year, segment)
            assert start is not None  # the gate has seen to it
            rows = rows[rows["year_end"].dt.year > start]
            first = np.datetime64(f"{start}-{inputs.facts.calendar.year_end:02d}").astype(int) + 1
            now = float(months_elapsed(first, as_of)) / 12
            years = (rows["year_end"].dt.year - start).to_numpy(float)
            weights = rows["weight"].to_numpy() if "weight" in rows else np.ones(len(rows))
            history = History(years, rows["paid"].to_numpy(), weights)
            pool = _Pool(segment, start, now, history, settings)
            unpaid = _estimate(_to_the_valuation(pool, under_way, out), out)
        is_fitted = for_segment(settings.ultimate, segment) is None
        note = "From a curve: a cross-check." if is_fitted else "The book's ultimate, less paid."
        offer(out, settings, "reserve", "unpaid", unpaid, note, segment)
    return out


def _to_the_valuation(pool: _Pool, under_way: str | None, out: Result) -> _Pool:
    """A row for the year under way either stops at the valuation, or knows too much."""
    history, years = pool.history, pool.history.years
    if years[-1] <= pool.now:
        return pool
    before = history.first(len(years) - 1)
    if under_way is None:
        curve, seen = pool.fit(before), history.paid[-1] - before.paid[-1]
        part, whole = np.abs(curve.unpaid - curve.left([pool.now, years[-1]]))
        under_way = "to_date" if seen < np.sqrt(part * whole) else "whole"
        message = (
            f"The row for {pool.start + years[-1]:.0f} adds {amount(seen)}, where {amount(part)} was "
            f"expected by the valuation and {amount(whole)} in the year. So it is read as "
            f"`year_under_way: {under_way}`. Set that, or correct it."
        )
        pool.warn(out, "year_under_way", message, whole - part)
    to_date = replace(history, years=np.minimum(years, pool.now))
    return replace(pool, history=to_date if under_way == "to_date" else before)


def _estimate(pool: _Pool, out: Result) -> float:
    history, settings, here = pool.history, pool.settings, {"segment": pool.segment}
    fixed, best = for_segment(settings.ultimate, pool.segment), pool.fit(history)
    curve = best if fixed is None else pool.fit(history, fixed)
    if best.whole:
        profile = profile_ultimate(history, best.whole)
    else:
        profile = Rivals.of(history, list(settings.curves)).profile()
    most = _MOST_UNBOUNDED if np.isnan(profile.high) else WIDEST
    if fixed is None and best.ultimate > most * history.paid[-1]:
        raise Unsuitable(
            "payments show no sign of slowing, so the curve has no limit. Give an `ultimate` from "
            "a study of the exposures"
        )
    unpaid = float(curve.left(pool.now)) if curve.unpaid >= 0 else np.nan
    since = np.nan_to_num(curve.unpaid - unpaid)  # from the last row to the valuation
    paid, peak = history.paid[-1] + since, pool.start + 1 + curve.peak
    row = {"paid": paid, "unpaid": unpaid, "ultimate": curve.ultimate, "fixed": fixed is not None}
    row |= {"ultimate_low": np.maximum(profile.low, paid), "ultimate_high": profile.high}
    rates = curve.parameters / history.years[-1] if curve.shape == "fleming" else [np.nan] * 2
    row |= {"curve": curve.shape, "contagion": rates[0], "publicity": rates[1], "peak_year": peak}
    out.add(tables.LATENT_RESERVES, [here | row])
    ratios = {"ultimate": profile.ultimates, "error_ratio": profile.error_ratios}
    out.add(tables.LATENT_PROFILE, here | ratios | {"threshold": profile.threshold})
    _project(pool, curve, out)
    _refit(pool, best, out)

    if (gap := pool.now - history.years[-1]) > 0 and since:
        message = (
            f"The last payments used are those of {pool.start + history.years[-1]:.0f}. The curve "
            f"adds {amount(since)} as paid from then to the valuation."
        )
        out.find(f"{NAME}.rolled", "warn" if gap >= 1 else "info", message, **here, amount=since)
    if curve.unpaid < 0:
        message = (
            f"The ultimate, {amount(curve.ultimate)}, is less than the {amount(paid)} already paid, "
            "so there is no reserve. Give a larger `ultimate`, or more weight to recent years."
        )
        pool.warn(out, "below_paid", message, curve.unpaid)
    elif np.isnan(profile.high):
        message = (
            f"The data set no upper limit: {WIDEST} times paid to date fits nearly as well. Rely on "
            "a study of the exposures."
        )
        pool.warn(out, "no_upper_limit", message, unpaid)
    if curve.peak > history.years[-1]:
        message = (
            f"On the curve, payments peak in {int(peak)}, after the data end. Until they slow, "
            "they say little of the ultimate."
        )
        pool.warn(out, "before_peak", message, curve.unpaid)
    return unpaid


def _refit(pool: _Pool, best: RunOff, out: Result) -> None:
    """As each of the last four years came in."""
    whole = pool.history
    for count in range(len(whole.years), max(len(whole.years) - 4, 0), -1):
        if np.count_nonzero(whole.weights[:count]) >= FEWEST_YEARS:
            with or_warn(out, NAME, segment=pool.segment):
                then = (
                    best if count == len(whole.years) else pool.fit(whole.first(count))
                ).ultimate
                row = {"through": pool.start + int(np.ceil(whole.years[count - 1]))}
                limited = then if then <= WIDEST * whole.paid[count - 1] else np.nan
                out.add(
                    tables.LATENT_BACKTEST, [row | {"segment": pool.segment, "ultimate": limited}]
                )


def _project(pool: _Pool, curve: RunOff, out: Result) -> None:
    """The year under way has what is paid so far, and what is projected for the rest of it."""
    past = pd.Series(pool.history.paid, np.ceil(pool.history.years).astype(int))
    ahead = np.arange(int(pool.now), int(np.ceil(pool.now)) + pool.settings.years_ahead) + 1
    projected = -np.diff(curve.left(np.append(pool.now, ahead)))
    future = pd.Series(projected if curve.unpaid >= 0 else np.nan, ahead)
    rows = pd.DataFrame({"paid": past, "projected": future})
    times = np.where(rows["paid"].notna(), np.minimum(rows.index, pool.now), rows.index)
    about = {"segment": pool.segment, "year": pool.start + rows.index, "fitted": curve.paid(times)}
    out.add(tables.LATENT_PAYMENTS, rows.assign(**about))


GATE = (row_gate(PAYMENTS, _CHECKS, _faults),)
STEPS = (fit_curves,)
