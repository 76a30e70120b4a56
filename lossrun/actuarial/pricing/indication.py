"""One segment's rate indication, line by line, by the loss ratio and pure premium methods."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from datetime import date
from typing import Literal

import numpy as np

from lossrun.actuarial.arrays import Floats, Ints, ratio
from lossrun.actuarial.errors import Unsuitable
from lossrun.actuarial.periods import first_days
from lossrun.actuarial.pricing.on_level import RateChange, rate_levels
from lossrun.actuarial.pricing.trend_periods import trend_factors, trend_years

Method = Literal["loss_ratio", "pure_premium"]


@dataclass(frozen=True, eq=False)
class Experience:
    """Accident periods. Each array is (period,), and NaN where the book lacks the figure."""

    starts: Ints  # first months
    months: Ints  # earned so far: the grain, or less for an unfinished period
    premium: Floats  # earned, as charged
    exposure: Floats  # earned
    loss: Floats  # capped and without catastrophes, if those are loaded
    development: Floats  # to the ultimate of the earned accidents


@dataclass(frozen=True, kw_only=True)
class Assumptions:
    """Trends are annual. Loads are shares of loss; expenses and profit are shares of premium."""

    effective: date
    term_months: float
    in_effect_months: float
    rate_changes: tuple[RateChange, ...]
    # Both by a period's first month. The first takes the place of the parallelogram.
    on_level: Mapping[int, float] = field(default_factory=dict)
    benefit_levels: Mapping[int, float] = field(default_factory=dict)
    loss_trend: float
    future_loss_trend: float | None = None  # if the future is to differ from the past
    premium_trend: float
    large_loss_load: float = 0  # on capped losses
    catastrophe_load: float = 0  # on all other losses
    adjustment_expense_load: float = 0  # on all losses, for claim costs not in them
    study_adjustment: float = 0  # on all losses and claim costs
    fixed_expense: float  # of projected premium at current rates
    fixed_per_exposure: float = 0  # further fixed expense, in future money
    reinsurance_cost: float = 0  # ceded premium less recoveries; fixed, like `fixed_expense`
    variable_expense: float
    profit: float
    credibility: float
    complement: float | None = None  # a rate change; needed unless credibility is full
    current_rate: float | None = None  # projected premium per exposure, if not the experience's


@dataclass(frozen=True, eq=False)
class Projected:
    """The experience at future cost and current rate level. Each array is (period,)."""

    on_level_factor: Floats
    trend_years: Floats
    premium_trend_factor: Floats
    premium: Floats
    ultimate: Floats
    benefit_factor: Floats
    loss_trend_factor: Floats
    loss: Floats

    @property
    def loss_ratio(self) -> Floats:
        return ratio(self.loss, self.premium)


@dataclass(frozen=True)
class Indication:
    """The exhibit's lines in order, each per unit of `base`.

    The base is projected premium for the loss ratio method, and exposure for pure premium.
    """

    method: Method
    base: float
    experience_loss: float
    large_losses: float
    catastrophes: float
    adjustment_expense: float
    fixed_expense: float
    reinsurance_cost: float
    permissible: float  # the share of premium left after variable expense and profit
    current: float  # premium at current rates; NaN leaves a rate but no change
    credibility: float
    complement: float  # NaN if none was given
    studies: float = 0

    @property
    def loss(self) -> float:
        loads = self.large_losses + self.catastrophes + self.adjustment_expense + self.studies
        return self.experience_loss + loads

    @property
    def required(self) -> float:
        return (self.loss + self.fixed_expense + self.reinsurance_cost) / self.permissible

    @property
    def indicated(self) -> float:
        """The rate change on own experience alone."""
        return self.required / self.current - 1

    @property
    def weighted(self) -> float:
        """The rate change after credibility."""
        if self.credibility == 1:
            return self.indicated
        return self.credibility * self.indicated + (1 - self.credibility) * self.complement

    def lines(self) -> list[tuple[str, float, str]]:
        """Name, value and derivation, as a filing lays them out."""
        lines = [(name, getattr(self, name), how) for name, how in _LINES.items()]
        return [line for line in lines if self.studies or line[0] != "studies"]


_LINES = {
    "experience_loss": "developed and trended losses / base",
    "large_losses": "experience_loss × load",
    "catastrophes": "(experience_loss + large_losses) × load",
    "adjustment_expense": "(experience_loss + large_losses + catastrophes) × load",
    "studies": "the sum of the lines above × the studies' adjustment",
    "loss": "the sum of the lines above",
    "fixed_expense": "selected",
    "reinsurance_cost": "selected",
    "permissible": "1 − variable expense − profit",
    "required": "(loss + fixed_expense + reinsurance_cost) / permissible",
    "current": "projected premium at current rates / base",
    "indicated": "required / current − 1",
    "credibility": "from the assumptions",
    "complement": "from the assumptions",
    "weighted": "credibility × indicated + (1 − credibility) × complement",
}


def project(experience: Experience, assumed: Assumptions) -> Projected:
    """Bring each period's premium to current rates, and it and its losses to the future."""
    starts, months = experience.starts, experience.months
    if len(starts) == 0:
        raise Unsuitable("There are no experience periods to price from.")
    if (np.diff(starts) < months[:-1]).any():
        raise Unsuitable("Experience periods must run in order, without overlap.")
    on_level = rate_levels(assumed.rate_changes, starts, months, assumed.term_months).factors
    on_level = np.array(list(map(assumed.on_level.get, starts.tolist(), on_level)))
    benefits = np.array([assumed.benefit_levels.get(start, 1.0) for start in starts.tolist()])
    years = trend_years(
        starts, months, assumed.effective, assumed.term_months, assumed.in_effect_months
    )
    premium_trend = trend_factors(years, assumed.premium_trend)
    loss_trend = trend_factors(years, assumed.loss_trend, assumed.future_loss_trend)
    premium = experience.premium * on_level * premium_trend
    ultimate = experience.loss * experience.development
    loss = ultimate * benefits * loss_trend
    return Projected(on_level, years, premium_trend, premium, ultimate, benefits, loss_trend, loss)


def indicate(experience: Experience, assumed: Assumptions, method: Method) -> Indication:
    """Pool the periods by volume and find the premium that meets every cost.

    The two methods agree unless `current_rate` is given, which only pure premium uses. A period
    with a missing figure is refused, so that the caller drops it knowingly.
    """
    _check(assumed)
    projected = project(experience, assumed)
    loss = _total(projected.loss, experience, "ultimate loss")
    if method == "loss_ratio":
        base, current = _volume(projected.premium, experience, "premium"), 1.0
    else:
        base = _volume(experience.exposure, experience, "exposure")
        rate = (
            projected.premium.sum() / base if assumed.current_rate is None else assumed.current_rate
        )
        current = float(rate) if rate > 0 else np.nan

    def of_premium(share: float) -> float:
        if share and np.isnan(current):
            raise Unsuitable("A cost given as a share of premium needs the current average rate.")
        return share * current if share else 0.0

    fixed = of_premium(assumed.fixed_expense)
    if assumed.fixed_per_exposure:
        exposure = _volume(experience.exposure, experience, "exposure")
        fixed += assumed.fixed_per_exposure * exposure / base
    capped = loss / base
    large = capped * assumed.large_loss_load
    catastrophes = (capped + large) * assumed.catastrophe_load
    losses = capped + large + catastrophes
    return Indication(
        method=method,
        base=base,
        experience_loss=capped,
        large_losses=large,
        catastrophes=catastrophes,
        adjustment_expense=losses * assumed.adjustment_expense_load,
        studies=losses * (1 + assumed.adjustment_expense_load) * assumed.study_adjustment,
        fixed_expense=fixed,
        reinsurance_cost=of_premium(assumed.reinsurance_cost),
        permissible=1 - assumed.variable_expense - assumed.profit,
        current=current,
        credibility=assumed.credibility,
        complement=np.nan if assumed.complement is None else assumed.complement,
    )


def _check(assumed: Assumptions) -> None:
    for name in (setting.name for setting in fields(assumed)):
        value = getattr(assumed, name)
        if isinstance(value, float) and not np.isfinite(value):
            raise Unsuitable(f"The {name.replace('_', ' ')} is unknown.")
    if assumed.variable_expense + assumed.profit >= 1:
        raise Unsuitable("Variable expense and profit take the whole premium, at any rate level.")
    if not 0 <= assumed.credibility <= 1:
        raise Unsuitable("Credibility must lie between 0 and 1.")
    if assumed.credibility < 1 and assumed.complement is None:
        raise Unsuitable("Experience that is not fully credible needs a complement.")


def _total(values: Floats, experience: Experience, name: str) -> float:
    unknown = experience.starts[~np.isfinite(values)]
    if len(unknown):
        raise Unsuitable(f"The period from {first_days(unknown[0])} has no {name}.")
    return float(values.sum())


def _volume(values: Floats, experience: Experience, name: str) -> float:
    total = _total(values, experience, name)
    if total <= 0:
        raise Unsuitable(f"The experience has no positive {name} to set its losses against.")
    return total
