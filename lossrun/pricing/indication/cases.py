"""A segment made ready to price: its periods, and each assumption with its source."""

from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from lossrun.actuarial.arrays import Floats
from lossrun.actuarial.errors import Unsuitable
from lossrun.actuarial.pricing.indication import (
    Assumptions,
    Experience,
    Indication,
    Method,
    indicate,
    project,
)
from lossrun.engine.step import Inputs
from lossrun.pricing.indication.loads import cap_large_losses, catastrophe_load
from lossrun.pricing.profit.provisions import profit_provision
from lossrun.pricing.segments import (
    Segment,
    Sourced,
    effective_date,
    experience_of,
    levels_of,
    sourced,
)
from lossrun.pricing.trend.settings import Trend
from lossrun.wording import listed

_EXPENSES = {
    "adjustment_expense_load": "adjustment",
    "fixed_expense": "fixed",
    "fixed_per_exposure": "per_exposure",
    "reinsurance_cost": "reinsurance",
    "variable_expense": "variable",
}


@dataclass(eq=False)
class Case:
    segment: Segment
    effective: date
    periods: pd.DataFrame  # those pooled, with their capped `loss` to date
    experience: Experience
    method: Method  # the one carried
    figures: dict[str, Sourced]  # by the fields of Assumptions
    trend_interval: tuple[float, float]
    severity_trend: float

    @cached_property
    def levels(self) -> dict[str, Any]:
        return levels_of(self.segment.rows)

    @property
    def assumed(self) -> Assumptions:
        values: dict[str, Any] = {name: value for name, (value, _) in self.figures.items()}
        return Assumptions(
            effective=self.effective, rate_changes=self.segment.changes, **self.levels, **values
        )

    def a_year_of(self, volume: Floats) -> float:
        """The latest year's part of a figure by period, scaled to twelve months."""
        latest = self.experience.starts > self.experience.starts[-1] - 12
        return float(12 * volume[latest].sum() / self.experience.months[latest].sum())

    @property
    def volume(self) -> Floats:
        """By period, the projected premium or the exposure, as the method carried takes."""
        if self.method == "loss_ratio":
            return project(self.experience, self.assumed).premium
        return self.experience.exposure

    def indicate(self) -> Indication:
        return indicate(self.experience, self.assumed, self.method)


def carried_method(segment: Segment) -> Method:
    by_ratio = segment.has("premium") and segment.review.current_rate is None
    return segment.review.method or ("loss_ratio" if by_ratio else "pure_premium")


def prepare(
    segment: Segment,
    joined: dict[str, pd.DataFrame | None],
    inputs: Inputs,
    studies: Sourced | None,
) -> Case:
    """At full credibility. `joined` has the segment's picks, large losses and catastrophes."""
    review, method = segment.review, carried_method(segment)
    if segment.has("premium"):
        segment.premium_at_current_rates()  # a faulty rate history is the first cause to name
    picks = {} if joined["picks"] is None else joined["picks"].set_index("measure").to_dict("index")
    trends = _Trends(review.trend, {str(name): row for name, row in picks.items()})
    premium_trend = trends.premium(segment)
    loss_trend, interval = trends.loss(premium_trend[0])
    severity = loss_trend[0] if (fitted := trends.known("severity")) is None else fitted
    capped, large = cap_large_losses(
        segment,
        joined["large_losses"],
        severity,
        inputs.get("data.large_losses") is not None,
    )
    rng = inputs.facts.rng("catastrophes", segment.name)
    figures = {
        "term_months": sourced(review, "term_months"),
        "in_effect_months": sourced(review, "in_effect_months"),
        "loss_trend": loss_trend,
        "future_loss_trend": sourced(review.trend, "future"),
        "premium_trend": premium_trend,
        "current_rate": sourced(review, "current_rate"),
        "large_loss_load": large,
        "catastrophe_load": catastrophe_load(segment, joined["catastrophes"], loss_trend[0], rng),
        **{name: sourced(review.expenses, key) for name, key in _EXPENSES.items()},
        **({"study_adjustment": studies} if studies else {}),
        "profit": (0, ""),
        "credibility": (1, "full credibility"),
    }
    if (
        not (segment.has("premium") or review.current_rate)
        and figures["fixed_expense"][1] == "default"
    ):
        figures["fixed_expense"] = (0, "default")  # there is no premium to take a share of
    periods = _pooled(segment, segment.rows.assign(loss=capped / segment["development"]))
    effective = effective_date(review, inputs.facts.as_of)
    case = Case(
        segment, effective, periods, experience_of(periods), method, figures, interval, severity
    )
    figures["profit"] = profit_provision(segment, case.indicate(), inputs)
    return case


def _pooled(segment: Segment, rows: pd.DataFrame) -> pd.DataFrame:
    rows = rows.iloc[segment.latest(segment.review.years)]
    usable = rows["loss"].notna()
    for base in filter(segment.has, ("premium", "exposure")):
        usable &= rows[base] > 0
    if not usable.all():
        segment.warn(
            "indication.periods_left_out",
            f"The indication leaves out {listed(rows.loc[~usable, 'period'])}, which lacks an "
            "ultimate, or a positive premium or exposure. Complete the data.",
        )
    return rows[usable]


@dataclass(frozen=True)
class _Trends:
    chosen: Trend
    picks: dict[str, dict[Any, Any]]

    def known(self, measure: str) -> float | None:
        choice = getattr(self.chosen, measure, None)
        if choice and choice.value is not None:
            return float(choice.value)
        trend = self.picks.get(measure, {}).get("trend", np.nan)
        return None if pd.isna(trend) else float(trend)

    def _taken(self, measure: str) -> Sourced:
        trend, words = self.known(measure), measure.replace("_", " ")
        if trend is None:
            key = "pure_premium" if measure == "loss_ratio" else measure
            raise Unsuitable(f"It has no {words} trend. Type in `pricing.trend.{key}.value`.")
        pick = self.picks.get(measure, {"method": "typed"})
        if pick["method"] == "typed":
            return trend, "book"
        return trend, f"the {pick['years']:.0f}-year {pick['method']} fit to {words}"

    def premium(self, segment: Segment) -> Sourced:
        if self.known("premium") is None and not (
            segment.has("premium") and segment.has("exposure")
        ):
            return 0, "default"
        return self._taken("premium")

    def loss(self, premium_trend: float) -> tuple[Sourced, tuple[float, float]]:
        """With its interval, taking the errors of frequency and severity as independent."""
        chosen, measures, lift = self.chosen, ["pure_premium"], 1.0
        if (chosen.frequency or chosen.severity) and not chosen.pure_premium:
            measures = ["frequency", "severity"]
        elif self.known("pure_premium") is None and "loss_ratio" in self.picks:
            measures, lift = ["loss_ratio"], 1 + premium_trend
        taken = [self._taken(measure) for measure in measures]
        growth = lift * float(np.prod([1 + trend for trend, _ in taken]))
        spans = [
            np.log1p(pick["high"]) - np.log1p(pick["trend"])
            for pick in (self.picks.get(measure) for measure in measures)
            if pick and pick["method"] != "typed"
        ]
        reach = float(np.exp(np.linalg.norm(spans))) if spans else np.nan
        source = " and ".join(dict.fromkeys(source for _, source in taken))
        return (growth - 1, source), (growth / reach - 1, growth * reach - 1)
