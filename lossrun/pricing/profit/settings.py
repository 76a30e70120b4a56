"""The book's `pricing.profit` section."""

from typing import Literal, Self

from pydantic import Field, NonNegativeFloat, PositiveInt, model_validator

from lossrun.book.base import Judgement, Label, Settings, Share
from lossrun.pricing.trend.settings import Change


class MarketModel(Settings):
    """The inputs of a CAPM target."""

    risk_free: Change
    """The risk-free rate."""
    beta: float
    """The beta of the shares against the whole securities market, not against the company's own
    results."""
    market_premium: float
    """The market's expected return above the risk-free rate."""
    index: str
    """The market index."""


class Target(Settings):
    """The return that shareholders should earn, and the finances of a policy."""

    rate: Change
    """The cost of equity, after tax."""
    basis: Literal["market_capm", "management", "regulatory", "other"]
    """How the target rate was derived."""
    source: str = Field(min_length=1)
    """The document or decision in which the target is set."""
    capm: MarketModel | None = None
    """The CAPM inputs, which are needed if `basis` is `market_capm`."""
    investment_yield: Change
    """The yearly investment yield, before tax."""
    tax_rate: float = Field(ge=0, lt=1)
    """The tax rate on underwriting and investment income."""
    premium_charge: NonNegativeFloat
    """Surplus held for each unit of premium, while any is unearned."""
    reserve_charge: NonNegativeFloat
    """Surplus held for each unit of loss reserve."""
    tax_discount: Change = 0
    """The rate at which loss reserves are discounted for tax."""
    revenue_offset: Share = 0
    """The share of unearned premium that is taxed early: 0.2 in the United States."""
    valuation_rate: Change = 0
    """The rate at which held reserves are discounted."""
    paid_shares: dict[PositiveInt, NonNegativeFloat] | None = None
    """The share of an accident year's losses paid by each age in months. Default: the paid
    development pattern."""


class Profit(Judgement):
    """The profit provision. Give only one of its forms. Default: the capital run's provision if
    one is named, or else 0.05."""

    provision: float | None = Field(default=None, gt=-1, lt=1)
    """Underwriting profit, as a share of premium."""
    target: Target | None = None
    """Solve for the provision that earns this return."""
    unit: Label | None = None
    """The unit of `pricing.capital_run` whose provision applies. Default: the segment's name."""

    @model_validator(mode="after")
    def _has_one_source(self) -> Self:
        if sum(form is not None for form in (self.provision, self.target, self.unit)) > 1:
            raise ValueError("give only one of `provision`, `target` and `unit`")
        return self
