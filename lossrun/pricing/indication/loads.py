"""Loads for large losses and catastrophes."""

import numpy as np
import pandas as pd

from lossrun.actuarial.arrays import Floats, ratio
from lossrun.actuarial.errors import Unsuitable
from lossrun.intake.datasets.pricing import GROWTH
from lossrun.pricing.claims.capping import capped
from lossrun.pricing.indication.mathematics.catastrophes import (
    catastrophe_record,
    normalising_factor,
)
from lossrun.pricing.segments import Segment, Sourced, periods_of
from lossrun.pricing.tables import LOADS

_FEW_YEARS = 20  # of catastrophes


def cap_large_losses(
    segment: Segment, claims: pd.DataFrame | None, trend: float, listed_elsewhere: bool
) -> tuple[Floats, Sourced]:
    """Each period's capped ultimate, and the load. `trend` moves the cap from year to year."""
    choice, ultimate = segment.review.large_losses, segment["ultimate"]
    load: Sourced = (0, "default")
    if choice.cap is None and claims is not None:
        message = "Large losses are listed but not capped. Set `pricing.large_losses.cap`."
        segment.note("large_losses.no_cap", message)
    elif choice.cap is not None and claims is None:
        message = "No claim is listed for this segment, so the indication caps none."
        if listed_elsewhere or choice.load is not None:
            segment.note("large_losses.none", message)
        else:
            fix = "Add `transactions` or `claims` with a claim_id, or `large_losses`, under `data`."
            segment.warn("large_losses.none", f"{message} {fix}")
    elif choice.cap is not None and claims is not None:
        found = capped(segment, claims, choice.cap, trend)
        years = segment["months"].sum() / 12
        row = {"segment": segment.name, "kind": "large_losses", "load": found.load, "years": years}
        segment.out.add(
            LOADS, [row | {"events": found.claims_capped.sum(), "low": None, "high": None}]
        )
        ultimate, load = found.capped, (found.load, f"{years:g} years of large losses")
        if choice.load is None and len(segment.latest(segment.review.years)) == len(ultimate):
            segment.warn(
                "large_losses.short_history",
                "The large loss load is based only on the indication's own years, so it merely "
                "adds back what the cap removed. Give a longer history, or set "
                "`pricing.large_losses.load`.",
            )
    return ultimate, load if choice.load is None else (choice.load, "book")


def catastrophe_load(
    segment: Segment, events: pd.DataFrame | None, trend: float, rng: np.random.Generator
) -> Sourced:
    """The record's average year over a year's other losses, both at the latest period's level."""
    choice = segment.review.catastrophes
    typed = None if choice.load is None else (choice.load, "book")
    if events is None:
        return typed or (0, "default")
    if "part_of" in events:  # found among the claims, which may reach back beyond the experience
        events = events[periods_of(events, segment.rows) >= 0]
    try:
        load, low, high, years = _from_record(segment, events, trend, rng)
    except Unsuitable as reason:
        if typed is None:
            raise
        segment.note(
            "catastrophes.no_record",
            f"The book's catastrophe load cannot be checked against history. {reason}",
        )
        return typed
    span = f"{load:.1%}, with a 90% interval of {low:.1%} to {high:.1%}"
    if typed and not low <= typed[0] <= high:
        message = (
            f"The book's catastrophe load is {typed[0]:.1%}, but history gives {span}. Explain "
            "the gap."
        )
        segment.warn("catastrophes.against_history", message)
    elif not typed and years < _FEW_YEARS:
        message = (
            f"The catastrophe load is {span}. A record of {years:g} years can miss the worst "
            "events altogether."
        )
        segment.note("catastrophes.short_record", message)
    return typed or (load, f"{years:g} years of catastrophes")


def _volumes(segment: Segment) -> tuple[Floats, float]:
    """That of each period, and of a month of the latest year."""
    volume = segment["exposure"] if segment.has("exposure") else segment.premium_at_current_rates()
    return volume, volume[segment.latest(1)].sum() / segment["months"][segment.latest(1)].sum()


def events_today(segment: Segment, events: pd.DataFrame, trend: float) -> Floats:
    """What each would cost at the latest period's prices and volume."""
    (volume, monthly), cost = _volumes(segment), segment.to_latest(trend)
    if any(name in events for name in GROWTH):
        factor = normalising_factor(*(events.get(name, 1.0) for name in GROWTH))
        factor = np.where(factor > 0, factor, np.nan)
    else:
        place = periods_of(events, segment.rows)
        if (place < 0).any():
            raise Unsuitable(
                "A catastrophe falls outside the experience period, so the experience's volume "
                "cannot be used to bring it to today's level. Give the events growth columns, "
                "such as `price_growth`."
            )
        factor = (cost * ratio(monthly * segment["months"], volume))[place]
    return np.asarray(events["loss"].to_numpy(float) * factor)


def _from_record(
    segment: Segment, events: pd.DataFrame, trend: float, rng: np.random.Generator
) -> tuple[float, float, float, float]:
    choice, cost = segment.review.catastrophes, segment.to_latest(trend)
    volume, monthly = _volumes(segment)
    known = (volume > 0) & ~np.isnan(segment["ultimate"])
    other = float(
        12 * monthly * ratio(segment["ultimate"][known] @ cost[known], volume[known].sum())
    )

    begin, end = int(segment.starts[0]), int(segment.starts[-1] + segment["months"][-1])
    begin = begin if choice.first_year is None else 12 * (choice.first_year - 1970)
    end = end if choice.last_year is None else min(12 * (choice.last_year - 1969), end)
    month = events["loss_date"].to_numpy("datetime64[M]").astype(int)
    if choice.first_year is None and (month < begin).any():
        raise Unsuitable(
            "Some catastrophes are older than the experience, and a list of events cannot show "
            "how many years without one came before them. Set `pricing.catastrophes.first_year`."
        )
    events = events[(month >= begin) & (month < end)]
    losses, years = events_today(segment, events, trend), (end - begin) / 12
    record = catastrophe_record(
        events["loss_date"].dt.year.to_numpy(), losses, 1970 + begin // 12, 1970 + (end - 1) // 12
    )
    other *= years / len(record.years)  # the record's first and last years may be part years
    load = record.load(other)
    low, high = (limit / other for limit in record.interval(rng))
    row = {"segment": segment.name, "kind": "catastrophes", "events": len(events), "years": years}
    segment.out.add(LOADS, [row | {"load": load, "low": low, "high": high}])
    return load, low, high, years
