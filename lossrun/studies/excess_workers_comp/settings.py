"""Settings of the study of excess workers compensation."""

from typing import Annotated, Any, Self

from pydantic import Field, model_validator

from lossrun.book.base import Chances, Label, NotNegative, Positive, Settings, Share
from lossrun.book.data import Source
from lossrun.studies.settings import Study

Amounts = Annotated[dict[NotNegative, Share], Chances]


class Benefits(Settings):
    """A statute's weekly benefit, paid for life unless it is limited."""

    rate: Annotated[float, Field(gt=0, le=1)]
    """The share of the worker's wage."""
    minimum: NotNegative = 0
    """The minimum benefit, as a share of the state's average weekly wage."""
    maximum: Positive | None = None
    """The maximum benefit, as a share of the state's average weekly wage."""
    max_weeks: Positive | None = None
    """The most weeks for which it is paid."""
    cap: Positive | None = None
    """The most that is paid in all."""
    escalation: float = Field(default=0, ge=0, le=0.2)
    """The yearly rise in the benefit."""
    compound: bool = True
    """Whether escalation is compound, or simple on the first year's benefit."""
    other_benefit: NotNegative = 0
    """Weekly Social Security, which counts towards `combined_cap`."""
    combined_cap: Positive | None = None
    """The cap on this benefit plus `other_benefit`, as a share of the worker's wage."""
    death_year_share: Share = 1
    """The part of the year of death that is paid."""

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if self.maximum is not None and self.minimum > self.maximum:
            raise ValueError("`minimum` is above `maximum`")
        if self.other_benefit and self.combined_cap is None:
            raise ValueError("`other_benefit` needs `combined_cap`")
        return self


class Injury(Settings):
    """A type of injury that can reach the retention."""

    weight: Annotated[float, Field(gt=0, le=1)]
    """Its share of all developed losses."""
    benefits: Benefits | None = None
    """The benefits under the current law."""
    proposed: Benefits | None = None
    """The benefits under a proposed law. Keys that it leaves out are taken from `benefits`."""
    indemnity: Amounts | None = None
    """Instead of `benefits`: the distribution of indemnity, as `{amount: probability}`."""
    medical: Amounts | None = None
    """The distribution of medical cost, as `{amount: probability}`. Default: its rows in
    `medical_claims`."""

    @model_validator(mode="before")
    @classmethod
    def _amend_the_law(cls, value: Any) -> Any:
        laws = (
            [value.get(key) for key in ("benefits", "proposed")] if isinstance(value, dict) else []
        )
        match laws:
            case [dict(current), dict(changes)]:
                return value | {"proposed": current | changes}
        return value

    @model_validator(mode="after")
    def _has_one_indemnity(self) -> Self:
        if (self.benefits is None) == (self.indemnity is None):
            raise ValueError("give either `benefits` or `indemnity`")
        if self.proposed and not self.benefits:
            raise ValueError("`proposed` changes `benefits`, so needs them")
        return self


class ExcessWorkersComp(Study):
    """What share of workers compensation losses is above a retention, and how would a new law move it?"""

    injuries: dict[Label, Injury] = Field(min_length=1)
    """The types of injury, by name. If their weights sum to less than 1, the rest is for
    injuries that reach no retention."""
    retentions: list[Positive] = Field(min_length=1, max_length=200)
    """The retentions per claim."""
    average_weekly_wage: Positive
    """The state's average weekly wage."""
    wages: Annotated[dict[Positive, Share], Chances]
    """The distribution of a worker's wage relative to the average, as `{ratio: probability}`."""
    ages: Annotated[dict[Annotated[int, Field(ge=0)], Share], Chances]
    """The distribution of the beneficiary's age, as `{age: probability}`."""
    life_table: Source
    """The beneficiaries' mortality table."""
    medical_claims: Source | None = None
    """Medical costs of past claims, by type of injury."""
    case_factor: Positive | None = None
    """The factor that develops the case reserves of those claims. Needed with `medical_claims`."""
    medical_trend: float = Field(default=0, gt=-1, le=1)
    """The yearly medical trend, applied over each claim's `trend_years`."""
    published: dict[Positive, Share] | None = None
    """Published excess factors, as `{retention: factor}`, to compare with and to test for
    reversals."""

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        if (total := sum(injury.weight for injury in self.injuries.values())) > 1 + 1e-9:
            raise ValueError(f"the injuries' weights come to {total:g}, which is more than 1")
        if (self.medical_claims is None) != (self.case_factor is None):
            raise ValueError("`medical_claims` and `case_factor` go together: give both or neither")
        if self.medical_trend and not self.medical_claims:
            raise ValueError("`medical_trend` applies only to `medical_claims`, so needs them")
        for name, injury in self.injuries.items():
            if not (injury.medical or self.medical_claims):
                raise ValueError(f"{name} needs `medical`, or the study needs `medical_claims`")
        return self
