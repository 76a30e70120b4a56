"""How long claims stay open, along time or along money, when some are open still."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from lossrun.actuarial.arrays import Bools, Floats


@dataclass(frozen=True, eq=False)
class Survival:
    """A step curve, which is 1 before the first time."""

    times: Floats  # distinct and rising: each at which a claim closed or was last seen
    beyond: Floats  # the share still open just after each

    def at(self, times: ArrayLike) -> Floats:
        passed = np.searchsorted(self.times, np.asarray(times, dtype=float), side="right")
        return np.asarray(np.append(1.0, self.beyond)[passed])

    def area(self, start: float, end: float, lower: bool = False) -> float:
        """The mean stay between two times. `lower` closes each claim at the time before its own,
        which bounds the mean from below where times were rounded up."""
        knots = np.r_[start, self.times[(self.times > start) & (self.times < end)], end]
        return float(np.diff(knots) @ self.at(knots[1:] if lower else knots[:-1]))


def kaplan_meier(times: Floats, closed: Bools, counts: Floats) -> Survival:
    """Kaplan and Meier (1958). An open claim is at risk up to and including its own time."""
    distinct, place = np.unique(times, return_inverse=True)
    at_risk = np.bincount(place, counts)[::-1].cumsum()[::-1]
    return Survival(distinct, np.cumprod(1 - np.bincount(place, counts * closed) / at_risk))
