"""The book's `pricing.trend` section."""

from typing import Annotated, Literal, Self

from pydantic import Field, PositiveInt, model_validator

from lossrun.book.base import Judgement, Label

Change = Annotated[float, Field(gt=-1)]
Years = Annotated[int, Field(ge=1, le=100)]


class TrendChoice(Judgement):
    """One measure's trend: typed in, or a fit of your choosing."""

    value: Change | None = None
    """A yearly trend, such as 0.04, in place of any fit."""
    method: Literal["12mm", "quarterly", "annual", "indicator", "manual", "economic"] | None = None
    """The fitting method. Default: the recipe's choice. `economic` is for frequency only, and
    needs `data.economy`."""
    years: Years | None = None
    """The number of years to fit. Default: the longest window."""

    @model_validator(mode="after")
    def _is_typed_or_fitted(self) -> Self:
        if self.value is not None and (self.method or self.years):
            raise ValueError("give either `value`, or the `method` and `years` of a fit")
        return self


class Trend(Judgement):
    """Loss and premium trends. Losses are projected at the pure premium trend, unless you choose
    a frequency or severity trend and no pure premium trend."""

    recipe: Literal["standard-1"] = "standard-1"
    """The rule that selects a fit. It takes the longest window, by the method `indicator` or
    else `annual`, or by `manual` if any period is excluded."""
    windows: tuple[Years, ...] = Field(default=(2, 3, 4, 5), min_length=1)
    """The lengths of the periods to which trends are fitted, in years."""
    exclude: list[Label] = Field(default_factory=list)
    """Periods that `manual` fits leave out, such as 2024Q3. They stay in the indication."""
    frequency: TrendChoice | None = None
    """Claims for each unit of exposure."""
    severity: TrendChoice | None = None
    """Loss for each claim."""
    pure_premium: TrendChoice | None = None
    """Loss for each unit of exposure."""
    premium: TrendChoice | None = None
    """Premium at current rates for each unit of exposure."""
    future: Change | None = None
    """A different yearly loss trend from the latest period onwards. Default: the past trend
    continues."""
    covariates: tuple[Label, ...] | None = None
    """The columns of `data.economy` to use. Default: all."""
    calendar_lags: PositiveInt | None = None
    """The number of payment lags used to correct calendar-period trends for growth. Default:
    half the number of origins."""

    @model_validator(mode="after")
    def _economy_is_for_frequency(self) -> Self:
        others = (self.severity, self.pure_premium, self.premium)
        if any(choice and choice.method == "economic" for choice in others):
            raise ValueError("the `economic` method is for `frequency` only")
        return self
