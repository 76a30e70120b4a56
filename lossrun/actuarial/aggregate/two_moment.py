"""Normal, lognormal and gamma curves through a total's mean and standard deviation.

Papush, Patrik and Podgaits (2001), "Approximations of the aggregate loss distribution", CAS
Forum. They found the gamma closest, on books whose claims all had a limit.
"""

from dataclasses import dataclass
from typing import Any, Literal, get_args

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats

from lossrun.actuarial.aggregate.distribution import Tail, checked_levels
from lossrun.actuarial.aggregate.families import Gamma, Lognormal
from lossrun.actuarial.arrays import Floats
from lossrun.actuarial.errors import Unsuitable

Family = Literal["normal", "lognormal", "gamma"]


@dataclass(frozen=True)
class TwoMoment(Tail):
    family: Family
    mean: float
    sd: float

    def __post_init__(self) -> None:
        if self.family not in get_args(Family):
            raise Unsuitable(f"The curve must be normal, lognormal or gamma, not {self.family}")
        if not (0 < self.mean < np.inf and 0 < self.sd < np.inf):
            raise Unsuitable("A two-moment curve needs a positive, finite mean and deviation")

    @property
    def parameters(self) -> dict[str, float]:
        if self.family == "lognormal":
            lognormal = Lognormal.of_mean(self.mean, self.sd / self.mean)
            return {"mu": lognormal.mu, "sigma": lognormal.sigma}
        if self.family == "gamma":
            gamma = Gamma.of_mean(self.mean, self.sd / self.mean)
            return {"alpha": gamma.shape, "beta": gamma.scale}
        return {"mu": self.mean, "sigma": self.sd}

    def survival(self, x: ArrayLike) -> Floats:
        return np.asarray(self._law().sf(x))

    def stop_loss(self, x: ArrayLike) -> Floats:
        at, law = np.asarray(x, dtype=np.float64), self._law()
        if self.family == "normal":
            return np.asarray(self.sd**2 * law.pdf(at) + (self.mean - at) * law.sf(at))
        return np.asarray(self.mean * self._law(size_biased=True).sf(at) - at * law.sf(at))

    def var(self, level: ArrayLike) -> Floats:
        return np.asarray(self._law().ppf(checked_levels(level)))

    def _law(self, size_biased: bool = False) -> Any:
        first, second = self.parameters.values()
        if self.family == "lognormal":
            return stats.lognorm(second, scale=np.exp(first + size_biased * second**2))
        if self.family == "gamma":
            return stats.gamma(first + size_biased, scale=second)
        return stats.norm(first, second)


def approximations(mean: float, sd: float) -> dict[Family, TwoMoment]:
    """All three, since their spread shows how much the choice matters."""
    return {family: TwoMoment(family, mean, sd) for family in get_args(Family)}
