"""Earned premium at current rates, by the parallelogram method."""

from calendar import monthrange
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from lossrun.actuarial.arrays import Floats
from lossrun.actuarial.errors import Unsuitable
from lossrun.actuarial.periods import months_of


@dataclass(frozen=True, order=True)
class RateChange:
    effective: date  # for policies written from this day
    change: float


@dataclass(frozen=True, eq=False)
class RateLevels:
    """Indexed to the rates in force before the first change."""

    current: float
    average: Floats  # (period,) of the premium earned in it

    @property
    def factors(self) -> Floats:
        return self.current / self.average


def in_months(day: date) -> float:
    """The start of a day, in months since 1970. All months count as equally long."""
    return int(months_of(day)) + (day.day - 1) / monthrange(day.year, day.month)[1]


def since_written(changes: Sequence[RateChange], days: ArrayLike) -> Floats:
    """The current rate level over that of a policy written on each day."""
    written = np.asarray(days, dtype="datetime64[D]")
    factors = [
        np.where(written < np.datetime64(change.effective), 1 + change.change, 1)
        for change in changes
    ]
    return np.asarray(np.prod([np.ones(written.shape), *factors], axis=0))


def rate_levels(
    changes: Sequence[RateChange], starts: ArrayLike, months: ArrayLike, term_months: float
) -> RateLevels:
    """Average rate level earned in periods that run for `months` from each of `starts`.

    Policies are written evenly and keep their rate until they expire. Every change counts
    toward the current level, including those that take effect after the last period.
    """
    history = sorted(changes)
    for earlier, later in pairwise(history):
        if earlier.effective == later.effective:
            raise Unsuitable(f"Two rate changes take effect on {later.effective}. Combine them.")
    for entry in history:
        if not entry.change > -1:
            raise Unsuitable(f"The rate change of {entry.effective} must be above -100%.")
    length = np.asarray(months, dtype=np.float64)[..., None]
    if not (term_months > 0 and (length > 0).all()):
        raise Unsuitable("The policy term and the experience periods must have some length.")

    def earned_at_new_rate(elapsed: Floats) -> Floats:
        """A triangle while old policies run off, then a rectangle."""
        ramp = np.clip(elapsed, 0, term_months)
        return ramp**2 / (2 * term_months) + np.maximum(elapsed - term_months, 0)

    effective = np.array([in_months(entry.effective) for entry in history])
    elapsed = np.asarray(starts, dtype=np.float64)[..., None] - effective
    share = (earned_at_new_rate(elapsed + length) - earned_at_new_rate(elapsed)) / length
    levels = np.cumprod([1.0, *(1 + entry.change for entry in history)])
    return RateLevels(float(levels[-1]), 1 + share @ np.diff(levels))
