"""One measure's part in the blend: Cape Cod on its factors, to the oldest age."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from lossrun.actuarial.arrays import Bools, Floats, ratio
from lossrun.actuarial.reserving import projection
from lossrun.actuarial.reserving.blend_factors import Constants, Factors, Measure, Steps, select
from lossrun.actuarial.reserving.default_tail import RunOff, run_off
from lossrun.actuarial.reserving.development import Pattern, early_share
from lossrun.actuarial.reserving.increments import increments_error
from lossrun.actuarial.reserving.projection import Position
from lossrun.actuarial.triangle import Triangle

_MOST_ERROR = 1.5  # times the error of incremental loss ratios


@dataclass(frozen=True, eq=False)
class Component:
    """On the earned basis. Arrays are (segment, origin)."""

    factors: Factors
    developed: Floats  # the share of `projected` that should have come in
    loss_ratio: Floats  # Cape Cod's; NaN where chain ladder stands in
    projected: Floats  # this measure at the oldest age
    run_off: RunOff  # its last steps, run on
    used: Bools  # (segment, origin, age - 1): the link ratios kept
    premium: Floats
    earned_share: Floats

    @property
    def triangle(self) -> Triangle:
        return self.factors.triangle

    @cached_property
    def se(self) -> Floats:
        """(segment,): the error of `projected`, which only the range needs.

        Mack's error is chain ladder's, which multiplies the little that a slow line has so far. Cape
        Cod does not, so where there is premium the error of incremental loss ratios bounds it.
        """
        triangle, share = self.triangle, self.earned_share
        volume = projection.usable_volume(ratio(self.premium, share), triangle.latest)
        bound = _MOST_ERROR * increments_error(triangle, self.used, volume, share)
        return np.fmin(self.factors.se, bound)


def position(triangle: Triangle, pattern: Pattern, earned_share: Floats) -> Position:
    """Where each origin stands on the way to the pattern's end."""
    first = triangle.ages[(~np.isnan(triangle.values)).any(axis=1).argmax(axis=1)][:, None]
    from_first = pattern.at(np.maximum(triangle.latest_age, first))
    seen = early_share(np.minimum(triangle.latest_age, first), first, triangle.grain)
    return Position(triangle.latest, ratio(from_first, seen), earned_share)


def cape_cod(at: Position, premium: Floats, years: Floats, decay: float) -> tuple[Floats, Floats]:
    """Loss ratios and ultimates. An origin with no usable premium gets chain ladder instead."""
    volume = projection.usable_volume(premium, at.latest)
    pool = replace(at, latest=np.where(np.isnan(volume), np.nan, at.latest))
    loss_ratio = projection.cape_cod_ratio(pool, volume, years, decay=decay)
    loss_ratio = np.where((loss_ratio >= 0) & ~np.isnan(volume * at.developed), loss_ratio, np.nan)
    expected = projection.bornhuetter_ferguson(at, loss_ratio * volume).earned
    # Chain ladder would multiply a young origin's recovery into a large negative loss.
    sound = (at.latest >= 0) | (at.developed >= 0.5)
    ladder = np.where(sound, ratio(at.latest, at.developed), np.nan)
    return loss_ratio, np.where(np.isnan(loss_ratio), ladder, expected)


def project(
    measure: Measure, steps: Steps | None, premium: Floats, share: Floats, constants: Constants
) -> Component:
    """Paid's component if there are no `steps`, and else reported's."""
    triangle, factors = measure.triangle, select(measure, share, constants, steps)
    at = position(triangle, factors.pattern, share)
    loss_ratio, projected = cape_cod(at, premium, triangle.starts / 12, constants.cape_cod_decay)
    onward = run_off(
        factors.pattern, triangle.step, factors.credibility_constant, constants.run_off
    )
    return Component(
        factors, at.developed, loss_ratio, projected, onward, measure.kept, premium, share
    )
