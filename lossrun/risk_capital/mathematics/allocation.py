"""Ways to share a company's risk measure among its units.

Venter (2003), "Capital allocation: an opinionated survey", CAS Forum. A negative share marks a
hedge, and is never floored.
"""

from dataclasses import dataclass
from math import comb

import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize

from lossrun.actuarial.arrays import Floats
from lossrun.actuarial.capital.measures import DeficitCurve, Measure
from lossrun.actuarial.capital.scenarios import Scenarios
from lossrun.actuarial.errors import Unsuitable

MAX_SHAPLEY_UNITS = 12


def shares(amounts: ArrayLike) -> Floats:
    values = np.asarray(amounts, dtype=np.float64)
    if not abs(values.sum()) > 1e-9 * np.abs(values).sum():
        raise Unsuitable("The units' amounts are unknown or cancel out, so they give no shares")
    return np.asarray(values / values.sum())


@dataclass(frozen=True, eq=False)
class Allocation:
    total: float  # the company's measure
    raw: Floats  # (unit,); only co-measures and Shapley values must sum to the total

    def scaled_to(self, capital: float) -> Floats:
        return capital * shares(self.raw)

    @property
    def allocated(self) -> Floats:
        return self.scaled_to(self.total)


@dataclass(frozen=True, eq=False)
class DeficitAllocation:
    deficit_ratio: float  # expected deficit over expected loss
    allocated: Floats  # (unit,), summing to the capital


def co_measure(scenarios: Scenarios, measure: Measure) -> Allocation:
    """Each unit's part in the scenarios that make up the company's measure."""
    weights = measure.weights(scenarios.total, scenarios.probabilities)
    return Allocation(float(weights @ scenarios.total), weights @ scenarios.losses)


def proportional(scenarios: Scenarios, measure: Measure) -> Allocation:
    """Each unit's measure standing alone."""
    chances = scenarios.probabilities
    alone = [measure.of(np.ascontiguousarray(unit), chances) for unit in scenarios.losses.T]
    return Allocation(measure.of(scenarios.total, chances), np.array(alone))


def incremental(scenarios: Scenarios, measure: Measure, step: float) -> Allocation:
    """The measure's rate of change as each unit grows by the fraction `step`.

    Venter shrinks the unit (a negative step). At a tie the two directions disagree.
    """
    if step == 0 or not -1 <= step < np.inf:
        raise Unsuitable("The step must be a change in size: not zero, and not below -1")
    total, chances = scenarios.total, scenarios.probabilities
    before = measure.of(total, chances)
    after = np.array([measure.of(total + step * unit, chances) for unit in scenarios.losses.T])
    return Allocation(before, (after - before) / step)


def marginal(scenarios: Scenarios, measure: Measure) -> Allocation:
    """What the measure falls by without each unit."""
    return incremental(scenarios, measure, -1.0)


def shapley(scenarios: Scenarios, measure: Measure) -> Allocation:
    """Each unit's marginal amount, averaged over every order in which units could join."""
    count = len(scenarios.units)
    if count > MAX_SHAPLEY_UNITS:
        raise Unsuitable(
            f"Shapley values measure every group of units, too many for {count}: "
            f"merge them into {MAX_SHAPLEY_UNITS} or fewer"
        )
    groups = np.arange(2**count)
    members = (groups[:, None] >> np.arange(count)) & 1
    risk = np.array(
        [measure.of(scenarios.losses @ row, scenarios.probabilities) for row in members]
    )
    odds = np.array([1 / (count * comb(count - 1, size)) for size in range(count)])
    values = np.empty(count)
    for unit in range(count):
        others = groups[members[:, unit] == 0]
        values[unit] = odds[members[others].sum(axis=1)] @ (risk[others + 2**unit] - risk[others])
    return Allocation(float(risk[-1]), values)


def equal_relative_risk(scenarios: Scenarios, capital: float) -> DeficitAllocation:
    """The split that gives each unit, alone, the same ratio of expected deficit to loss."""
    means = scenarios.means
    if not (means > 0).all():
        name = scenarios.units[int(means.argmin())]
        raise Unsuitable(f"Equal relative risk needs positive expected losses, and {name} has none")
    curves = [DeficitCurve(unit, scenarios.probabilities) for unit in scenarios.losses.T]

    def needed(ratio: float) -> Floats:
        assets = [curve.threshold(ratio * mean) for curve, mean in zip(curves, means, strict=True)]
        return np.asarray(assets - means)

    if not 0 <= capital <= needed(0).sum():
        raise Unsuitable(
            f"The capital must lie between zero and {needed(0).sum():,.6g}, at which no unit "
            "could ever default alone"
        )
    # At this ratio every unit's assets are below its mean.
    high = 1 + max(curve.deficits[-1] / mean for curve, mean in zip(curves, means, strict=True))
    ratio = optimize.brentq(lambda ratio: needed(ratio).sum() - capital, 0, high, xtol=1e-16)
    return DeficitAllocation(ratio, needed(ratio))
