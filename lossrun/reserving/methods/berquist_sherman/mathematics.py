"""History restated to today's case adequacy and speed of settlement.

Berquist and Sherman (1977), "Loss reserve adequacy testing: a comprehensive, systematic
approach", PCAS 64. The triangles of a call share their axes. Today's practice at an age is that
of the newest origin seen there, and latest values never change.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from lossrun.actuarial.arrays import Bools, Floats, positive, ratio
from lossrun.actuarial.errors import Unsuitable
from lossrun.actuarial.reserving.cells import first_reasons
from lossrun.actuarial.reserving.claim_counts import at_newest_origin, restated_closed
from lossrun.actuarial.reserving.development import Pattern, average_factors
from lossrun.actuarial.triangle import Triangle

Interpolation = Literal["exponential", "linear"]


@dataclass(frozen=True, eq=False)
class Restated:
    """A segment with a reason is NaN throughout."""

    triangle: Triangle
    kept: Bools  # (segment, origin, age): cells that could not be restated and stand as they were
    extrapolated: Bools  # likewise: read outside the origin's own closed counts
    reasons: tuple[str | None, ...]  # by segment


def closure_rates(closed: Triangle, reported_count: Triangle) -> Floats:
    """(segment, origin, age), like the other diagnostics: NaN where the divisor is not positive."""
    return ratio(closed.values, reported_count.values)


def average_case(paid: Triangle, reported: Triangle, open_count: Floats) -> Floats:
    return ratio(reported.values - paid.values, open_count)


def paid_to_reported(paid: Triangle, reported: Triangle) -> Floats:
    return ratio(paid.values, reported.values)


def restate_case(
    paid: Triangle,
    reported: Triangle,
    open_count: Floats,
    trend: Floats | float,
    settlement: tuple[Triangle, Floats] | None = None,
) -> Restated:
    """Reported, with today's average case reserves deflated at the yearly `trend` (segment,).

    To adjust for both changes, `settlement` has the restated paid and open counts.
    """
    growth = 1 + np.broadcast_to(trend, len(paid.values))
    usable = growth > 0
    average, newest = at_newest_origin(average_case(paid, reported, open_count), reported)
    years = (reported.starts[:, None] - reported.starts[newest]) / 12
    average = average * np.where(usable, growth, np.nan)[:, None, None] ** years
    base, count = settlement or (paid, open_count)
    values = base.values + np.where(count >= 0, average * count, np.nan)
    faults = {
        "There is no severity trend to deflate case reserves by.": ~usable,
        "No age has open claims on the latest diagonal.": np.isnan(average).all(axis=(1, 2)),
    }
    return _restated(reported, values, np.zeros(values.shape, dtype=np.bool_), faults)


def restate_settlement(
    paid: Triangle,
    closed: Triangle,
    ultimate_count: Floats,
    interpolation: Interpolation = "exponential",
) -> Restated:
    """Paid, read off each origin's own curve of paid against closed claims.

    `ultimate_count` is (segment, origin). Reading is linear next to a paid that is not
    positive, and from zero below an origin's first count where linear reading is asked for.
    """
    if interpolation not in ("exponential", "linear"):
        raise Unsuitable("Paid is interpolated as exponential or linear.")
    target = restated_closed(closed, ultimate_count)
    values, outside = np.full(target.shape, np.nan), np.zeros(target.shape, dtype=np.bool_)
    known = ~np.isnan(paid.values + closed.values)
    for at in zip(*np.nonzero(known.any(axis=-1)), strict=True):
        count, money = closed.values[at][known[at]], paid.values[at][known[at]]
        if paid.latest_age[at] == closed.latest_age[at]:
            count, money = np.append(count, closed.latest[at]), np.append(money, paid.latest[at])
        if interpolation == "linear":
            count, money = np.append(0, count), np.append(0, money)
        # Where the count stalls or claims reopen, the later point stands.
        rising = count < np.append(np.minimum.accumulate(count[::-1])[::-1][1:], np.inf)
        count, money, wanted = count[rising], money[rising], target[at]
        if len(count) > 1:
            low = np.clip(np.searchsorted(count, wanted) - 1, 0, len(count) - 2)
            part = (wanted - count[low]) / (count[low + 1] - count[low])
            # Far outside the two points, their slope says nothing.
            part = np.where(np.abs(part - 0.5) < 5, part, np.nan)
            start, end = money[low], money[low + 1]
            curved = start * ratio(positive(end), start) ** part
            straight = np.isnan(curved) | (interpolation == "linear")
            values[at] = np.where(straight, start + part * (end - start), curved)
            outside[at] = (part < -1e-9) | (part > 1 + 1e-9)
    same = np.isclose(target, closed.values, rtol=1e-12, atol=0)
    faults = {
        "An origin has no ultimate claim count.": (
            np.isnan(ultimate_count) & ~np.isnan(paid.latest)
        ).any(axis=1),
        "No claims are closed at the ages where paid is known.": ~(known & (target > 0)).any(
            (1, 2)
        ),
    }
    return _restated(paid, np.where(same, paid.values, values), outside & ~same, faults)


def development_effect(original: Triangle, restated: Restated, used: Bools | None = None) -> Floats:
    """(segment, origin): the factor by which restating multiplies the chain ladder's ultimates."""
    ages, no_tail = np.maximum(original.latest_age, original.ages[0]), np.ones(len(original.values))
    used = original.paired if used is None else used
    after, before = (
        Pattern(original.ages, average_factors(triangle, used), original.oldest, no_tail).at(ages)
        for triangle in (restated.triangle, original)
    )
    return ratio(after, before)


def _restated(
    old: Triangle, values: Floats, outside: Bools, faults: Mapping[str, Bools | np.bool_]
) -> Restated:
    failed = np.any(list(faults.values()), axis=0)[:, None]
    seen = ~np.isnan(old.values) & ~failed[..., None]
    past = seen & (old.ages < old.latest_age[..., None])
    kept = past & np.isnan(values)
    values = np.where(past & ~kept, values, np.where(seen, old.values, np.nan))
    return Restated(
        replace(old, values=values, latest=np.where(failed, np.nan, old.latest)),
        kept,
        outside & past,
        first_reasons(faults),
    )
