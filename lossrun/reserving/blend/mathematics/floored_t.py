"""A heavy-tailed distribution with a floor: a Student t above its mode, and a log-t below.

With T the two-piece t of Fernández and Steel (1998), "On Bayesian modeling of fat tails and
skewness", JASA 93, and s = scale ÷ (mean − floor), the amount above the floor is in proportion to
1 + sT where T is positive and exp(sT) where it is not. So it leans further right as it widens,
and with no floor it is the t itself.
"""

from dataclasses import dataclass, fields, replace
from functools import cached_property

import numpy as np
from scipy.special import beta, stdtr, stdtrit

from lossrun.actuarial.arrays import Bools, Floats, Ints, ratio
from lossrun.actuarial.reserving.ranges import LEVELS

_FAR = 1e6  # scales below the mean, where a missing floor is put
_WIDEST = 50.0  # s, beyond which the shape hardly changes
# Gauss-Legendre nodes over the levels of the lower half, crowded towards both ends.
_X, _W = np.polynomial.legendre.leggauss(96)
_NODES, _WEIGHTS = np.sin((_X + 1) * np.pi / 4) ** 2, _W * np.cos(_X * np.pi / 2) * np.pi / 4


@dataclass(frozen=True, eq=False)
class FlooredT:
    """Each array is (segment,). A floor that is NaN, or not below the mean, is no floor."""

    mean: Floats
    scale: Floats
    freedom: Floats
    skew: Floats
    floor: Floats

    def take(self, segments: Bools | Ints) -> "FlooredT":
        return FlooredT(*(getattr(self, field.name)[segments] for field in fields(self)))

    @property
    def se(self) -> Floats:
        first, second = self._moments
        return np.asarray(self._room * np.sqrt(np.maximum(second - first**2, 0)) / (1 + first))

    def quantiles(self, levels: Floats = LEVELS) -> Floats:
        """(segment, level)"""
        below = self._below[:, None]
        tail = np.minimum(levels / below, (1 - levels) / (1 - below)) / 2
        side = np.where(levels < below, 1 / self.skew[:, None], -self.skew[:, None])
        moved = self._spread[:, None] * self._t(tail) * side
        first = self._moments[0][:, None]
        excess = np.where(moved < 0, np.expm1(np.minimum(moved, 0)), moved)
        return np.asarray(self.mean[:, None] + self._room[:, None] * (excess - first) / (1 + first))

    def percentile(self, outcome: Floats) -> Floats:
        """(segment,). An outcome that a range of no width foresaw exactly is at the middle."""
        first = self._moments[0]
        excess = first + ratio(outcome - self.mean, self._room) * (1 + first)
        moved = np.where(excess < 0, np.log1p(np.clip(excess, 1e-15 - 1, 0)), excess)
        z = ratio(moved, self._spread)
        lower = 2 * self._below * stdtr(self.freedom, z * self.skew) * (excess > -1)
        upper = 1 - 2 * (1 - self._below) * stdtr(self.freedom, -z / self.skew)
        found: Floats = np.where(z < 0, lower, upper)
        return np.where(self.scale == 0, (1 + np.sign(outcome - self.mean)) / 2, found)

    def with_se(self, se: Floats) -> "FlooredT":
        """With the scale that gives this error, or the widest that the floor allows."""
        low, high = np.zeros_like(se), np.where(self._has_floor, _WIDEST * self._room, 2 * se)
        for _ in range(50):
            middle = (low + high) / 2
            trial = replace(self, scale=middle)
            vars(trial)["_lower_half"] = self._lower_half  # which no scale changes
            narrow = trial.se < se
            low, high = np.where(narrow, middle, low), np.where(narrow, high, middle)
        return replace(self, scale=np.where(se > 0, high, se))

    @property
    def _has_floor(self) -> Bools:
        return self.floor < self.mean

    @cached_property
    def _room(self) -> Floats:
        return np.where(self._has_floor, self.mean - self.floor, _FAR * self.scale)

    @cached_property
    def _spread(self) -> Floats:
        return np.where(self.scale == 0, 0.0, np.minimum(ratio(self.scale, self._room), _WIDEST))

    @property
    def _below(self) -> Floats:
        return np.asarray(1 / (1 + self.skew**2))

    def _t(self, levels: Floats) -> Floats:
        """Segments share a few shapes, and the inverse is slow."""
        shapes = np.column_stack([self.freedom, self.skew])
        _, first, which = np.unique(shapes, axis=0, return_index=True, return_inverse=True)
        distinct = np.broadcast_to(levels, (len(shapes), levels.shape[-1]))[first]
        return np.asarray(stdtrit(self.freedom[first, None], distinct)[which.ravel()])

    @cached_property
    def _lower_half(self) -> Floats:
        return self._t(_NODES / 2)

    @cached_property
    def _moments(self) -> tuple[Floats, Floats]:
        """The first two of sT above the mode and of exp(sT) − 1 below it."""
        freedom, upper = self.freedom, self._spread * self.skew
        absolute = 2 * np.sqrt(freedom) / (freedom - 1) / beta(freedom / 2, 0.5)
        lower = np.expm1((self._spread / self.skew)[:, None] * self._lower_half)
        above = 1 - self._below
        return (
            above * upper * absolute + self._below * (lower @ _WEIGHTS),
            above * upper**2 * freedom / (freedom - 2) + self._below * (lower**2 @ _WEIGHTS),
        )
