"""Fit the grid of trends, pick one for each measure, and say why."""

from typing import Any

import numpy as np
import pandas as pd

from lossrun.actuarial.errors import Unsuitable
from lossrun.actuarial.periods import Calendar, first_days
from lossrun.actuarial.pricing.trend_fit import Series, TrendFit, ratio_series
from lossrun.engine.step import Inputs, Result, step
from lossrun.pricing.claims.capping import LARGE, steadied
from lossrun.pricing.experience.steps import ECONOMY
from lossrun.pricing.segments import Segment, by_segment, first_given, segments
from lossrun.pricing.settings import Pricing
from lossrun.pricing.tables import EXPERIENCE, RATE_CHANGES
from lossrun.pricing.trend.calendar import MEASURES
from lossrun.pricing.trend.economy import economic_trend
from lossrun.pricing.trend.mathematics.trend_diagnostics import diagnose
from lossrun.pricing.trend.mathematics.trend_grid import (
    TrendGrid,
    TrendPick,
    pick_trend,
    trend_grid,
)
from lossrun.pricing.trend.settings import TrendChoice
from lossrun.pricing.trend.tables import (
    CALENDAR_TRENDS,
    ECONOMIC_FITS,
    ECONOMIC_TERMS,
    PICKS,
    POINTS,
    TRENDS,
)
from lossrun.wording import listed

Row = dict[str, Any]
_STREAKY = 0.01  # a Durbin-Watson p-value
_CLEAR_SHOCK = 0.01  # likewise, for the furthest point
_GROWTH = 0.05  # a change in yearly growth that biases calendar-period trends


@step(
    needs=(EXPERIENCE,),
    wants=(RATE_CHANGES, CALENDAR_TRENDS, ECONOMY, *LARGE),
    settings=lambda book: book.pricing,
    makes=(PICKS, TRENDS, POINTS, ECONOMIC_FITS, ECONOMIC_TERMS),
)
def fit_trends(inputs: Inputs, settings: Pricing) -> Result:
    out, picks = Result(), []
    by_calendar = settings.losses == "calendar"
    corrected = by_segment(inputs, CALENDAR_TRENDS) if by_calendar else {}
    large = {} if by_calendar else first_given(inputs, LARGE)
    for segment in segments(inputs, settings, out):
        excluded = _excluded(segment)
        if by_calendar:
            _warn_of_growth(segment, corrected.get(segment.name))
        for measure, series in _series(segment, large.get(segment.name)).items():
            study = _Study(segment, measure, series, inputs.facts.calendar)
            row = study.pick(excluded, inputs.get(ECONOMY), corrected.get(segment.name))
            picks.append(row | {"segment": segment.name, "measure": measure})
    out.add(PICKS, pd.DataFrame(picks, columns=PICKS.schema.names))
    return out


def _series(segment: Segment, large: pd.DataFrame | None) -> dict[str, Series]:
    """Over finished periods: an unfinished one has part of its season, and the least data."""
    whole = segment["months"] == segment.grain
    if not whole.any():
        segment.warn(
            "trend.no_fit", "No period is complete, so no trend is fitted. Type the trends in."
        )
        return {}
    loss, claims, exposure = (
        steadied(segment, large) * segment.benefits,
        segment["claim_count"],
        segment["exposure"],
    )
    try:
        premium = segment.premium_at_current_rates()
    except Unsuitable:
        premium = np.full(len(loss), np.nan)  # the indication gives the reason
    pairs = {"frequency": (claims, exposure), "severity": (loss, claims)}
    if segment.has("exposure"):
        pairs |= {"pure_premium": (loss, exposure), "premium": (premium, exposure)}
    else:
        pairs["loss_ratio"] = (loss, premium)
    return {
        measure: ratio_series(segment.starts[whole], segment.grain, top[whole], bottom[whole])
        for measure, (top, bottom) in pairs.items()
        if not (np.isnan(top).all() or np.isnan(bottom).all())
    }


def _excluded(segment: Segment) -> list[int]:
    finished = segment.rows["period"].where(segment["months"] == segment.grain)
    if idle := set(segment.review.trend.exclude) - set(finished):
        segment.warn(
            "judgement.unmatched",
            f"`pricing.trend.exclude` has no effect for {listed(sorted(idle))}: there is no such "
            f"finished period. Write it like {segment.rows['period'].iloc[0]}.",
        )
    return list(segment.starts[finished.isin(segment.review.trend.exclude)])


def _warn_of_growth(segment: Segment, corrected: pd.DataFrame | None) -> None:
    if corrected is not None:
        worst = corrected.loc[(corrected["trend"] - corrected["ordinary"]).abs().idxmax()]
        if abs(worst["trend"] - worst["ordinary"]) > 0.01:
            segment.warn(
                "trend.growth_bias",
                f"Growth distorts calendar-period {str(worst['measure']).replace('_', ' ')}: it "
                f"trends at {worst['ordinary']:+.1%}, but at {worst['trend']:+.1%} once payments "
                "are matched to their accidents' exposure. The level is distorted too, so prefer "
                "accident periods for the indication.",
            )
        return
    years = ratio_series(
        segment.starts, segment.grain, segment["exposure"], segment["months"]
    ).rolling
    years = years[::-1][:: 12 // segment.grain]
    if (np.abs(years[:-1] - years[1:]) > _GROWTH * years[1:]).any():
        segment.warn(
            "trend.growth_uncorrected",
            f"Exposure moves by over {_GROWTH:.0%} in a year, which distorts calendar-period costs "
            "and their trends. Give paid `triangles` with exposure, and the trends are corrected.",
        )


class _Study:
    """One measure of one segment."""

    def __init__(self, segment: Segment, measure: str, series: Series, calendar: Calendar) -> None:
        self.segment, self.measure, self.series, self.calendar = segment, measure, series, calendar
        self.words = measure.replace("_", " ")
        self.key = {"segment": segment.name, "measure": measure}
        self.setting = "pure_premium" if measure == "loss_ratio" else measure
        self.choice: TrendChoice = getattr(segment.review.trend, self.setting) or TrendChoice()

    def pick(
        self, excluded: list[int], economy: pd.DataFrame | None, corrected: pd.DataFrame | None
    ) -> Row:
        choice = self.choice
        windows = sorted({*self.segment.review.trend.windows, *filter(None, [choice.years])})
        grid = trend_grid(self.series, windows, () if self.measure == "premium" else excluded)
        if self.measure in MEASURES:
            self._tabulate(grid)
        try:
            row = self._examine(self._from_grid(grid))
        except Unsuitable as reason:
            row = {"reason": str(reason)}
        if self.measure == "frequency" and (economy is not None or choice.method == "economic"):
            economic = self._economic(economy)
            row = economic if choice.method == "economic" else row
        if choice.value is not None:
            row = {"method": "typed", "trend": choice.value, "reason": "Typed in the book."}
        elif corrected is not None and not (choice.method or choice.years):
            for found in corrected[corrected["measure"] == self.measure].to_dict("records"):
                why = "Calendar-period payments, matched to the exposure of their accidents."
                row = {name: found[name] for name in ("trend", "low", "high", "years")}
                row |= {"method": "exposure_adjusted", "reason": why}
        if "trend" not in row:
            self.segment.warn(
                "trend.no_fit",
                f"There is no {self.words} trend. {row['reason']} Give more periods, or type it "
                f"in as `pricing.trend.{self.setting}.value`.",
            )
        elif choice.reason:
            row["reason"] += f" {choice.reason}"
        return row

    def _economic(self, economy: pd.DataFrame | None) -> Row:
        if economy is None:
            return {"reason": "The `economic` method needs `economy` under `data`."}
        try:
            return economic_trend(self.segment, self.series, economy)
        except Unsuitable as reason:
            self.segment.warn("economic.no_fit", f"There is no economic trend. {reason}")
            return {"reason": str(reason)}

    def _from_grid(self, grid: TrendGrid) -> TrendPick:
        method, years = self.choice.method, self.choice.years

        def suits(key: tuple[str, int]) -> bool:
            return method in (None, "economic", key[0]) and years in (None, key[1])

        fits = {key: fit for key, fit in grid.fits.items() if suits(key)}
        refused = {key: why for key, why in grid.refused.items() if suits(key)}
        if method not in (None, "economic"):
            if not fits:
                lacking = f"These periods, with their exclusions, have no {method} fit."
                raise Unsuitable(next(iter(refused.values()), lacking))
            return TrendPick(max(fits.values(), key=lambda fit: fit.years), "Chosen in the book.")
        pick = pick_trend(TrendGrid(fits, refused))
        return TrendPick(pick.fit, "The window is chosen in the book.") if years else pick

    def _tabulate(self, grid: TrendGrid) -> None:
        rows: list[tuple[Any, ...]] = [
            (*key, fit.trend, *fit.interval, fit.r_squared, fit.used.sum(), None)
            for key, fit in grid.fits.items()
        ]
        rows += [(*key, *[np.nan] * 5, why) for key, why in grid.refused.items()]
        self.segment.out.add(
            TRENDS, pd.DataFrame(rows, columns=TRENDS.schema.names[2:]).assign(**self.key)
        )

    def _labels(self, starts: np.ndarray) -> list[str]:
        return [self.calendar.label(start, self.series.grain) for start in starts.tolist()]

    def _examine(self, pick: TrendPick) -> Row:
        fit: TrendFit = pick.fit
        found = diagnose(fit)
        tests = np.full((2, len(fit.used)), np.nan)
        tests[:, fit.used] = found.deleted_t, found.cooks_distance
        shock = np.isin(fit.starts, found.shocks)
        points = {
            "period": self._labels(fit.starts),
            "period_start": first_days(fit.starts),
            "actual": fit.actual,
            "fitted": fit.fitted,
            "low": fit.band[0],
            "high": fit.band[1],
            "deleted_t": tests[0],
            "cooks_distance": tests[1],
            "status": np.select([shock, fit.used], ["shock", "used"], "left_out"),
        }
        self.segment.out.add(POINTS, self.key | points)
        relied_on = self.choice.value is None and self.measure != "premium"
        if relied_on and shock.any():
            # Every measure of every segment is tested, so a clean book often has a mild one.
            say = (
                self.segment.warn if len(diagnose(fit, _CLEAR_SHOCK).shocks) else self.segment.note
            )
            say(
                "trend.shock",
                f"{self.words.capitalize()} in {listed(self._labels(found.shocks))} lies far from "
                "the trend, and stays in the fit. If the cause is known and loaded for, list the "
                "period under `pricing.trend.exclude`.",
            )
        if relied_on and fit.method != "12mm" and found.durbin_watson_p < _STREAKY:
            message = f"The {self.words} fit's residuals are autocorrelated, so its interval is too narrow."
            self.segment.note("trend.streaks", message)
        seasons = fit.seasonal
        return {
            "method": fit.method,
            "years": fit.years,
            "trend": fit.trend,
            "low": fit.interval[0],
            "high": fit.interval[1],
            "durbin_watson": found.durbin_watson,
            "durbin_watson_p": found.durbin_watson_p,
            "seasonality": seasons.max() / seasons.min() - 1 if len(seasons) > 1 else np.nan,
            "reason": pick.reason,
        }
