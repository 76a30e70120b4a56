"""The range method `calibrated`: a heavy-tailed spread about a selection, fitted to outcomes.

The shape is the two-piece Student t of Fernández and Steel (1998), "On Bayesian modeling of fat
tails and skewness", JASA 93. The constants come from benchmarks/fit_blend.py.
"""

from dataclasses import astuple, dataclass
from typing import Literal

import numpy as np
from scipy.special import beta, stdtr, stdtrit

from lossrun.actuarial.arrays import Bools, Floats, ratio
from lossrun.actuarial.reserving.blend import Blend
from lossrun.actuarial.reserving.ranges import LEVELS, combined_se

Horizon = Literal["ultimate", "last_age"]


@dataclass(frozen=True)
class Shape:
    """The scale is the sum of the first three, each times the amount that it names."""

    paid_se: float
    reported_se: float
    reserve: float
    no_premium: float  # widens the scale where chain ladder replaces Cape Cod
    freedom: float
    skew: float  # the upper half is skew² times as wide as the lower


@dataclass(frozen=True)
class Calibration:
    both: Shape
    paid: Shape
    reported: Shape


CALIBRATED = Calibration(
    both=Shape(0.272, 0.293, 0.0922, no_premium=1.02, freedom=3.93, skew=1.0),
    paid=Shape(0.465, 0.0, 0.113, no_premium=1.05, freedom=3.18, skew=1.54),
    reported=Shape(0.0, 0.825, 0.223, no_premium=1.04, freedom=3.0, skew=0.981),
)
LINE_CORRELATION = 0.12  # of the errors of two lines of one company
ERRATIC = "reported grows over fourfold after its first year, and damping may understate that"
PAST_OLDEST = "part of the reserve falls due after the oldest age"


@dataclass(frozen=True, eq=False)
class SkewedT:
    """Each array is (segment,)."""

    mean: Floats
    scale: Floats
    freedom: Floats
    skew: Floats

    @property
    def mode(self) -> Floats:
        return self.mean - self.scale * self._shift

    @property
    def se(self) -> Floats:
        square = self.freedom / (self.freedom - 2) * (self.skew**2 - 1 + self.skew**-2)
        return np.asarray(self.scale * np.sqrt(square - self._shift**2))

    def quantiles(self, levels: Floats = LEVELS) -> Floats:
        """(segment, level)"""
        # Segments share a few shapes, and the inverse is slow.
        shapes, which = np.unique([self.freedom, self.skew], axis=1, return_inverse=True)
        freedom, skew = shapes[..., None]
        below = 1 / (1 + skew**2)
        tail = np.minimum(levels / below, (1 - levels) / (1 - below)) / 2
        standard = stdtrit(freedom, tail) * np.where(levels < below, 1 / skew, -skew)
        return np.asarray(self.mode[:, None] + self.scale[:, None] * standard[which.ravel()])

    def percentile(self, outcome: Floats) -> Floats:
        """(segment,). An outcome that a range of no width foresaw exactly is at the middle."""
        gap = outcome - self.mode
        z, below = ratio(gap, self.scale), 1 / (1 + self.skew**2)
        lower = 2 * below * stdtr(self.freedom, z * self.skew)
        upper = 1 - 2 * (1 - below) * stdtr(self.freedom, -z / self.skew)
        found: Floats = np.where(z < 0, lower, upper)
        return np.where(self.scale == 0, (1 + np.sign(gap)) / 2, found)

    @property
    def _shift(self) -> Floats:
        absolute = 2 * np.sqrt(self.freedom) / (self.freedom - 1) / beta(self.freedom / 2, 0.5)
        return np.asarray(absolute * (self.skew - 1 / self.skew))


@dataclass(frozen=True, eq=False)
class Range:
    """What is still to be paid, or to be reported in a segment with no paid. All (segment,)."""

    distribution: SkewedT
    terms: dict[str, Floats]  # paid_se, reported_se and reserve: they add up to the scale


def calibrated_range(
    blend: Blend,
    horizon: Horizon = "ultimate",
    selection: Floats | None = None,
    calibration: Calibration = CALIBRATED,
) -> Range:
    """The range whose mean is the reserve of `selection`, by default the blend's own.

    `selection` (segment, origin) holds earned ultimates, whatever the horizon. The mean is NaN
    if an origin with a latest value has none, and the scale if neither Mack error is known.
    """
    present = ~np.isnan(blend.latest)
    reserve = (centre(blend, horizon, selection) - blend.latest).sum(axis=1, where=present)
    mean = np.where(present.any(axis=1), reserve, np.nan)
    paid_se, reported_se = (
        part.se_ultimate if horizon == "ultimate" else part.se_last_age
        for part in (blend.paid, blend.reported)
    )
    shapes = np.array(astuple(calibration))
    case = np.where(blend.has_paid, np.where(np.isnan(reported_se), 1, 0), 2)
    on_paid, on_reported, on_reserve, no_premium, freedom, skew = shapes[case].T
    unpriced = ratio((blend.fallbacks["chain_ladder"] & present).sum(axis=1), present.sum(axis=1))
    widen = 1 + (no_premium - 1) * unpriced
    terms = {
        "paid_se": widen * on_paid * np.where(np.isnan(paid_se), reported_se, paid_se),
        "reported_se": widen * on_reported * np.where(np.isnan(reported_se), paid_se, reported_se),
        "reserve": widen * on_reserve * np.abs(mean),
    }
    return Range(SkewedT(mean, np.sum(list(terms.values()), axis=0), freedom, skew), terms)


def total_range(parts: SkewedT, members: Bools, correlation: float = LINE_CORRELATION) -> SkewedT:
    """The sum of the segments in `members`, as one segment, with their shapes averaged."""
    se = parts.se[members]
    weight = se if se.sum() > 0 else None
    freedom, skew = (
        np.array([np.average(shape[members], weights=weight)])
        for shape in (parts.freedom, parts.skew)
    )
    mean = parts.mean[members].sum(keepdims=True)
    unit = SkewedT(mean, np.ones(1), freedom, skew)
    return SkewedT(mean, combined_se(se, correlation) / unit.se, freedom, skew)


def outside_backtest(
    blend: Blend, horizon: Horizon = "ultimate", selection: Floats | None = None
) -> dict[str, Bools]:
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

    def differs(one: Floats, other: Floats) -> Bools:
        return anywhere(present & ~np.isclose(one, other, rtol=1e-9, atol=0, equal_nan=True))

    unpriced = fallbacks["chain_ladder"] & present
    later = blend.reported.triangle.links & (grid.ages[:-1] >= 12)
    usual = ("paid_only", "reported_only", "chain_ladder")
    mixed = [fallbacks[name] & anywhere(present & ~fallbacks[name])[:, None] for name in usual[:2]]
    reasons = {
        "origins or ages are not annual": np.full(
            len(origins), (grid.grain, grid.step) != (12, 12)
        ),
        "it has fewer than 6 years of origins or of ages": (
            (origins * grid.grain < 72) | (oldest < 72)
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
        ERRATIC: (blend.reported.averaged.prod(axis=1, where=later) > 4),
        "only some origins have usable premium": anywhere(unpriced) & anywhere(present & ~unpriced),
        "the blend fell back on a simpler rule": anywhere(
            *mixed, *(flag for name, flag in fallbacks.items() if name not in usual)
        ),
        "link ratios were left out or factors typed in": anywhere(*(part.judged for part in parts)),
        "the selection is not the blend's": differs(
            blend.ultimate if selection is None else selection, blend.ultimate
        ),
        PAST_OLDEST: (differs(blend.ultimate, blend.last_age) & (horizon == "ultimate")),
    }
    return {reason: where for reason, where in reasons.items() if where.any()}


def centre(blend: Blend, horizon: Horizon, selection: Floats | None) -> Floats:
    """A departure from the blend is paid by the oldest age in the same share as its reserve."""
    if horizon == "ultimate":
        return blend.ultimate if selection is None else selection
    if selection is None:
        return blend.last_age
    share = np.clip(ratio(blend.last_age - blend.latest, blend.ultimate - blend.latest), 0, 1)
    paid, reported = (
        (part.triangle.ahead > 0).any(axis=2) for part in (blend.paid, blend.reported)
    )
    share = np.where(np.isnan(share), paid | reported, share)
    return np.asarray(blend.last_age + share * (selection - blend.ultimate))
