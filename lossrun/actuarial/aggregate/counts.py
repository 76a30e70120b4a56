"""Claim count distributions.

Robertson (1992), "The computation of aggregate loss distributions", PCAS LXXIX.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import special, stats

from lossrun.actuarial.arrays import Floats, Ints
from lossrun.actuarial.errors import Unsuitable

Transform = NDArray[np.complex128]


def checked_probabilities(values: ArrayLike, what: str) -> Floats:
    """Probabilities that sum to one, forgiving only the rounding of a typed table."""
    chances = np.asarray(values, dtype=np.float64)
    if chances.ndim != 1 or not (chances >= 0).all():
        raise Unsuitable(f"The probabilities of {what} must be known and not negative")
    total = float(chances.sum())
    if abs(total - 1) > 1e-6:
        raise Unsuitable(f"The probabilities of {what} sum to {total:.8g}, not 1")
    return chances / total


@dataclass(frozen=True)
class Counts:
    """Poisson, negative binomial or binomial, as the variance is at, above or below the mean."""

    mean: float
    variance: float

    def __post_init__(self) -> None:
        if not (0 < self.mean < np.inf and 0 <= self.variance < np.inf):
            raise Unsuitable("A claim count needs a positive mean and a variance of zero or more")
        if self.contagion < 0 and abs(self._trials * self.contagion + 1) > 1e-8:
            raise Unsuitable(
                "A count variance below the mean is binomial, and needs a whole number of risks: "
                f"mean² / (mean − variance) is {-1 / self.contagion:.6g}"
            )

    @classmethod
    def of_contagion(cls, mean: float, contagion: float) -> "Counts":
        return cls(mean, mean + contagion * mean**2)

    @property
    def contagion(self) -> float:
        """The c in variance = mean + c × mean²."""
        excess = self.variance / self.mean - 1
        return excess / self.mean if abs(excess) > 1e-12 else 0.0

    @property
    def _trials(self) -> int:
        return round(-1 / self.contagion)

    @property
    def _law(self) -> Any:
        if self.contagion > 0:
            return stats.nbinom(1 / self.contagion, self.mean / self.variance)
        if self.contagion < 0:
            return stats.binom(self._trials, 1 - self.variance / self.mean)
        return stats.poisson(self.mean)

    @property
    def probabilities(self) -> Floats:
        """Of 0, 1, 2... claims, until less than 1e-14 is left."""
        return np.asarray(self._law.pmf(np.arange(self._law.isf(1e-14) + 1)))

    def generating(self, z: Transform) -> Transform:
        """E[z^N]."""
        shifted, c = self.mean * (z - 1), self.contagion
        if c > 0:
            # numpy's complex log1p loses the digits that matter when c is small.
            return np.asarray(np.exp(special.log1p(-c * shifted) / -c))
        if c < 0:
            return (1 + shifted / self._trials) ** self._trials
        return np.exp(shifted, out=shifted)

    def thinned(self, share: float, share_variance: float = 0.0) -> "Counts":
        """The claims kept, each with chance `share`, which may itself be uncertain."""
        if not (0 < share <= 1 and 0 <= share_variance <= share * (1 - share)):
            raise Unsuitable("The share of claims kept is not a possible probability")
        m, v = self.mean, self.variance
        return Counts(share * m, share * m + share**2 * (v - m) + (v + m * m - m) * share_variance)

    def sample(self, rng: np.random.Generator, years: int) -> Ints:
        return np.asarray(self._law.rvs(size=years, random_state=rng), dtype=np.int64)


@dataclass(frozen=True, eq=False)
class TabulatedCounts:
    probabilities: Floats  # of 0, 1, 2... claims

    def __post_init__(self) -> None:
        checked = checked_probabilities(self.probabilities, "the claim counts")
        object.__setattr__(self, "probabilities", checked)

    @property
    def mean(self) -> float:
        return float(self.probabilities @ np.arange(self.probabilities.size))

    @property
    def variance(self) -> float:
        return float(self.probabilities @ (np.arange(self.probabilities.size) - self.mean) ** 2)

    def generating(self, z: Transform) -> Transform:
        return np.asarray(np.polynomial.polynomial.polyval(z, self.probabilities))

    def thinned(self, share: float) -> "TabulatedCounts":
        claims = np.arange(self.probabilities.size)
        return TabulatedCounts(stats.binom.pmf(claims[:, None], claims, share) @ self.probabilities)

    def sample(self, rng: np.random.Generator, years: int) -> Ints:
        return rng.choice(self.probabilities.size, size=years, p=self.probabilities)


Frequency = Counts | TabulatedCounts
