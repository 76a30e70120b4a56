"""The cost of a serious workers compensation claim, built from the statute and a life table.

Gleeson (2001), "Ratemaking for excess workers compensation", CAS Forum. The formula for
escalation is ours. Nothing is discounted.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from lossrun.actuarial.aggregate.severity import Empirical
from lossrun.actuarial.arrays import Floats, ratio
from lossrun.actuarial.errors import Unsuitable
from lossrun.actuarial.rating.limits import consistency

WEEKS = 52


@dataclass(frozen=True)
class Statute:
    rate: float  # of the worker's wage
    minimum: float = 0  # of the state's average wage, as is the maximum
    maximum: float = np.inf
    max_weeks: float = np.inf
    cap: float = np.inf
    escalation: float = 0
    compound: bool = True
    other_benefit: float = 0  # a week, from Social Security
    combined_cap: float = np.inf  # of the wage, for both benefits together
    death_year_share: float = 1  # the part of the year of death that is paid

    def weekly(self, wages: Floats, average_wage: float) -> Floats:
        benefit = np.clip(
            self.rate * wages, self.minimum * average_wage, self.maximum * average_wage
        )
        return np.asarray(
            np.minimum(benefit, self.combined_cap * wages - self.other_benefit).clip(0)
        )

    def years_paid(self, whole_years: Floats) -> Floats:
        """In first-year benefits, for a life that completes `whole_years`."""
        years = np.minimum(whole_years + self.death_year_share, self.max_weeks / WEEKS)
        steps = np.arange(int(years.max()) + 1)
        levels = (1 + self.escalation) ** steps if self.compound else 1 + self.escalation * steps
        return np.asarray(np.interp(years, np.arange(len(steps) + 1), np.r_[0, levels.cumsum()]))


def years_lived(ages: Empirical, first_age: int, living: Floats) -> Floats:
    """The chance of completing 0, 1, 2 and more years. `living` is by age, and ends in 0."""
    chances, deaths = np.zeros(len(living) - 1), -np.diff(living)
    for age, share in zip(ages.amounts.astype(int), ages.probabilities, strict=True):
        if not (0 <= (at := age - first_age) < len(living) and living[at] > 0):
            raise Unsuitable(f"the life table has nobody living at age {age}")
        chances[: len(deaths) - at] += share * deaths[at:] / living[at]
    return chances


def indemnity(statute: Statute, average_wage: float, wages: Empirical, lived: Floats) -> Empirical:
    """`wages` are ratios to the average, and independent of the years `lived`."""
    yearly = WEEKS * statute.weekly(average_wage * wages.amounts, average_wage)
    costs = np.outer(yearly, statute.years_paid(np.arange(float(len(lived))))).clip(max=statute.cap)
    return Empirical(costs.ravel(), np.outer(wages.probabilities, lived).ravel())


def developed_medical(
    paid: Floats, case: Floats, case_factor: float, trend: float = 0, years: Floats | float = 0
) -> Floats:
    """Only the case reserve develops: what is paid is known."""
    return np.asarray((paid + case_factor * case) * (1 + trend) ** years)


@dataclass(frozen=True, eq=False)
class ClaimCost:
    """Indemnity plus independent medical. The pairs are summed over, never listed."""

    indemnity: Empirical
    medical: Empirical

    @property
    def mean(self) -> float:
        return self.indemnity.mean + self.medical.mean

    def _at_least(self, amounts: ArrayLike) -> tuple[Floats, Floats]:
        """The chance of a cost of at least each amount, and such claims' part of the mean."""
        sizes, chances = self.indemnity.amounts, self.indemnity.probabilities
        needed = np.asarray(amounts, dtype=float)[..., None] - self.medical.amounts
        first = np.searchsorted(sizes, needed)
        chance, part = (np.r_[v[::-1].cumsum()[::-1], 0][first] for v in (chances, chances * sizes))
        weights = self.medical.probabilities
        return chance @ weights, (part + chance * self.medical.amounts) @ weights

    def excess_ratio(self, retentions: ArrayLike) -> Floats:
        if self.mean <= 0:
            raise Unsuitable("a type of injury costs nothing, so has no share above a retention")
        chance, part = self._at_least(retentions)
        return np.asarray((part - chance * np.asarray(retentions)).clip(0) / self.mean)

    def bands(self, width: float) -> tuple[Floats, Floats]:
        """The probability and the mean of each band from zero up, which includes its bottom."""
        count = (self.indemnity.largest + self.medical.largest) // width + 1
        chance, part = (-np.diff(above) for above in self._at_least(width * np.arange(count + 1)))
        return chance, ratio(part, chance)


def excess_factor(weights: ArrayLike, excess_ratios: ArrayLike) -> Floats:
    """Weights are shares of all losses, by injury. What they leave out never reaches a retention."""
    return np.asarray(np.dot(weights, excess_ratios))


def reversals(retentions: Floats, factors: Floats, rounding: float = 0) -> Floats:
    """The retentions at which a layer costs less than nothing, or more a unit than the one below."""
    layers = consistency(retentions, 1 - factors, rounding)
    return np.asarray(np.r_[0, layers.limits[:-1]][layers.inconsistent | layers.falling])
