"""The book's `pricing` section."""

from datetime import date
from typing import Annotated, Any, Literal, Self

from pydantic import Field, NonNegativeFloat, PositiveInt, model_validator

from lossrun.book.base import Judgement, Label, Positive, Probability, Settings, Share
from lossrun.book.from_studies import PricedFromStudies
from lossrun.book.overrides import matches, overlay
from lossrun.pricing.profit.settings import Profit
from lossrun.pricing.trend.settings import Change, Trend, Years
from lossrun.rating.classes.settings import Classes
from lossrun.rating.limits.settings import Limits
from lossrun.rating.mods.settings import ExperienceRating

Months = Annotated[float, Field(gt=0, le=120)]
Year = Annotated[int, Field(ge=1800, le=2200)]


class Maturity(Judgement):
    """How `immature` experience is developed."""

    measure: Literal["reported", "paid"] = "reported"
    """Whether the experience holds reported or paid losses, which decides the pattern that
    applies."""
    to_ultimate: dict[PositiveInt, Positive] | None = None
    """Factors to ultimate, by age in months from the start of a period. The factor of the oldest
    age also applies to all older periods. Default: the reserving run's pattern, or else that of
    the book's triangles."""
    counts_to_ultimate: dict[PositiveInt, Positive] | None = None
    """Factors to ultimate for claim counts, by age in months. Default: from the triangles'
    `reported_count`."""


class OnLevel(Judgement):
    """How premium is brought to current rates."""

    method: Literal["rerate", "parallelogram"] | None = None
    """Extension of exposures (`rerate`) or the parallelogram method. Default: `rerate` for each
    period that `policies` cover, if `rate_table` reproduces the premium charged on the newest
    policies."""
    factors: dict[Label, Positive] = Field(default_factory=dict)
    """Your own on-level factors by period, such as `{2023: 1.12}`. Other periods use `method`."""


class BenefitLevels(Judgement):
    """Changes in the law or in cover."""

    factors: dict[Label, Positive] = Field(default_factory=dict)
    """For each period, the factor that brings its losses to the benefit level of the new rates.
    Other periods use 1."""


class Monitoring(Settings):
    """How far a later run may drift from the last approved review before it alerts."""

    achieved_rate: Positive = 0.02
    """The tolerance on the achieved rate change, where 0.02 is two points."""
    average_premium: Positive = 0.03
    """The tolerance on average premium, as a share of that expected per unit of exposure."""
    loss_ratio: Positive = 0.05
    """The tolerance on the loss ratio, where 0.05 is five points. It is never less than two
    standard errors."""


class LargeLosses(Judgement):
    """Claims are capped, and the excess is spread as a load."""

    cap: Positive | None = None
    """The cap on each claim, at the latest period's cost level. It applies to the claims in
    `data.large_losses`, or else to those in `transactions` or `claims`."""
    load: NonNegativeFloat | None = None
    """The large loss load, as a share of capped losses. Default: excess losses divided by capped
    losses, over all the experience."""


class Catastrophes(Judgement):
    """Actual catastrophes are replaced by their long-run average. They are the events in
    `data.past_catastrophes`, or else those named in the claims."""

    first_year: Year | None = None
    """The first year of the catastrophe history, counting years with no event. Default: the
    first year of the experience."""
    last_year: Year | None = None
    """The last year of the catastrophe history. Default: the last year of the experience."""
    in_experience: bool = True
    """Whether the experience's losses include the events, which are then taken out."""
    load: NonNegativeFloat | None = None
    """The catastrophe load as a share of all other losses, such as one from a model. Default:
    from the history."""
    column: Label | None = None
    """The column of the claims that names a catastrophe. Default: `catastrophe`, `cat_code` or
    `cat_flag`; or `event` or `event_id`, if most claims leave it blank."""
    days: PositiveInt = 3
    """With no such column, a claim is taken to be from a listed event within this many days of
    it."""


class Expenses(Judgement):
    """Costs other than losses. The defaults are placeholders, and the run warns of them."""

    variable: Share = 0.2
    """Variable expenses, as a share of the premium charged."""
    fixed: Share = 0.05
    """Fixed expenses, as a share of projected premium at current rates. The amount does not
    change with the rates."""
    per_exposure: NonNegativeFloat = 0
    """Further fixed expense for each unit of exposure, at future prices."""
    adjustment: NonNegativeFloat = 0
    """Loss adjustment expenses that are not in the losses, as a share of losses."""
    reinsurance: float = Field(default=0, gt=-1, lt=1)
    """Ceded premium less recoveries, as a share of projected premium at current rates. Default:
    the net cost of the book's treaties."""


class LastReview(Settings):
    """The review behind today's rates."""

    effective: date
    """When its rates took effect."""
    indicated: Change
    """The rate change that it indicated."""
    implemented: Change
    """The change that was made."""


class Credibility(Judgement):
    """How much weight a segment's own experience gets, and what complement takes the rest."""

    method: Literal["square_root", "buhlmann_straub", "boor", "full"] = "square_root"
    """The credibility method. `buhlmann_straub` and `boor` take their complement from the other
    segments that use the same method."""
    standard: Positive | None = None
    """The number of claims for full credibility. Default: calculated from the next three keys,
    whose defaults give 1,082."""
    probability: Probability = 0.9
    """For the full credibility standard, the probability that losses fall within `tolerance` of
    their mean."""
    tolerance: Positive = 0.05
    """For the full credibility standard, the deviation allowed, as a share of the mean."""
    severity_cv: NonNegativeFloat = 0
    """The coefficient of variation of a claim's size."""
    complement: Change | None = None
    """The complement of credibility, as a rate change. Default for `square_root`: the net trend
    since the rates were last set."""
    last_review: LastReview | None = None
    """The last review. Any part of its indication that was not implemented is added to the
    default complement."""


class Selected(Judgement):
    """The change to propose, where it is not the indication."""

    change: Change
    """The selected rate change, such as 0.05 for a rise of 5%."""


class Customers(Judgement):
    """How volume responds to price. Setting it adds an exhibit of income at each rate change."""

    new_share: Share
    """New business, as a share of premium."""
    new_elasticity: float = Field(le=0)
    """The change in new policies for each unit of rate change, such as -2."""
    renewal_elasticity: float = Field(le=0)
    """The change in renewals for each unit of rate change."""
    renewal_advantage: float = 0
    """The new business loss ratio less that of renewals."""
    drift: Change = 0
    """Growth in volume with no rate change."""


class Review(Settings):
    """What may be set for the whole book, and again for a segment."""

    effective_date: date | None = None
    """When new rates start. Default: the first of the seventh month after the valuation."""
    term_months: Months = 12
    """The policy term, in months."""
    in_effect_months: Months = 12
    """How many months the new rates will be in effect."""
    years: Years = 5
    """How many of the latest years of experience the indication uses."""
    method: Literal["loss_ratio", "pure_premium"] | None = None
    """The method whose indication is used. Default: `loss_ratio`, if there is premium and no
    `current_rate`."""
    current_rate: Positive | None = None
    """The projected average premium per unit of exposure, at current rates. Default: from the
    experience."""
    development: Maturity = Field(default_factory=Maturity)
    """How losses are developed to ultimate, with `losses: immature`."""
    on_level: OnLevel = Field(default_factory=OnLevel)
    """On-level factors."""
    benefit_levels: BenefitLevels = Field(default_factory=BenefitLevels)
    """Benefit-level factors."""
    trend: Trend = Field(default_factory=Trend)
    """Trends in losses and premium."""
    large_losses: LargeLosses = Field(default_factory=LargeLosses)
    """The cap on large losses, and their load. Default: no cap."""
    catastrophes: Catastrophes = Field(default_factory=Catastrophes)
    """The catastrophe load."""
    expenses: Expenses = Field(default_factory=Expenses)
    """Expenses and reinsurance."""
    profit: Profit = Field(default_factory=Profit)
    """The profit provision. If a segment sets it, none of the book's profit settings apply
    there."""
    credibility: Credibility = Field(default_factory=Credibility)
    """Credibility and its complement."""
    selected: Selected | None = None
    """The rate change to propose. Default: the indication after credibility."""
    monitoring: Monitoring = Field(default_factory=Monitoring)
    """The tolerances for monitoring between reviews."""
    customers: Customers | None = None
    """How customers respond to price. Default: no exhibit of income."""
    classes: Classes | None = None
    """Class relativities. `rate_table` or `class_experience` also switches them on. If a segment
    sets `classes`, `limits` or `experience_rating`, it replaces the book's whole section."""
    limits: Limits | None = None
    """Claim size curves, limits and layers. Default: none."""
    experience_rating: ExperienceRating | None = None
    """Experience modifications for the risks in `payroll`."""


_MERGED = (
    "development",
    "trend",
    "large_losses",
    "catastrophes",
    "expenses",
    "credibility",
    "on_level",
    "benefit_levels",
    "monitoring",
)


class Pricing(Review):
    """Settings of `lossrun price`."""

    losses: Literal["ultimate", "immature", "calendar"] = "ultimate"
    """What `data.experience` holds. `calendar` is by period of payment, not of accident."""
    reserve_run: str | None = None
    """The id of the reserving run to rely on. Default: the latest, approved if any is."""
    previous_run: str | None = None
    """The pricing run to compare with. Default: the latest at an earlier valuation."""
    capital_run: str | None = None
    """The capital run that gives profit provisions."""
    policy_keys: list[Label] = Field(default=["policy_id"], min_length=1)
    """The columns that match a claim to its rows of `policies`, such as policy and vehicle."""
    from_studies: PricedFromStudies = Field(default_factory=dict)
    """Studies whose loads and rate adjustments apply to projected losses, by name."""
    segments: dict[str, Review] = Field(default_factory=dict)
    """Overrides by segment label, in which `*` matches any text. Later entries win."""

    @model_validator(mode="after")
    def _units_have_a_run(self) -> Self:
        reviews: list[Review] = [self, *self.segments.values()]
        if not self.capital_run and any(review.profit.unit for review in reviews):
            raise ValueError("`profit.unit` needs the id of a capital run in `capital_run`")
        return self

    @property
    def needs_patterns(self) -> bool:
        """Whether an `experience` table needs anything of the book's triangles."""
        targets = [review.profit.target for review in (self, *self.segments.values())]
        return self.losses != "ultimate" or any(t and not t.paid_shares for t in targets)

    def review_for(self, segment: str) -> Review:
        layers = [self, *(review for key, review in self.segments.items() if matches(key, segment))]
        sections: dict[str, Any] = {
            name: overlay([getattr(layer, name) for layer in layers])
            for name in _MERGED
            if hasattr(self, name)
        }
        return overlay(layers).model_copy(update=sections) if len(layers) > 1 else self


_RATING_KEYS = ("classes", "limits", "experience_rating", "policy_keys")
OVERALL_KEYS = tuple(key for key in Pricing.model_fields if key not in _RATING_KEYS)
