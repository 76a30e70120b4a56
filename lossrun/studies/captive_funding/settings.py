"""Settings of the study of a captive's funding."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from lossrun.book.base import Chances, Label, NotNegative, Positive, Settings, Share
from lossrun.book.data import Source
from lossrun.studies.settings import Study

Level = Annotated[float, Field(gt=0, lt=1)]


class FundedRetention(Settings):
    """A retention to price."""

    ilf: Positive
    """The increased limits factor: expected losses at this retention, divided by those at the
    basic limit."""
    reinsurance: NotNegative = 0
    """The cost of reinsurance above this retention."""
    margins: dict[Level, Positive] | None = None
    """For each confidence level, losses at that percentile as a multiple of the mean. Default:
    modelled."""


class CostStream(Settings):
    """A yearly cost that arises on some of a scenario's claims."""

    chance: Share
    """The share of claims that have this cost."""
    amount: Positive
    """The cost per claim in the first year."""
    years: int = Field(default=1, ge=1, le=100)
    """The number of years for which it is paid."""
    growth: float = Field(default=0, gt=-1, le=1)
    """The yearly growth in the cost."""


class LossScenario(Settings):
    """Losses built from assumptions, for a cover with no data."""

    sources: dict[Label, list[NotNegative]] = Field(min_length=1)
    """For each source of claims, a list of a headcount and the rates that multiply it to give a
    number of claims."""
    costs: dict[Label, CostStream] = Field(min_length=1)
    """What a claim costs. These also give the payment pattern."""


class CaptiveFunding(Study):
    """What should a captive or self-insurer fund, and what share falls to each member?"""

    members: Source | None = None
    """Losses and exposure by member and year."""
    years: Source | None = None
    """Development, trend and benchmark costs by year. Needed with `members`."""
    large_claims: Source | None = None
    """Claims that may pass the basic limit. Without it, losses are taken as already limited."""
    scenario: LossScenario | None = None
    """Assumptions from which to build losses, instead of `members`."""
    basic_limit: Positive
    """The limit for each claim at which losses are estimated."""
    exposure: dict[Label, Positive] = Field(default_factory=dict)
    """Each member's exposure in the year to be funded."""
    benchmark_cost: Positive | None = None
    """The benchmark loss per exposure for the funded year, which the members' experience
    modifies. Default: their own experience alone is used."""
    credibility: Share | None = None
    """The credibility of the members' ratio to the benchmark. Needed with `benchmark_cost`."""
    selected_cost: Positive | None = None
    """A selected basic-limit loss per exposure, in place of the indicated one."""
    retentions: dict[Positive, FundedRetention] = Field(min_length=1)
    """The retentions to compare. Members fund the lowest, unless `retention` names another."""
    retention: Positive | None = None
    """The retention to fund."""
    levels: list[Level] = Field(default=[0.75, 0.9, 0.95], min_length=1)
    """The confidence levels to show."""
    level: Level = 0.75
    """The confidence level to fund."""
    expected_claims: Positive | None = None
    """Expected claims in the year, for modelled margins. Default: the scenario's."""
    medical_only: tuple[Level, Level] | None = None
    """The shares of claims and of losses that are medical only, which modelled margins leave
    out."""
    payout: Annotated[list[Share], Chances] | None = None
    """The share of losses paid in each year. Default: the scenario's."""
    discount_rate: float = Field(default=0, gt=-1, lt=1)
    """The yearly discount rate."""
    claims_made_factor: Positive = 1
    """A factor applied to losses, for a claims-made cover."""
    overhead: NotNegative = 0
    """This cover's share of the captive's expenses."""
    profit: float = Field(default=0, ge=0, lt=1)
    """The profit provision, as a share of premium."""
    capital_load: NotNegative = 0
    """A capital contribution from members, as a share of premium."""
    share_by: dict[Literal["exposure", "reported_count", "reported"], Positive] = Field(
        default={"exposure": 1, "reported": 1}, min_length=1
    )
    """The weight of each measure in a member's share."""

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        typed = [option.margins for option in self.retentions.values()]
        rising = [[margins[at] for at in sorted(margins)] for margins in typed if margins]
        needs = {
            "give either `members` or `scenario`": bool(self.members) != bool(self.scenario),
            "`members` needs `years` and `exposure`": not self.members
            or (self.years and self.exposure),
            "`benchmark_cost` and `credibility` go together": (self.benchmark_cost is None)
            == (self.credibility is None),
            "`selected_cost` needs `exposure`": not self.selected_cost or self.exposure,
            "`years`, `large_claims`, `benchmark_cost` and `capital_load` need `members`": self.members
            or not (self.years or self.large_claims or self.benchmark_cost or self.capital_load),
            "`retention` must be one of `retentions`": self.retention in (None, *self.retentions),
            "`level` must be in `levels`, and in all `margins`": all(
                self.level in (margins or self.levels) for margins in typed
            ),
            "`margins` must not fall as the level rises": all(x == sorted(x) for x in rising),
            "give `expected_claims`, or `margins` for each retention": all(typed)
            or self.expected_claims
            or self.scenario,
            "`discount_rate` needs `payout`": not self.discount_rate
            or self.payout
            or self.scenario,
        }
        if lacking := [need for need, met in needs.items() if not met]:
            raise ValueError("; ".join(lacking))
        return self
