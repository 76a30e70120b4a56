"""The range method `calibrated`: a heavy-tailed spread about a selection, fitted to outcomes.

The constants come from benchmarks/fit_blend.py.
"""

from dataclasses import astuple, dataclass
from typing import Literal

import numpy as np

from lossrun.actuarial.arrays import Bools, Floats, ratio
from lossrun.reserving.blend.mathematics.blend import Blend
from lossrun.reserving.blend.mathematics.blend_component import Component
from lossrun.reserving.blend.mathematics.floored_t import FlooredT

Horizon = Literal["ultimate", "last_age", "one_year"]


@dataclass(frozen=True)
class Shape:
    """The scale is the sum of the first four, each times the amount that it names."""

    paid_se: float
    reported_se: float
    reserve: float
    tail: float  # what falls due after the oldest age
    skew: float  # the upper half is skew² times as wide as the lower


@dataclass(frozen=True)
class Calibration:
    both: Shape
    paid: Shape
    reported: Shape
    emergence: float  # see `_emerging`


CALIBRATED = Calibration(
    both=Shape(0.52, 0.52, 0.055, 0.16, skew=1.5),
    paid=Shape(1.6, 0.0, 0.05, 2.0, skew=1.5),
    reported=Shape(0.0, 0.72, 0.2, 1.8, skew=1.5),
    emergence=1.15,
)
FREEDOM = 4.0
_UNMEASURED_ERROR = 0.5  # of the reserve, where too few link ratios give an error
_SMALL_RECOVERIES = 0.1  # of the reserve: further payments are taken to outweigh these


@dataclass(frozen=True, eq=False)
class Range:
    """What is still to be paid, or to be reported in a segment with no paid. All (segment,)."""

    distribution: FlooredT
    terms: dict[str, Floats]  # paid_se, reported_se, reserve and tail: they add up to the scale


def calibrated_range(
    blend: Blend,
    horizon: Horizon = "ultimate",
    selection: Floats | None = None,
    calibration: Calibration = CALIBRATED,
) -> Range:
    """The range whose mean is the reserve of `selection`, by default the blend's own.

    `selection` (segment, origin) holds earned ultimates, whatever the horizon. Over one year the
    range is of that year's payments plus the reserve at its end. The mean is NaN if an origin with
    a latest value has no estimate.
    """
    present = ~np.isnan(blend.latest)
    reserve = (centre(blend, horizon, selection) - blend.latest).sum(axis=1, where=present)
    mean = np.where(present.any(axis=1), reserve, np.nan)
    after = np.abs(np.nansum(blend.ultimate - blend.last_age, axis=1)) * (horizon != "last_age")
    paid_se, reported_se = blend.paid.se, blend.reported.se
    either = np.where(np.isnan(paid_se), reported_se, paid_se)
    either = np.where(np.isnan(either), _UNMEASURED_ERROR * np.abs(mean), either)
    case = np.where(blend.has_paid, np.where(np.isnan(reported_se), 1, 0), 2)
    on_paid, on_reported, on_reserve, on_tail, skew = np.array(astuple(calibration)[:3])[case].T
    part = _emerging(blend, calibration.emergence) if horizon == "one_year" else 1.0
    terms = {
        "paid_se": part * on_paid * either,
        "reported_se": part * on_reported * np.where(np.isnan(reported_se), either, reported_se),
        "reserve": part * on_reserve * np.abs(mean),
        "tail": part * on_tail * after,
    }
    scale, freedom = np.sum(list(terms.values()), axis=0), np.full(len(mean), FREEDOM)
    return Range(FlooredT(mean, scale, freedom, skew, _floor(blend, mean)), terms)


def _emerging(blend: Blend, emergence: float) -> Floats:
    """The part of the scale that one year shows: by the root of the share that falls due in it."""
    shares = []
    for part in (blend.paid, blend.reported):
        triangle, pattern = part.triangle, part.factors.pattern
        age = np.maximum(triangle.latest_age, triangle.ages[0])
        now, later = (ratio(1, pattern.at(age + months)) for months in (0, 12))
        due = np.nansum(np.abs(part.projected * (later - now)), axis=1)
        shares.append(ratio(due, np.nansum(np.abs(blend.ultimate - triangle.latest), axis=1)))
    share = np.where(blend.has_paid, *shares)
    # Open claims are valued afresh each year, even where little is paid on them.
    return np.fmin(emergence * np.sqrt(np.maximum(share, 0.1)), 1)


def _floor(blend: Blend, mean: Floats) -> Floats:
    """Zero, less large recoveries. Reported that has ever fallen has no floor."""
    paid, reported = (_expected_falls(part) for part in (blend.paid, blend.reported))
    lowered = np.minimum(_SMALL_RECOVERIES * np.abs(mean) - paid, 0)
    floor = np.where(blend.has_paid, lowered, np.where(reported > 0, np.nan, 0.0))
    return np.where(floor < mean, floor, np.nan)


def _expected_falls(part: Component) -> Floats:
    """(segment,): what the origins would give back if each age's past falls came again."""
    triangle = part.triangle
    falls = np.fmax(-np.diff(triangle.values), 0).sum(axis=1)
    rate = ratio(falls, np.abs(triangle.values[..., :-1]).sum(axis=1, where=triangle.paired))
    exposed = np.einsum("soa,so->sa", triangle.ahead, np.abs(np.nan_to_num(part.projected)))
    return np.asarray(np.nansum(rate * exposed, axis=1))


def total_range(parts: FlooredT, se: float | None = None) -> FlooredT:
    """The sum of the segments, with their shapes averaged. Without `se` their scales add."""
    weight = parts.se if parts.se.sum() > 0 else None
    freedom, skew = (
        np.array([np.average(shape, weights=weight)]) for shape in (parts.freedom, parts.skew)
    )
    # A part with no floor does not take the total's away: it counts at its own far end.
    floors = np.where(
        parts.floor < parts.mean, parts.floor, parts.quantiles(np.array([1e-4]))[:, 0]
    )
    floor = floors.sum(keepdims=True) if (parts.floor < parts.mean).any() else np.array([np.nan])
    mean, scale = parts.mean.sum(keepdims=True), parts.scale.sum(keepdims=True)
    whole = FlooredT(mean, scale, freedom, skew, floor)
    return whole if se is None else whole.with_se(np.array([se]))


def outside_backtest(blend: Blend, selection: Floats | None = None) -> dict[str, Bools]:
    """Each reason why the back-test may not speak for a range, with its segments (segment,)."""
    grid, fallbacks = blend.paid.triangle, blend.fallbacks
    parts = (blend.paid, blend.reported)
    present = ~np.isnan(blend.latest)
    origins = present.sum(axis=1)
    oldest = grid.ages[np.maximum(blend.paid.triangle.oldest, blend.reported.triangle.oldest)]

    def anywhere(*flags: Bools) -> Bools:
        return np.asarray(np.hstack([flag.reshape(len(origins), -1) for flag in flags]).any(axis=1))

    def holes(values: Floats) -> Bools:
        seen = ~np.isnan(values)
        return np.asarray(~seen[..., :-1] & seen[..., 1:])

    chosen = blend.ultimate if selection is None else selection
    unpriced = fallbacks["chain_ladder"] & present
    usual = ("paid_only", "reported_only", "chain_ladder")
    mixed = [fallbacks[name] & anywhere(present & ~fallbacks[name])[:, None] for name in usual[:2]]
    reasons = {
        "origins or ages are not annual": np.full(
            len(origins), (grid.grain, grid.step) != (12, 12)
        ),
        "it has fewer than 7 years of origins or of ages": (
            (origins * grid.grain < 84) | (oldest < 84)
        ),
        "it has more than 10 years of origins or of ages": (
            (origins * grid.grain > 120) | (oldest > 120)
        ),
        "it has more origins than ages": origins * grid.grain >= oldest + 12,
        "it is valued part-way through a year": anywhere(
            *(part.triangle.latest_age % 12 > 0 for part in parts)
        ),
        "some cells are zero, negative or missing": anywhere(
            *(part.triangle.values <= 0 for part in parts),
            *(holes(part.triangle.values) for part in parts),
        ),
        "only some origins have usable premium": anywhere(unpriced) & anywhere(present & ~unpriced),
        "the blend fell back on a simpler rule": anywhere(
            *mixed, *(flag for name, flag in fallbacks.items() if name not in usual)
        ),
        "link ratios were left out or factors typed in": anywhere(
            *(part.factors.judged for part in parts)
        ),
        "the book sets the tail": ~blend.tail.applies,
        "the selection is not the blend's": anywhere(
            present & ~np.isclose(chosen, blend.ultimate, rtol=1e-9, atol=0, equal_nan=True)
        ),
    }
    return {reason: where for reason, where in reasons.items() if where.any()}


def centre(blend: Blend, horizon: Horizon, selection: Floats | None) -> Floats:
    """A departure from the blend is paid by the oldest age in the same share as its reserve."""
    if horizon != "last_age":
        return blend.ultimate if selection is None else selection
    if selection is None:
        return blend.last_age
    share = np.clip(ratio(blend.last_age - blend.latest, blend.ultimate - blend.latest), 0, 1)
    paid, reported = (
        (part.triangle.ahead > 0).any(axis=2) for part in (blend.paid, blend.reported)
    )
    share = np.where(np.isnan(share), paid | reported, share)
    found = blend.last_age + share * (selection - blend.ultimate)
    return np.where(np.isnan(found), blend.latest + share * (selection - blend.latest), found)
