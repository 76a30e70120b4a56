"""The book's `materiality` section: the standard, the items tested against it, and sign-off."""

from datetime import date
from typing import Annotated, Literal, Self

from pydantic import Field, StringConstraints, model_validator

from lossrun.book.base import Label, Positive, Settings

Said = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1)]
Topic = Literal[
    "qualified_opinion",
    "adverse_deviation",
    "coverage_or_external_changes",
    "data_problems",
    "accounting_or_processing_changes",
    "reinsurance_collectibility",
    "risk_transfer",
    "discounting",
    "risk_margins",
]
TOTALS = {"total": "All items, with their signs", "absolute total": "All items, without signs"}


class Standard(Settings):
    """The materiality standard: how large a change would alter a reader's conclusion. There is
    no default."""

    purpose: Said
    """Who reads the reserve, and for what."""
    amount: Positive | None = None
    """The standard as an amount."""
    share: float | None = Field(default=None, gt=0, le=1)
    """Instead of `amount`: a share of the figure that `of` names, such as 0.05."""
    of: Literal["reserves", "surplus", "net_income", "net_worth"] = "reserves"
    """The figure under `company` to which `share` applies."""
    reason: Said
    """Why this standard suits that purpose."""
    author: Said
    """Who chose it."""
    chosen: date | None = None
    """The date on which it was chosen."""

    @model_validator(mode="after")
    def _has_one_size(self) -> Self:
        if (self.amount is None) == (self.share is None):
            raise ValueError("give either `amount` or `share`")
        return self


class Company(Settings):
    """The company's figures with which each item is compared, in the book's units."""

    reserves: float | None = None
    """Carried reserves. Default: the booked reserves if every segment has one, or else the
    indicated reserves."""
    surplus: float | None = None
    """Policyholders' surplus."""
    net_worth: float | None = None
    """Shareholders' equity."""
    net_income: float | None = None
    """Net income for the period."""
    prior_net_income: float | None = None
    """Net income for the period before, to test whether an item reverses the trend."""
    shares: Positive | None = None
    """Shares in issue, for the effect on earnings per share."""
    headroom: dict[str, float] = Field(default_factory=dict)
    """For each capital action level, IRIS limit or covenant: the rise in reserves that would cross
    it. It is negative where a fall would."""


class Item(Settings):
    """A gap, error or change. It stays in later registers until it is marked `corrected`."""

    id: Label = Field(min_length=1)
    """The item's name. If it matches an item that the run lists automatically, it replaces that
    item."""
    description: Said
    """What it is."""
    kind: Literal["data", "correction", "change", "other"] = "other"
    """The kind of item. A `change` of method or assumption is already in the reserve, so it is
    not carried forward."""
    segment: Label | None = None
    """The segment that it affects."""
    amount: float | None = None
    """What it adds to the reserve, before tax. Leave it out if unknown."""
    corrected: bool = False
    """Set it to true to take the item off the register."""


class Decision(Settings):
    """A person's ruling on an item, which may go against its flag."""

    item: Label
    """The item's id in the register."""
    material: bool
    """Whether the item is judged to be material."""
    reason: Said
    """The reason for the decision."""
    author: Said
    """Who made it."""


class Disclosure(Settings):
    """The answer to one prompt of the checklist."""

    answer: Said
    """What the reader should be told, or why there is nothing to tell."""
    author: Said
    """Who answered."""


class Materiality(Settings):
    """The materiality register and the disclosure checklist of `lossrun reserve`."""

    standard: Standard | None = None
    """The materiality standard. Without one, items are listed but not assessed."""
    company: Company = Field(default_factory=Company)
    """The company's figures."""
    items: list[Item] = Field(default_factory=list)
    """Your own items. The run adds changes of method, missing estimates, and the gap between
    booked and indicated reserves."""
    decisions: list[Decision] = Field(default_factory=list)
    """Your decisions on flagged items. A flag is preliminary until someone decides."""
    disclosures: dict[Topic, Disclosure] = Field(default_factory=dict)
    """Answers to the checklist, by topic."""

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        ids = [*TOTALS, *(item.id for item in self.items)]
        for noun, names in (
            ("id", ids),
            ("decision on", [decision.item for decision in self.decisions]),
        ):
            if twice := [name for name in names if names.count(name) > 1]:
                raise ValueError(f"there is already one {noun} `{twice[0]}`; rename or remove it")
        standard = self.standard
        if (
            standard
            and standard.share
            and standard.of != "reserves"
            and getattr(self.company, standard.of) is None
        ):
            raise ValueError(
                f"the standard is a share of {standard.of}: give `company.{standard.of}`"
            )
        return self
