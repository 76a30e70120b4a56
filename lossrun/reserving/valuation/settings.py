"""Cash flows, discounting and fair value."""

from typing import Annotated, Literal

from pydantic import Field, NonNegativeFloat, PositiveInt

from lossrun.book.base import Judgement, Positive, Rate, Settings, Share

Margin = Literal[
    "cost_of_capital",
    "percentile",
    "hazards",
    "adjustment",
    "load",
    "price",
    "capm",
    "irr",
    "single_period",
    "underwriting",
]


Spot = Annotated[float, Field(gt=-1, lt=1)]  # so that 4% written as 4 is refused
Curve = Spot | Annotated[dict[Positive, Spot], Field(min_length=1)]
Points = list[tuple[float, float]]


def points_of(curve: float | dict[float, float]) -> Points:
    """Terms in years, with their rates."""
    return sorted(curve.items()) if isinstance(curve, dict) else [(1.0, curve)]


class CashFlows(Judgement):
    """The selected reserve, spread over future periods by the paid pattern."""

    months: Literal[1, 3, 6, 12] = 12
    """The length of each period, in months."""
    tail_months: PositiveInt = Field(default=36, le=1200)
    """Set it to pay what is unpaid at the oldest age evenly over this many months. If you do
    not, a fitted tail follows its curve, and a constant tail takes the default period, or longer
    if payments are slow."""


class Discount(Judgement):
    """The present value of the cash flows."""

    curve: Curve
    """Risk-free yearly spot rates: one figure, or one for each term in years."""


class CostOfCapital(Settings):
    """A cost of capital margin: the return above interest on capital that runs off with the
    reserve."""

    level: float = Field(default=0.995, gt=0.5, le=0.995)
    """Capital is this percentile of the main range less its mean, discounted in the same way as
    the reserve."""
    required_return: Rate = 0.1
    """The yearly return that shareholders require on that capital, including interest."""


class Capm(Settings):
    """A reduction in the discount rate, derived from the betas of the insurer's shares and
    assets."""

    equity_beta: float
    """The beta of the insurer's shares."""
    asset_beta: float
    """The beta of its investments."""
    lag: NonNegativeFloat
    """Years from premium to payment."""
    leverage: Positive
    """The ratio of premium to equity."""
    market_premium: Rate
    """The market's return beyond the risk-free rate."""


class Owners(Settings):
    """A reduction in the discount rate that gives shareholders their required return, for the
    margins `irr` and `single_period`."""

    capital_ratio: NonNegativeFloat
    """The ratio of capital to the liability's fair value."""
    required_return: Rate
    """The yearly return that shareholders require."""
    asset_return: Rate
    """The yearly return on investments."""
    tax: float = Field(default=0, ge=0, lt=1)
    """The rate of income tax."""


class Underwriting(Settings):
    """The reduction in the discount rate that current prices imply. Each pair is `[ratio to
    premium, duration in years]`."""

    premium: tuple[float, float]
    """Premium received."""
    expense: tuple[float, float]
    """Expenses paid."""
    dividends: tuple[float, float]
    """Dividends to policyholders."""
    loss: tuple[float, float]
    """Losses paid."""
    average_liability: tuple[float, float]
    """The liability held over the run-off, summed over its years."""


class OwnCredit(Settings):
    """The value of the insurer's own chance of default. It is shown apart, and never deducted."""

    deficit_ratio: Share
    """The expected policyholder deficit over one year, as a share of the liability."""
    chance: Share = 0
    """The probability of insolvency in a year."""


class FairValue(Judgement):
    """Present value plus a margin for risk. It needs `discount`. Each margin set here is shown."""

    margin: Margin = "cost_of_capital"
    """The margin to include in the fair value."""
    cost_of_capital: CostOfCapital = Field(default_factory=CostOfCapital)
    """Settings of the cost of capital margin, which is always shown."""
    percentile: float | None = Field(default=None, ge=0.5, le=0.995)
    """The percentile of the main range that the reserve plus margin should reach, such as 0.75."""
    hazards: float | None = Field(default=None, gt=0, le=1)
    """The power of the proportional hazards transform of the main range. A lower power gives a
    larger margin."""
    adjustment: float | None = Field(default=None, gt=-1, lt=1)
    """A margin given as a reduction in the discount rate, such as 0.01."""
    load: Rate | None = None
    """A margin given as a share of the present value."""
    price: float | None = None
    """A quote or market value for one segment's reserve."""
    capm: Capm | None = None
    """The capital asset pricing model."""
    owners: Owners | None = None
    """Shareholders' capital and required return, for the margins `irr` and `single_period`."""
    underwriting: Underwriting | None = None
    """The margin in today's prices."""
    own_credit: OwnCredit | None = None
    """The value of the insurer's own credit risk. Default: it is not shown."""
