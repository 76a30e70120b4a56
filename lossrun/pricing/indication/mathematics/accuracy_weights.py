"""Weigh two estimates by how well each has predicted.

Boor (1992), "Credibility Based on Accuracy", Proceedings of the CAS 79.
"""

from dataclasses import dataclass

import numpy as np

from lossrun.actuarial.arrays import Floats, ratio
from lossrun.actuarial.errors import Unsuitable

FEW_OUTCOMES = 10


@dataclass(frozen=True)
class Accuracy:
    """Mean squared errors of two estimates, and the mean squared gap between them."""

    own_error: float
    other_error: float
    gap: float

    @property
    def unclipped(self) -> float:
        """The best weight on the own estimate. NaN if the two never differed."""
        return float(ratio(self.other_error - self.own_error + self.gap, 2 * self.gap))

    @property
    def credibility(self) -> float:
        return float(np.clip(self.unclipped, 0, 1))


@dataclass(frozen=True)
class TrackRecord(Accuracy):
    outcomes: int
    standard_error: float  # of the unclipped weight

    @property
    def thin(self) -> bool:
        """A short run of skewed losses tends to flatter own experience."""
        return self.outcomes < FEW_OUTCOMES


def track_record(
    estimate: Floats, other: Floats, outcome: Floats, weights: Floats | None = None
) -> TrackRecord:
    """Measure two estimates, each made before its outcome was known, on the complete rows."""
    volume = np.ones(outcome.shape) if weights is None else weights
    used = ~np.isnan(estimate + other + outcome) & (volume > 0)
    count = int(used.sum())
    if count < 2:
        raise Unsuitable("Credibility by accuracy needs two past outcomes with both estimates.")
    share = volume[used] / volume[used].sum()
    gap, miss = (estimate - other)[used], (outcome - other)[used]
    errors = Accuracy(*(float(share @ part**2) for part in (miss - gap, miss, gap)))
    # The weight is also the slope of `miss` on `gap` through the origin.
    variance = ratio(share @ (miss - errors.unclipped * gap) ** 2, (count - 1) * errors.gap)
    return TrackRecord(
        errors.own_error, errors.other_error, errors.gap, count, float(np.sqrt(variance))
    )
