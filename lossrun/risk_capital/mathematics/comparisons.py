"""Whether each unit earns enough for its risk.

Venter (2003), "Capital allocation: an opinionated survey", CAS Forum, describes these
comparisons in words; the formulas are this package's. Premium is net of expenses, by unit.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from lossrun.actuarial.arrays import Floats, ratio
from lossrun.actuarial.capital.measures import Measure, OverMean, StandardDeviation, Wang
from lossrun.actuarial.capital.scenarios import Scenarios
from lossrun.actuarial.errors import Unsuitable
from lossrun.risk_capital.mathematics.allocation import co_measure, incremental, shares


@dataclass(frozen=True, eq=False)
class ModelPrice:
    target_profit: Floats
    excess_profit: Floats
    equal_return_capital: Floats  # the split on which every target is the same return


@dataclass(frozen=True, eq=False)
class Growth:
    extra_capital: Floats
    value_added: Floats


@dataclass(frozen=True, eq=False)
class Guarantee:
    profit_call: Floats  # the company's right to the unit's profits
    cost: Floats  # of meeting the unit's shortfalls, as far as the company can

    @property
    def value_added(self) -> Floats:
        return self.profit_call - self.cost


@dataclass(frozen=True, eq=False)
class LeveragedFund:
    """The borrowing at which an investment fund matches the insurer's mean return and its sd.

    A rate is NaN where the insurer is no more volatile than its assets, so nothing is borrowed.
    A unit adds value if the rate is higher without it.
    """

    borrowed: float
    rate: float
    rate_without: Floats  # (unit,)


def _profit(scenarios: Scenarios, premium: ArrayLike) -> Floats:
    return scenarios.per_unit(premium, "premium") - scenarios.means


def model_price(
    scenarios: Scenarios,
    premium: ArrayLike,
    allocated: ArrayLike,
    shift: float,
    frictional_rate: float,
) -> ModelPrice:
    """Profit against a Wang price for the risk plus the frictional cost of the capital."""
    capital = scenarios.per_unit(allocated, "capital")
    target = co_measure(scenarios, OverMean(Wang(shift))).raw + frictional_rate * capital
    return ModelPrice(target, _profit(scenarios, premium) - target, capital.sum() * shares(target))


def growth(
    scenarios: Scenarios, premium: ArrayLike, measure: Measure, by: float, cost_of_capital: float
) -> Growth:
    """The profit from growing each unit by a fraction, less the cost of the capital it takes."""
    extra = by * incremental(scenarios, measure, by).raw
    return Growth(extra, by * _profit(scenarios, premium) - cost_of_capital * extra)


def guarantee(scenarios: Scenarios, premium: ArrayLike, capital: float) -> Guarantee:
    """Each unit as a subsidiary that holds only its premium, with the company behind it."""
    if not capital >= 0:
        raise Unsuitable("A guarantee needs capital of zero or more")
    funds, chances = scenarios.per_unit(premium, "premium"), scenarios.probabilities
    shortfall = scenarios.losses - funds
    np.maximum(shortfall, 0, out=shortfall)
    default = np.maximum(scenarios.total - funds.sum() - capital, 0)
    met = 1 - default / np.where(default > 0, shortfall.sum(axis=1), np.inf)
    return Guarantee(funds - scenarios.means + chances @ shortfall, (chances * met) @ shortfall)


def leveraged_fund(
    scenarios: Scenarios, premium: ArrayLike, asset_return: Floats, capital: float, tax_rate: float
) -> LeveragedFund:
    """`asset_return` has one rate a scenario. Capital stays the same when a unit is left out."""
    funds, chances = scenarios.per_unit(premium, "premium"), scenarios.probabilities
    sd = StandardDeviation().of
    asset_sd = sd(asset_return, chances)
    if not (capital > 0 and asset_sd > 0):
        raise Unsuitable("A fund can match the insurer only with positive capital and risky assets")

    def matched(written: float, losses: Floats) -> tuple[float, float]:
        income = (1 - tax_rate) * ((capital + written) * asset_return + written - losses)
        invested = sd(income, chances) / asset_sd
        interest = chances @ (invested * asset_return - income)
        return invested - capital, float(ratio(interest, invested - capital))

    without = [
        matched(funds.sum() - unit_funds, scenarios.total - unit)[1]
        for unit_funds, unit in zip(funds, scenarios.losses.T, strict=True)
    ]
    return LeveragedFund(*matched(funds.sum(), scenarios.total), np.array(without))
