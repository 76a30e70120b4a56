"""What every claim size distribution offers, and those made from data or from another one."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from math import comb

import numpy as np
from numpy.typing import ArrayLike

from lossrun.actuarial.aggregate.counts import checked_probabilities
from lossrun.actuarial.arrays import Floats
from lossrun.actuarial.errors import Unsuitable


class Severity(ABC):
    """The size X of one claim. Sizes, and the amounts asked about, are never negative."""

    @abstractmethod
    def survival(self, x: ArrayLike) -> Floats:
        """P(X > x)."""

    @abstractmethod
    def exceeded(self, chance: ArrayLike) -> Floats:
        """The least x with P(X > x) <= chance. Applied to uniform draws, it gives claims."""

    @abstractmethod
    def limited_moment(self, x: ArrayLike, order: int = 1) -> Floats:
        """E[min(X, x)^order], for finite x."""

    @abstractmethod
    def moment(self, order: int) -> float:
        """E[X^order]: infinite where the tail is too heavy."""

    @property
    def mean(self) -> float:
        return self.moment(1)

    @property
    def largest(self) -> float:
        return np.inf

    @property
    def lattice(self) -> float | None:
        """A step of which every possible size is a multiple, if one is known."""
        return None


def check_layer(attachment: float, limit: float) -> None:
    if not (0 <= attachment < np.inf and limit > 0):
        raise Unsuitable("A layer needs an attachment of zero or more and a positive limit")


def common_step(amounts: ArrayLike) -> float | None:
    """The largest whole number of hundredths that divides all the amounts, if any does."""
    cents = np.asarray(amounts, dtype=np.float64) * 100
    whole = np.round(cents)
    if not (0 < whole.max() < 2**53 and np.allclose(cents, whole, rtol=1e-13, atol=0)):
        return None
    return float(np.gcd.reduce(whole.astype(np.int64))) / 100


@dataclass(frozen=True, eq=False)
class Empirical(Severity):
    """A table of sizes, held in ascending order."""

    amounts: Floats
    probabilities: Floats

    def __post_init__(self) -> None:
        amounts = np.asarray(self.amounts, dtype=np.float64)
        chances = checked_probabilities(self.probabilities, "the claim sizes")
        if amounts.shape != chances.shape or not (np.isfinite(amounts) & (amounts >= 0)).all():
            raise Unsuitable("Each claim size must be known, not negative, and have a probability")
        order = np.argsort(amounts)
        order = order[chances[order] > 0]
        object.__setattr__(self, "amounts", amounts[order])
        object.__setattr__(self, "probabilities", chances[order])

    @classmethod
    def of_claims(cls, claims: ArrayLike) -> "Empirical":
        amounts, times = np.unique(np.asarray(claims, dtype=np.float64), return_counts=True)
        return cls(amounts, times / times.sum())

    @property
    def _at_or_above(self) -> Floats:
        tails = np.cumsum(self.probabilities[::-1])[::-1]
        return np.append(tails / tails[0], 0.0)

    def _passed(self, x: ArrayLike) -> np.ndarray:
        return np.searchsorted(self.amounts, np.asarray(x, dtype=np.float64), side="right")

    def survival(self, x: ArrayLike) -> Floats:
        return np.asarray(self._at_or_above[self._passed(x)])

    def exceeded(self, chance: ArrayLike) -> Floats:
        wanted = np.asarray(chance, dtype=np.float64)
        return np.asarray(self.amounts[np.searchsorted(-self._at_or_above[1:], -wanted)])

    def limited_moment(self, x: ArrayLike, order: int = 1) -> Floats:
        below = np.append(0.0, np.cumsum(self.probabilities * self.amounts**order))
        at = np.asarray(x, dtype=np.float64)
        return np.asarray(below[self._passed(at)] + at**order * self.survival(at))

    def moment(self, order: int) -> float:
        return float(self.probabilities @ self.amounts**order)

    @property
    def largest(self) -> float:
        return float(self.amounts[-1])

    @property
    def lattice(self) -> float | None:
        return common_step(self.amounts)


@dataclass(frozen=True)
class Layer(Severity):
    """What a layer pays on a claim that reaches it. With no attachment, a policy limit."""

    ground_up: Severity
    attachment: float = 0.0
    limit: float = np.inf

    def __post_init__(self) -> None:
        check_layer(self.attachment, self.limit)
        if self.reach <= 0:
            raise Unsuitable(f"No claim is large enough to reach {self.attachment:,.6g}")

    @property
    def reach(self) -> float:
        """The share of ground-up claims that the layer counts."""
        return float(self.ground_up.survival(self.attachment)) if self.attachment else 1.0

    def survival(self, x: ArrayLike) -> Floats:
        at = np.asarray(x, dtype=np.float64)
        above = self.ground_up.survival(at + self.attachment) / self.reach
        return np.where(at < self.limit, above, 0.0)

    def exceeded(self, chance: ArrayLike) -> Floats:
        claim = self.ground_up.exceeded(np.asarray(chance, dtype=np.float64) * self.reach)
        return np.clip(claim - self.attachment, 0, self.limit)

    def limited_moment(self, x: ArrayLike, order: int = 1) -> Floats:
        top = self.attachment + np.minimum(np.asarray(x, dtype=np.float64), self.limit)
        return self._shifted([self.ground_up.limited_moment(top, k + 1) for k in range(order)])

    def moment(self, order: int) -> float:
        if self.limit < np.inf:
            return float(self.limited_moment(self.limit, order))
        moments = [np.asarray(self.ground_up.moment(k + 1)) for k in range(order)]
        return float(self._shifted(moments)) if np.isfinite(moments[-1]) else np.inf

    def _shifted(self, moments: list[Floats]) -> Floats:
        """The binomial expansion of (X − attachment)^order, from ground-up moments 1 to order."""
        order, a = len(moments), self.attachment
        terms = (
            comb(order, k) * (-a) ** (order - k) * (moment - self.ground_up.limited_moment(a, k))
            for k, moment in enumerate(moments, start=1)
        )
        return np.asarray(sum(terms) / self.reach)

    @property
    def largest(self) -> float:
        return min(self.limit, self.ground_up.largest - self.attachment)

    @property
    def lattice(self) -> float | None:
        step = self.ground_up.lattice
        return None if step is None else common_step([step, self.attachment, self.largest])


@dataclass(frozen=True)
class Scaled(Severity):
    """Every claim times one factor. Put it inside a Layer to keep the layer's terms fixed."""

    base: Severity
    factor: float

    def __post_init__(self) -> None:
        if not 0 < self.factor < np.inf:
            raise Unsuitable("Claim sizes can only be scaled by a positive factor")

    def survival(self, x: ArrayLike) -> Floats:
        return self.base.survival(np.divide(x, self.factor))

    def exceeded(self, chance: ArrayLike) -> Floats:
        return self.base.exceeded(chance) * self.factor

    def limited_moment(self, x: ArrayLike, order: int = 1) -> Floats:
        return self.base.limited_moment(np.divide(x, self.factor), order) * self.factor**order

    def moment(self, order: int) -> float:
        return self.base.moment(order) * self.factor**order

    @property
    def largest(self) -> float:
        return self.base.largest * self.factor
