"""A computed distribution of total loss, and the figures read from it."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from lossrun.actuarial.aggregate.severity import Empirical, check_layer
from lossrun.actuarial.arrays import Floats
from lossrun.actuarial.errors import Unsuitable

ROUND_OFF = 1e-9  # probability that a transform can lose or gain


def checked_levels(levels: ArrayLike) -> Floats:
    array = np.asarray(levels, dtype=np.float64)
    if not ((array > 0) & (array < 1)).all():
        raise Unsuitable("A level must lie strictly between 0 and 1, such as 0.995")
    return array


class Tail(ABC):
    """A total S whose TVaR follows from its VaR and the cost above that."""

    @abstractmethod
    def var(self, level: ArrayLike) -> Floats:
        """The least amount whose cdf reaches the level."""

    @abstractmethod
    def stop_loss(self, x: ArrayLike) -> Floats:
        """E[max(S − x, 0)]."""

    def tvar(self, level: ArrayLike) -> Floats:
        var = self.var(level)
        return var + self.stop_loss(var) / (1 - checked_levels(level))


@dataclass(frozen=True, eq=False)
class Distribution(Tail):
    """A cdf that is straight between knots; an amount given twice is a jump.

    The knots may stop short of the far tail. `mean` covers all of it, so tail costs are whole,
    and a question that needs the missing part is refused.
    """

    amounts: Floats  # ascending from zero
    cumulative: Floats
    mean: float

    @classmethod
    def on_lattice(cls, masses: Floats, step: float, mean: float) -> "Distribution":
        amounts = np.repeat(np.arange(masses.size) * step, 2)[1:]
        return cls(amounts, np.repeat(running_total(masses), 2)[:-1], mean)

    @property
    def mass_beyond(self) -> float:
        return 1 - float(self.cumulative[-1])

    def cdf(self, x: ArrayLike) -> Floats:
        at = np.asarray(x, dtype=np.float64)
        # The nudge keeps 3 × 0.1 and 0.3 on the same side of a jump.
        low = self._knot(at * (1 + 1e-14))
        high = np.minimum(low + 1, self.amounts.size - 1)
        width = self.amounts[high] - self.amounts[low]
        along = np.clip((at - self.amounts[low]) / np.where(width > 0, width, np.inf), 0, 1)
        rise = self.cumulative[high] - self.cumulative[low]
        return np.where(at < 0, 0.0, self.cumulative[low] + along * rise)

    def limited_mean(self, x: ArrayLike) -> Floats:
        """E[min(S, x)]."""
        at = np.asarray(x, dtype=np.float64)
        low = self._knot(at)
        inside = np.minimum(at, self.amounts[-1])
        # The midpoint gives the exact area of a straight piece, and avoids a jump at its end.
        height = 1 - self.cdf((self.amounts[low] + inside) / 2)
        return np.where(at < 0, at, self._areas[low] + (inside - self.amounts[low]) * height)

    def stop_loss(self, x: ArrayLike) -> Floats:
        if not np.isfinite(self.mean):
            raise Unsuitable(
                "The claim size has no finite mean, so TVaR and unlimited covers have no finite "
                "cost: set a limit per claim"
            )
        return np.maximum(self.mean - self.limited_mean(x), 0)

    def var(self, level: ArrayLike) -> Floats:
        levels = checked_levels(level)
        high = np.searchsorted(self.cumulative, levels - 1e-12)
        if (high == self.amounts.size).any():
            raise Unsuitable(
                f"The grid ends at level {self.cumulative[-1]:.6f}: ask for a longer one"
            )
        low = np.maximum(high - 1, 0)
        rise = self.cumulative[high] - self.cumulative[low]
        along = np.minimum((levels - self.cumulative[low]) / np.where(rise > 0, rise, np.inf), 1)
        return np.asarray(self.amounts[low] + along * (self.amounts[high] - self.amounts[low]))

    def ceded(self, attachment: float, limit: float = np.inf) -> "Distribution":
        """What an aggregate layer pays."""
        check_layer(attachment, limit)
        if limit < np.inf:
            ends = np.array([attachment, attachment + limit])
            cost = float(np.diff(self.limited_mean(ends))[0])
        else:
            ends, cost = np.array([attachment]), float(self.stop_loss(attachment))
        places = self._knot(ends) + 1
        cumulative = np.insert(self.cumulative, places, self.cdf(ends))
        paid = np.clip(np.insert(self.amounts, places, ends) - attachment, 0, limit)
        if limit < np.inf:
            paid, cumulative = np.append(paid, limit), np.append(cumulative, 1.0)
        return Distribution(paid, cumulative, cost)

    def as_one_claim(self) -> Empirical:
        """A total with a limit as a table of sizes, each straight piece at its midpoint."""
        amounts = np.append(self.amounts[0], (self.amounts[1:] + self.amounts[:-1]) / 2)
        return Empirical(amounts, np.maximum(np.diff(self.cumulative, prepend=0.0), 0))

    def _knot(self, at: Floats) -> np.ndarray:
        if self.mass_beyond > ROUND_OFF and (at > self.amounts[-1] * (1 + 1e-12)).any():
            raise Unsuitable(f"The grid ends at {self.amounts[-1]:,.6g}: ask for a longer one")
        return np.asarray(np.maximum(np.searchsorted(self.amounts, at, side="right") - 1, 0))

    @cached_property
    def _areas(self) -> Floats:
        heights = 1 - (self.cumulative[:-1] + self.cumulative[1:]) / 2
        return np.append(0.0, np.cumsum(heights * np.diff(self.amounts)))


def running_total(masses: Floats) -> Floats:
    """A cdf from masses, levelling round-off and refusing anything larger."""
    total = np.cumsum(masses)
    level = np.clip(np.maximum.accumulate(total), 0, 1)
    if not np.abs(level - total).max() <= 100 * ROUND_OFF:
        raise Unsuitable("The computed probabilities go negative by more than rounding explains")
    return level
