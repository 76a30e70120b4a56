"""Surplus shares that blend each unit's last-in and stand-alone standard deviation.

Gogol (1992), discussion of Kreps, "Reinsurer risk loads from marginal surplus requirements",
PCAS LXXIX.
"""

from dataclasses import dataclass

import numpy as np

from lossrun.actuarial.arrays import Floats
from lossrun.actuarial.capital.scenarios import Scenarios
from lossrun.actuarial.errors import Unsuitable


@dataclass(frozen=True, eq=False)
class Blend:
    total_sd: float
    stand_alone: Floats  # (unit,)
    last_in: Floats  # (unit,): what the unit adds to the sd of all the others

    @property
    def coverage(self) -> float:
        """The part of surplus that last-in amounts charge for: a half, for many small risks."""
        return float(self.last_in.sum()) / self.total_sd

    @property
    def weight(self) -> float:
        """On the stand-alone amounts. Where the two kinds agree, any weight would do."""
        gap = float(self.stand_alone.sum() - self.last_in.sum())
        return self.total_sd * (1 - self.coverage) / gap if gap > 1e-7 * self.total_sd else 1.0

    @property
    def shares(self) -> Floats:
        blended = self.weight * self.stand_alone + (1 - self.weight) * self.last_in
        return np.asarray(blended / blended.sum())


def scenario_covariance(scenarios: Scenarios) -> Floats:
    weights = scenarios.probabilities
    return np.atleast_2d(np.cov(scenarios.losses, rowvar=False, aweights=weights, ddof=0))


def blend(covariance: Floats) -> Blend:
    variance, variances = float(covariance.sum()), np.diag(covariance)
    if not variance > 1e-12 * variances.sum():
        raise Unsuitable("The company's total does not vary, so there is no risk to share")
    others = np.maximum(variance - 2 * covariance.sum(axis=1) + variances, 0)
    return Blend(variance**0.5, np.sqrt(variances), variance**0.5 - np.sqrt(others))
