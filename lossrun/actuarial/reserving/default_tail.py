"""Development past the oldest age, where the book sets none.

No curve is fitted, so none can diverge. The last steps run on at a decay that is capped, and
that is drawn towards the usual one as far as the triangle is noisy.
"""

from dataclasses import dataclass

import numpy as np

from lossrun.actuarial.arrays import Bools, Floats, Ints, ratio
from lossrun.actuarial.reserving.blend_factors import Factors, Steps, late_steps
from lossrun.actuarial.reserving.development import Pattern, average_factors, chain_ladder
from lossrun.actuarial.triangle import Triangle

SLOWEST = 0.85  # the cap on a decay
MOST_GROWTH = 1.0  # open case reserves at most double
_COUNT_DECAY = 0.5  # where counts show none: as many claims again as the last period brought


@dataclass(frozen=True, eq=False)
class Window:
    """The last steps of each segment's pattern: `periods` of `months` each. Both (segment,)."""

    months: Ints
    periods: Ints

    @classmethod
    def of(cls, pattern: Pattern, step: int) -> "Window":
        """The last two years; less where that would reach back into the bulk of the pattern."""
        oldest = pattern.ages[pattern.oldest]
        months = np.clip(oldest // (5 * step) * step, step, max(step, 12))
        return cls(months, np.where(oldest >= 5 * months, 2, 1))

    @property
    def length(self) -> Ints:
        return self.months * self.periods


@dataclass(frozen=True, eq=False)
class RunOff:
    """Each array is (segment,)."""

    window: Window
    latest: Floats  # the share of the oldest age's amount that came in during the window
    seen: Floats  # that over the same one period earlier
    credibility: Floats  # of these last steps: that of one year of origins
    decay: Floats  # from one period to the next

    @property
    def rate(self) -> Floats:
        """What is still to come, as a share of the amount at the oldest age."""
        kept = self.decay**self.window.periods
        return np.asarray(self.latest * kept / (1 - kept))

    @property
    def unestablished(self) -> Bools:
        return np.asarray(~(self.seen < 1) & (self.latest > 0))


def run_off(pattern: Pattern, step: int, credibility_constant: Floats, usual: float) -> RunOff:
    """Let the last increments of a pattern decay geometrically. Exact if they always did."""
    window = Window.of(pattern, step)
    back = np.column_stack([window.length, window.months, window.length + window.months])
    latest, last, longer = pattern.arrived(back.astype(np.float64)).T
    latest = np.where(pattern.oldest > 0, np.maximum(latest, 0), np.nan)
    seen = ratio(latest, longer - last)
    credibility = 1 / (1 + credibility_constant)
    decay = np.where(seen < 1, usual + credibility * (np.minimum(seen, SLOWEST) - usual), usual)
    return RunOff(window, latest, seen, credibility, decay)


def developed_counts(counts: Triangle, tailed: Bools | bool = True) -> Floats:
    """(segment, origin): chain ladder, with the last steps run on in the segments `tailed`."""
    factors = average_factors(counts, counts.paired)
    pattern = Pattern(counts.ages, factors, counts.oldest, np.ones(len(factors)))
    rate = run_off(pattern, counts.step, np.zeros(len(factors)), _COUNT_DECAY).rate
    return np.asarray(chain_ladder(counts) * (1 + np.nan_to_num(rate) * tailed)[:, None])


def case_growth(reported: Factors, steps: Steps) -> Floats:
    """(segment,): how far reported has risen at late ages, for each unit paid."""
    usable = (steps.reported > 0) & ~np.isnan(reported.averaged)
    late = late_steps(reported.triangle, reported.late_from, usable)
    rise, paid = (sums.sum(axis=1, where=late) for sums in (steps.rise, steps.payments))
    rounding = 1e-12 * steps.reported.sum(axis=1, where=late)  # of sums of transactions
    return np.where(rise > rounding, np.fmin(ratio(rise, paid), MOST_GROWTH), 0.0)
