"""Settings of the study of bad years: what they cost, what causes them, and what would help."""

from math import inf
from typing import Annotated, Self

from pydantic import Field, model_validator

from lossrun.book.base import Label, NotNegative, Positive, Settings, Share
from lossrun.book.data import Source
from lossrun.studies.settings import Study


class PanelMember(Settings):
    """A reinsurer, as you estimate its balance sheet."""

    share: Share
    """Its part of your cover."""
    recoverable: NotNegative
    """What it owes you already, which is among its liabilities."""
    assets: NotNegative
    """All its assets."""
    equities: NotNegative
    """The part of its assets that is in equities."""
    liabilities: NotNegative
    """All its liabilities."""
    market_share: Share
    """Its share of an industry event, apart from your cover."""

    @model_validator(mode="after")
    def _parts_fit(self) -> Self:
        if self.equities > self.assets:
            raise ValueError("`equities` are part of `assets`, so cannot be more")
        if self.recoverable > self.liabilities:
            raise ValueError("`recoverable` is part of `liabilities`, so cannot be more")
        return self


class StressedCompany(Settings):
    """Your balance sheet, and one catastrophe cover."""

    surplus: float
    """Opening surplus."""
    equities: NotNegative
    """Equities held."""
    reserves: NotNegative
    """Loss reserves, net of reinsurance."""
    market_share: Share
    """Your gross share of an industry event."""
    attachment: NotNegative
    """Where the cover attaches."""
    limit: NotNegative
    """The cover's limit. Use 0 for no cover."""
    cover_cost: NotNegative
    """The cover's premium."""
    reinsurers: dict[Label, PanelMember] = Field(default_factory=dict)
    """By name. Any part of the cover that they do not take stays with you."""

    @model_validator(mode="after")
    def _is_placed_once(self) -> Self:
        if (placed := sum(member.share for member in self.reinsurers.values())) > 1 + 1e-9:
            raise ValueError(f"the reinsurers' shares sum to {placed:g}; make them at most 1")
        if self.limit and not placed:
            raise ValueError("a cover needs `reinsurers` with a `share` of it")
        return self


class JointShock(Settings):
    """What happens at once, to you and to your reinsurers."""

    industry_loss: NotNegative = 0
    """The industry's loss from one event."""
    equity_fall: Share = 0
    """The fall in equity prices: 0.4 for 40%."""
    reserve_growth: float = Field(default=0, ge=0, lt=2)
    """Adverse reserve development: 0.1 for reserves that prove 10% short."""


class Between(Settings):
    """A range, with both ends included."""

    low: float | None = None
    """The lowest value. Default: none."""
    high: float | None = None
    """The highest value. Default: none."""

    @property
    def bounds(self) -> tuple[float, float]:
        return -inf if self.low is None else self.low, inf if self.high is None else self.high

    @model_validator(mode="after")
    def _is_in_order(self) -> Self:
        if self.bounds[0] > self.bounds[1]:
            raise ValueError("`low` is above `high`; swap them")
        return self


class Splice(Settings):
    """Hypothetical scenarios, in place of history's worst."""

    driver: Label
    """The column that says how bad a scenario is."""
    threshold: float
    """History above this is dropped. Every hypothetical row must be above it."""
    probability: float = Field(gt=0, lt=1)
    """Your judgement of the probability of exceeding the threshold."""


class ManagementResponse(Settings):
    """A plan, and a rule to write less when surplus runs low."""

    surplus: Positive
    """Opening surplus."""
    premium: Positive
    """The premium planned for each year."""
    expense_ratio: Share
    """Expenses as a share of premium. All of them vary with premium."""
    trigger: NotNegative
    """The rule applies in a year that opens with less surplus than this."""
    keep: Share
    """The part of the planned premium that is then written."""


class StressTests(Study):
    """What does a bad year do to surplus, what causes one, and would a response help?"""

    company: StressedCompany | None = None
    """Your balance sheet and cover. Needed with `shocks`."""
    shocks: dict[Label, JointShock] = Field(default_factory=dict)
    """Stresses, by name."""
    floor: float = 0
    """The reverse test finds the multiple of each stress that brings surplus down to this."""
    scenarios: Source | None = None
    """A joint table of a year's losses."""
    splice: Splice | None = None
    """How hypothetical scenarios replace history's worst. Without it, they are not used."""
    queries: dict[Label, dict[Label, Between]] = Field(default_factory=dict)
    """By name, a range for any columns of `scenarios`, or for their `total`."""
    trials: Source | None = None
    """Simulated years to replay."""
    response: ManagementResponse | None = None
    """The rule for writing less. Needed with `trials`."""
    ranges: dict[Label, Between] = Field(default_factory=dict)
    """What is known of each amount in `sums`. One that is not here may be anything."""
    sums: dict[Label, Annotated[list[Label], Field(min_length=1)]] = Field(default_factory=dict)
    """Each total, and its parts. These narrow the `ranges`."""

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        for key, other in (("company", "shocks"), ("trials", "response"), ("ranges", "sums")):
            if bool(getattr(self, key)) != bool(getattr(self, other)):
                raise ValueError(f"`{key}` and `{other}` go together: give both or neither")
        if (self.queries or self.splice) and not self.scenarios:
            raise ValueError("`queries` and `splice` need `scenarios`")
        if not (self.shocks or self.scenarios or self.trials or self.sums):
            raise ValueError("give `shocks`, `scenarios`, `trials` or `sums`")
        if "all" in self.queries:
            raise ValueError("the query `all` is the whole table; give yours another name")
        if unused := set(self.ranges).difference(self.sums, *self.sums.values()):
            raise ValueError(f"`ranges` has {min(unused)}, which no sum does; check the spelling")
        return self
