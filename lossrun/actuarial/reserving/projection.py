"""Ultimates from a latest value, a pattern and, for most methods, an expected loss.

Every array is (segment, origin). Premium and exposure are earned to the valuation date, while
a pattern describes a full period, so the methods work on the earned accidents and then add
what is expected of the rest.
"""

from dataclasses import dataclass

import numpy as np

from lossrun.actuarial.arrays import Floats, ratio


@dataclass(frozen=True, eq=False)
class Position:
    """Where each origin stands at the valuation date."""

    latest: Floats
    to_ultimate: Floats  # for the full period
    earned_share: Floats

    @property
    def developed(self) -> Floats:
        """The share of the earned accidents' ultimate that should have come in."""
        return ratio(1, self.to_ultimate * self.earned_share)


@dataclass(frozen=True, eq=False)
class Estimate:
    earned: Floats
    full: Floats


def chain_ladder(position: Position) -> Estimate:
    full = position.latest * position.to_ultimate
    return Estimate(full * position.earned_share, full)


def expected_loss(position: Position, expected: Floats) -> Estimate:
    return Estimate(expected, expected / position.earned_share)


def bornhuetter_ferguson(position: Position, expected: Floats) -> Estimate:
    """Bornhuetter and Ferguson (1972), "The actuary and IBNR", PCAS 59."""
    earned = position.latest + expected * (1 - position.developed)
    return Estimate(earned, earned + expected * (1 / position.earned_share - 1))


def benktander(position: Position, expected: Floats, iterations: int = 2) -> Estimate:
    """Benktander (1976): Bornhuetter-Ferguson fed its own result. One iteration is plain BF."""
    for _ in range(iterations - 1):
        expected = bornhuetter_ferguson(position, expected).earned
    return bornhuetter_ferguson(position, expected)


def usable_volume(volume: Floats, latest: Floats) -> Floats:
    """Premium or exposure where it can carry a loss. Zero can, if the loss is zero too."""
    return np.where((volume > 0) | ((volume == 0) & (latest == 0)), volume, np.nan)


def cape_cod_ratio(
    position: Position, volume: Floats, years: Floats, trend: float = 0, decay: float = 1
) -> Floats:
    """Expected loss per unit of volume at each origin's own cost level.

    Gluck (1997), "Balancing development and trend in loss reserve analysis", PCAS 84.
    `years` (origin,) dates the origins; `trend` and `decay` are by the year. An origin with no
    pattern stays out of the pool. One with losses but no volume makes its segment NaN.
    """
    pooled = ~np.isnan(position.latest * position.developed)
    apart = years[None, :] - years[:, None]  # from the origin in the pool to the one estimated
    weight = decay ** np.abs(apart)
    losses = np.where(pooled, position.latest, 0.0) @ (weight * (1 + trend) ** apart)
    used_up = np.where(pooled, volume * position.developed, 0.0) @ weight
    return ratio(losses, used_up)
