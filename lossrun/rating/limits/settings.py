"""The book's `pricing.limits` section."""

from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, PositiveInt, model_validator

from lossrun.book.base import (
    Bounds,
    Judgement,
    Label,
    NotNegative,
    Positive,
    Settings,
    lower_first,
)

Family = Literal["lognormal", "pareto", "weibull", "gamma", "inverse_gamma", "exponential"]


class AggregateCover(Settings):
    """A cover on a year's total, priced from the fitted claim size."""

    type: Literal["aggregate_deductible", "stop_loss"]
    """With `aggregate_deductible` the insured keeps the first part of the year's total. With
    `stop_loss` the cover pays the part above the attachment."""
    claims: Positive
    """The claims expected in the year."""
    variance: Positive | None = None
    """The variance of the number of claims. Default: equal to the mean, as in a Poisson."""
    counted_above: NotNegative = 0
    """The deductible above which `claims` are counted. 0 is from the ground up."""
    attachments: list[Positive] = Field(min_length=1)
    """The aggregate deductibles, or the points at which the stop loss starts."""
    deductible: Positive | None = None
    """The amount per claim: the most that the insured keeps under an aggregate deductible, or
    the part that a stop loss does not count."""
    limit: Positive | None = None
    """The limit on each claim, measured from the ground up."""
    width: Positive | None = None
    """The most that a stop loss pays. Default: unlimited."""

    @model_validator(mode="after")
    def _has_its_terms(self) -> Self:
        if self.width and self.type != "stop_loss":
            raise ValueError("`width` is for a `stop_loss`")
        if self.limit and self.deductible and self.limit <= self.deductible:
            raise ValueError("`limit` is from the ground up, so it must be above `deductible`")
        return self


class ExcessDevelopment(Settings):
    """Development of high layers, inferred from a lower layer that has enough claims."""

    ages: Annotated[tuple[PositiveInt, PositiveInt], AfterValidator(lower_first)]
    """The two ages between which to develop, in months from the start of the accident year."""
    known: Bounds
    """The lower layer's bottom and top."""
    factor: Positive | None = None
    """Its development between those ages. Default: that of the claims."""
    layers: list[Bounds] = Field(min_length=1)
    """The bottom and top of each layer to develop."""


class Limits(Judgement):
    """Claim size curves, and the limits, deductibles and layers that they price."""

    families: list[Family] = Field(default=["lognormal", "pareto", "weibull"], min_length=1)
    """The distributions to fit. The one with the lowest AIC is used."""
    splice: bool = True
    """Whether a Pareto tail takes over where the curve misses the largest claims."""
    variables: list[Label] = Field(default_factory=list)
    """Columns of the policies or claims on which the distribution's scale depends. Each class
    then gets its own curve too."""
    claims: Literal["all", "closed"] = "all"
    """Which claims to fit. With `all`, open claims are developed. `closed` leaves them out,
    which thins the tail if large claims settle last."""
    before_recoveries: bool = False
    """Whether to leave out the negative payments in `transactions`."""
    listed_above: Positive | None = None
    """Fit `large_losses` instead, which holds every ground-up loss above this amount."""
    trend: float | None = Field(default=None, gt=-0.5, lt=1)
    """Yearly growth in ground-up sizes. Default: fitted with the curve."""
    deductible_erodes_limit: bool | None = None
    """Whether the most paid is the limit less the deductible. Default: only if the claims pile up
    at that amount."""
    limits: list[Positive] | None = None
    """The limits to price. Default: those of the claims' policies."""
    basic: Positive | None = None
    """The limit whose factor is 1. Default: the lowest."""
    deductibles: list[NotNegative] | None = None
    """The deductibles to price, against the lowest. Default: those of the claims' policies."""
    variance_load: NotNegative = 0
    """The risk load in limit factors, as a multiple of the variance of a claim."""
    adopt: bool = False
    """Whether the selected rate table takes these factors for `limit` and `deductible`."""
    covers: dict[Label, AggregateCover] = Field(default_factory=dict)
    """Aggregate deductibles and stop-loss covers, by name."""
    excess_development: ExcessDevelopment | None = None
    """Development factors for excess layers. Default: none are calculated."""
