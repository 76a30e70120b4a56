"""Set what has happened since the last approved review against what it expected."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd

from lossrun.actuarial.arrays import ratio
from lossrun.actuarial.errors import Unsuitable
from lossrun.actuarial.pricing.indication import indicate, project
from lossrun.actuarial.pricing.on_level import RateChange, rate_levels, since_written
from lossrun.actuarial.pricing.trend_periods import trend_years
from lossrun.engine.step import Inputs, Result, reads, step
from lossrun.pricing.indication.explanation import STORED, Priced, priced
from lossrun.pricing.segments import Segment, by_segment, changes_on_record, rate_history, segments
from lossrun.pricing.settings import Pricing
from lossrun.pricing.tables import EXPERIENCE, RATE_MONITOR, RERATED_WRITTEN
from lossrun.wording import amount

_YEAR = pd.Timedelta(days=365)
_USUAL_CV = 1.0  # of a claim's size, where the book gives none
_MESSAGES = {
    "achieved_rate": (
        "Rates have changed by {actual:+.1%}, according to {source}, and {review} chose "
        "{expected:+.1%}. Check that the change was made and is on record, and look for "
        "discounts."
    ),
    "average_premium": "Premium for a unit of exposure is {actual_amount} in {source}, and {review} "
    "expected {expected_amount}. Look for discounts, or a change in the mix.",
    "loss_ratio": "The loss ratio is {actual:.1%} in {source}, and {review} expected {expected:.1%}. "
    "That is more than chance explains: consider an early review.",
}


@dataclass(frozen=True)
class Reading:
    measure: str
    expected: float
    actual: float
    tolerance: float
    source: str
    stake: float  # for each unit of the gap


@step(
    needs=(EXPERIENCE, f"approved.{STORED[0].name}"),
    wants=(
        "data.rate_changes",
        RERATED_WRITTEN,
        *(f"approved.{table.name}" for table in STORED[1:]),
    ),
    settings=reads("pricing", "monitoring", "credibility"),
    together=True,
    makes=(RATE_MONITOR,),
)
def monitor_rates(inputs: Inputs, settings: Pricing) -> Result:
    out, reviews = Result(), dict(priced(inputs, "approved."))
    run = next(linked for linked in inputs.facts.relied_on if linked.role == "approved")
    assert inputs.facts.as_of and run.as_of  # experience is dated
    written, history = (by_segment(inputs, name) for name in (RERATED_WRITTEN, "data.rate_changes"))
    for segment in (
        segment for segment in segments(inputs, settings, out) if segment.name in reviews
    ):
        review, dates = reviews[segment.name], (run.as_of, inputs.facts.as_of)
        # The whole record: a book that still has the review's effective date leaves its change out.
        changes = rate_history(changes_on_record(history, segment.name))
        try:
            readings = [
                *_achieved(segment, review, changes, written.get(segment.name), *dates),
                *_emerging(segment, review),
            ]
        except Unsuitable as reason:
            segment.warn(
                "monitor.none", f"Nothing can be compared with the approved review. {reason}"
            )
            continue
        for reading in (
            reading for reading in readings if np.isfinite(reading.actual + reading.expected)
        ):
            gap = abs(reading.actual - reading.expected)
            row = {
                "segment": segment.name,
                "review": run.run_id,
                "drifted": gap > reading.tolerance,
            }
            out.add(RATE_MONITOR, [vars(reading) | row])
            if row["drifted"]:
                message = _MESSAGES[reading.measure].format(
                    **vars(reading),
                    review=f"the approved review of {run.as_of}",
                    actual_amount=amount(reading.actual),
                    expected_amount=amount(reading.expected),
                )
                check = f"monitor.{reading.measure}"
                out.find(check, "warn", message, segment=segment.name, amount=gap * reading.stake)
    return out


def _achieved(
    segment: Segment,
    review: Priced,
    changes: Sequence[RateChange],
    written: pd.DataFrame | None,
    then: date,
    now: date,
) -> Iterator[Reading]:
    """Each policy is measured against the approved table, so a change in the mix is no change in rate."""
    effective, old = review.assumed.effective, review.assumed.rate_changes
    if now < effective:
        return
    before, after = (
        np.prod([1 + change.change for change in history if change.effective <= now])
        for history in (old, changes)
    )
    achieved, source = after / before - 1, "`rate_changes`"
    if written is not None:
        rows = written[written["rates"] == "approved"]
        new = rows[rows["term_start"] >= pd.Timestamp(effective)]
        past = rows[rows["term_start"].between(pd.Timestamp(then) - _YEAR, pd.Timestamp(then))]
        if len(new) and len(past):
            charged = past["charged"] @ since_written(old, past["term_start"].to_numpy())
            level = ratio(charged, past["rerated"].sum())
            achieved = ratio(new["charged"].sum(), new["rerated"].sum() * level) - 1
            source = f"the policies written from {effective}"
    figures = (review.row["selected"], float(achieved), segment.review.monitoring.achieved_rate)
    yield Reading("achieved_rate", *figures, source, review.row["premium"])


def _emerging(segment: Segment, review: Priced) -> Iterator[Reading]:
    """The review's own costs and rates, trended back to the periods that it had not seen in full."""
    seen, assumed, limits = review.experience, review.assumed, segment.review.monitoring
    new = (segment.starts + segment["months"] > seen.starts[-1] + seen.months[-1]) & (
        segment["premium"] > 0
    )
    if not (new := new & ~np.isnan(segment["ultimate"])).any():
        return
    starts, months, premium, exposure = (
        values[new]
        for values in (segment.starts, segment["months"], segment["premium"], segment["exposure"])
    )
    terms = (assumed.term_months, assumed.in_effect_months)
    years, selected = trend_years(starts, months, assumed.effective, *terms), review.row["selected"]
    planned = [*assumed.rate_changes, RateChange(assumed.effective, selected)]
    level = (1 + selected) / rate_levels(planned, starts, months, assumed.term_months).factors
    level /= (1 + assumed.premium_trend) ** years
    source = " to ".join(dict.fromkeys(segment.rows["period"][new].iloc[[0, -1]]))

    rate = assumed.current_rate or ratio(project(seen, assumed).premium.sum(), seen.exposure.sum())
    volume = float(exposure.sum())
    average = float(ratio(rate * level @ exposure, volume))
    figures = (average, float(ratio(premium.sum(), volume)), limits.average_premium * average)
    yield Reading("average_premium", *figures, source, volume)

    found = indicate(seen, assumed, review.row["method"])
    believed = (1 + found.weighted) * found.permissible * found.current
    believed -= found.fixed_expense + found.reinsurance_cost
    ordinary = ratio(found.experience_loss + found.large_losses, found.loss) if found.loss else 1.0
    trend = assumed.loss_trend if assumed.future_loss_trend is None else assumed.future_loss_trend
    ratios = believed * ordinary / found.current / (1 + trend) ** years / level
    expected = float(np.average(ratios / segment.benefits[new], weights=premium))
    claims = segment["claim_count"][new] @ (1 / np.maximum(segment["development"][new], 1))
    spread = 1 + (segment.review.credibility.severity_cv or _USUAL_CV) ** 2
    chance = 2 * expected * np.sqrt(spread / max(claims, 1)) if np.isfinite(claims) else 0.0
    actual = float(segment["ultimate"][new].sum() / premium.sum())
    yield Reading(
        "loss_ratio", expected, actual, max(limits.loss_ratio, chance), source, premium.sum()
    )
