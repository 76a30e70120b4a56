"""How a triangle's pattern is selected: its factors and its tail."""

from datetime import date
from typing import Annotated, Any, Literal, NamedTuple, Self

from pydantic import Field, PositiveInt, model_validator

from lossrun.book.base import Judgement, Label, Positive
from lossrun.reserving.group.settings import Borrow

Average = Literal["volume", "simple", "regression", "geometric"]
AVERAGING = ("average", "latest", "drop_high", "drop_low")


class Exclusion(Judgement):
    """Link ratios to leave out: one cell, a whole origin, or a whole diagonal."""

    origin: Label | None = None
    """The origin, as the report names it."""
    age: PositiveInt | None = None
    """Use with `origin` to exclude one link ratio: the age in months at which it starts."""
    valuation: date | None = None
    """Use instead of `origin` to exclude a diagonal: the date at which its link ratios end."""

    @model_validator(mode="after")
    def _names_something(self) -> Self:
        if (self.origin is None) == (self.valuation is None) or (self.valuation and self.age):
            raise ValueError("give `origin`, `origin` with `age`, or `valuation`")
        return self

    def __str__(self) -> str:
        if self.valuation:
            return f"the diagonal of {self.valuation}"
        return f"origin {self.origin}" + (f" at age {self.age}" if self.age else "")


class Rule(NamedTuple):
    """How the link ratios at an age are averaged."""

    average: Average = "volume"
    latest: int | None = None
    drop_high: int = 0
    drop_low: int = 0


class AgeChoice(Judgement):
    """The average or factor selected for one age. As shorthand, write just the average's name or
    the factor."""

    average: Literal[Average, "recipe"] = "volume"
    """How this age's link ratios are averaged. `recipe` restores the default treatment at this
    age, whatever is set for all ages."""
    latest: PositiveInt | None = None
    """Use only this many of the newest ratios."""
    drop_high: int = Field(default=0, ge=0)
    """Drop this many of the highest ratios, where some remain."""
    drop_low: int = Field(default=0, ge=0)
    """Drop this many of the lowest ratios."""
    factor: Positive | None = None
    """Instead of an average: the factor from this age to the next."""
    span: PositiveInt | None = None
    """The months that `factor` covers. It lapses if the triangle's steps have another length.
    Default: one step, on the same terms as `span` under `development`."""

    @model_validator(mode="before")
    @classmethod
    def _expand_shorthand(cls, value: Any) -> Any:
        if isinstance(value, str):
            return {"average": value}
        return {"factor": value} if isinstance(value, int | float) else value

    @model_validator(mode="after")
    def _is_one_choice(self) -> Self:
        averaging = self.model_fields_set.intersection(AVERAGING)
        if self.factor is not None and averaging:
            raise ValueError("give a `factor` or an average, not both")
        if self.span and self.factor is None:
            raise ValueError("`span` is the length of a typed-in `factor`; give one, or remove it")
        if self.average == "recipe" and len(averaging) > 1:
            raise ValueError(
                "`average: recipe` cannot be combined with `latest` or the drops; name another "
                "`average`"
            )
        return self

    def covers(self, step: int) -> bool:
        return self.span in (None, step)


class Development(Judgement):
    """How loss development factors are selected. Exclusions apply first, then `latest`, then
    `drop_high` and `drop_low`."""

    average: Average = "volume"
    """How link ratios are averaged."""
    latest: PositiveInt | None = None
    """Use only this many of the newest ratios at each age."""
    drop_high: int = Field(default=0, ge=0)
    """Drop this many of the highest ratios at each age, where some remain."""
    drop_low: int = Field(default=0, ge=0)
    """Drop this many of the lowest ratios at each age."""
    by_age: dict[PositiveInt, AgeChoice] = Field(default_factory=dict)
    """Choices by starting age in months, such as `{12: {latest: 3}, 24: geometric}`. At its age,
    each overrides the four keys above, and any `factors` or `pattern` set at the same or a more
    general level. At a close whose triangles have other ages, an average passes to the nearest
    age and a factor lapses."""
    exclude: list[Exclusion] = Field(default_factory=list)
    """Ratios to leave out. A segment's exclusions add to the book's. At a close whose triangles
    have other ages, each leaves out the two ratios or diagonals that overlap it."""
    factors: dict[PositiveInt, Positive] = Field(default_factory=dict)
    """Typed-in factors by starting age in months, such as `{12: 1.85}`. They are interpolated
    where the triangle has other ages, and those past its oldest age make a tail."""
    span: PositiveInt | None = None
    """The months that each of `factors` covers. Default: one step of the triangle. With claim
    records, whose steps the book can change, it is needed unless the typed ages are one step apart
    or the steps are years."""
    pattern: Annotated[dict[PositiveInt, Positive], Field(min_length=1)] | Label | None = None
    """Factors to ultimate by age in months, or the name of a pattern in `data.patterns`.
    `factors` override it."""
    borrow: Borrow | None = None
    """Credibility-weight the factors with those of a group of segments. Use it for a thin
    segment. Default: a segment uses only its own factors."""

    def choice_at(self, age: int, step: int) -> AgeChoice | None:
        """The age's own choice, or else the nearest average that was picked at other ages.

        Annual ages are 9, 21, 33 in September and 12, 24, 36 in December.
        """
        near = [
            picked
            for picked, choice in self.by_age.items()
            if (
                -step < 2 * (age - picked) <= step
                if choice.factor is None
                else picked == age and choice.covers(step)
            )
        ]
        return (
            self.by_age[min(near, key=lambda picked: (abs(age - picked), picked))] if near else None
        )

    def rule_at(self, age: int, step: int) -> Rule:
        choice = self.choice_at(age, step)
        if choice is None or choice.factor is not None:
            return Rule(self.average, self.latest, self.drop_high, self.drop_low)
        if choice.average == "recipe":
            return Rule()
        return Rule(choice.average, choice.latest, choice.drop_high, choice.drop_low)

    def is_chosen(self, age: int, step: int) -> bool:
        """Whether the book says how to average at an age, and so overrules a recipe's own way."""
        if choice := self.choice_at(age, step):
            return choice.average != "recipe"
        return bool(self.model_fields_set.intersection(AVERAGING))


class Tail(Judgement):
    """Development after the oldest age. As shorthand, write just a constant factor or a method's
    name."""

    method: Literal["none", "constant", "exponential", "inverse_power", "weibull"] = "constant"
    """A constant factor, or the curve to fit. `none` switches off any tail, including the one
    that blend-1 estimates."""
    factor: Positive | None = None
    """The tail factor from the oldest age to ultimate, for the method `constant`."""
    fit_from: PositiveInt | None = None
    """Fit only the factors that start at or after this age in months."""
    fit_to: PositiveInt | None = None
    """Fit only the factors that start at or before this age."""
    final_age: PositiveInt | None = None
    """Stop the curve at this age in months. A curve that diverges needs one, with a reason."""
    form: Literal["continuous", "discrete"] = "continuous"
    """The inverse power curve: Evans's continuous form, or Sherman's product of factors."""
    offset: float = Field(default=0, ge=0)
    """The inverse power curve's parameter c, which is added to the age, in months."""
    tolerance: float = Field(default=1.01, gt=1)
    """Warn when the development omitted after `final_age` is a larger factor than this."""
    show_ages: list[Positive] = Field(default_factory=list)
    """Further ages in months at which to tabulate the curve."""
    sigma: float | None = Field(default=None, ge=0)
    """Mack's sigma for the tail. Default: extrapolated."""
    se: float | None = Field(default=None, ge=0)
    """The standard error of the tail factor. Default: extrapolated."""

    @model_validator(mode="before")
    @classmethod
    def _expand_shorthand(cls, value: Any) -> Any:
        if isinstance(value, str):
            return {"method": value}
        return {"factor": value} if isinstance(value, int | float) else value

    @property
    def needs_reason(self) -> bool:
        return self.final_age is not None

    @model_validator(mode="after")
    def _suits_its_method(self) -> Self:
        if (self.method == "constant") != (self.factor is not None):
            raise ValueError("give a `factor` for a constant tail, or a `method` with no factor")
        curve_keys = {"fit_from", "fit_to", "final_age", "tolerance", "show_ages"}
        unused = {"none": curve_keys, "constant": curve_keys}.get(self.method, set())
        if self.method != "inverse_power":
            unused = unused | {"form", "offset"}
        if idle := sorted(unused & self.model_fields_set):
            raise ValueError(f"`{idle[0]}` has no use in a tail whose method is {self.method}")
        return self
