"""The book's `accounts` section."""

from collections.abc import Mapping
from datetime import date
from typing import Annotated, Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from lossrun.book.base import Judgement, Label, NotNegative, Settings, Share
from lossrun.book.overrides import matches
from lossrun.reserving.valuation.settings import Curve

Role = Literal[
    "case",
    "ibnr",
    "studies",
    "claim_handling",
    "margin",
    "discount",
    "risk_adjustment",
    "ceded_case",
    "ceded_ibnr",
    "ceded_margin",
    "ceded_default_allowance",
    "ceded_discount",
    "ceded_risk_adjustment",
    "claims_expense",
    "finance",
    "oci",
    "ceded_claims_expense",
    "ceded_finance",
    "ceded_oci",
    "exchange",
    "opening_balance",
]
Code = Annotated[Label, Field(min_length=1)]
BySegment = Share | dict[Label, Share]


def covers(label: str, segment: str) -> bool:
    """A label also covers the parts of its segments, such as their large claims and events."""
    return matches(label, segment) or matches(f"{label} / *", segment)


def for_segment(setting: float | Mapping[str, float], segment: str) -> float:
    """One figure, or that of the last label which matches, and else nil."""
    if not isinstance(setting, Mapping):
        return setting
    return next((setting[key] for key in reversed([*setting]) if covers(key, segment)), 0.0)


class Curves(Judgement):
    """Yearly spot rates: one figure, or one for each term in years."""

    curve: Curve | None = None
    """The curve at the valuation date."""
    by_date: dict[date, Curve] = Field(default_factory=dict)
    """Instead of `curve`: a curve for each valuation date. A close whose date has none is
    refused."""

    @model_validator(mode="after")
    def _has_one_source(self) -> Self:
        if self.curve is not None and self.by_date:
            raise ValueError("give either `curve` or `by_date`")
        return self

    @property
    def is_set(self) -> bool:
        return self.curve is not None or bool(self.by_date)


class Rates(Curves):
    """Yearly spot rates for the book's currency, and for any other."""

    currencies: dict[str, Curves] = Field(default_factory=dict)
    """The rates for each currency under `exchange`."""


class Margin(Judgement):
    """Management's margin, carried in addition to the selected reserve. It is never discounted."""

    share: float | None = Field(default=None, gt=-1, le=1)
    """The margin as a share of unpaid losses, such as 0.03. Default: booked less indicated,
    wherever there is `data.booked`."""
    amount: float | dict[Label, float] | None = None
    """Instead of `share`: one amount for the book, or one for each segment."""
    driver: Literal["unpaid", "ibnr", "case", "ultimate", "premium"] = "unpaid"
    """The amount in proportion to which the margin is allocated to origins."""
    ceded: bool = False
    """Whether the margin is ceded, in the same proportion as each origin's unpaid losses."""

    @model_validator(mode="after")
    def _has_one_size(self) -> Self:
        if self.share is not None and self.amount is not None:
            raise ValueError("give either `share` or `amount`")
        return self


class RiskAdjustment(Judgement):
    """The compensation for bearing non-financial risk. IFRS 17 prescribes no level."""

    confidence: float | None = Field(default=None, ge=0.5, le=0.995)
    """The confidence level that the adjustment should reach in the whole book's range, such as
    0.75."""
    load: BySegment | None = None
    """Instead of `confidence`: the adjustment as a share of the present value, in one figure or
    by segment. The run then reports the confidence level that it implies."""

    @model_validator(mode="after")
    def _has_one_size(self) -> Self:
        if (self.confidence is None) == (self.load is None):
            raise ValueError("give either `confidence` or `load`")
        return self


class Ifrs17(Settings):
    """Policy choices under IFRS 17. With this section, a curve and a risk adjustment are required."""

    oci: bool = False
    """Whether to use the OCI option: profit or loss takes interest at the rates locked in when
    each claim was incurred, and other comprehensive income takes the rest."""
    accrue_from: Literal["end", "middle"] = "end"
    """The point of a period from which the claims incurred in it accrue interest."""


class Solvency(Rates):
    """Solvency II claims provisions. The curve is the basic risk-free one, and is required."""

    regime: Literal["eu", "uk"] = "eu"
    """The regime, which with the valuation date decides the cost of capital and its taper."""
    lines: dict[Label, list[Label]] = Field(default_factory=dict)
    """Each line of business with its segments, in which `*` matches any text. Default: a line for
    each segment."""
    enid: BySegment = 0.0
    """The load for events not in the data (ENID), as a share of claims, in one figure or by
    segment."""
    expenses: BySegment = 0.0
    """Administration, investment management and overheads beyond claim handling, as a share of
    claims, in one figure or by segment."""
    capital: NotNegative | Annotated[list[NotNegative], Field(min_length=1)] | None = None
    """Today's capital requirement, which runs off with the net best estimate, or a list with one
    for each future year. Default: the capital run's one-year net VaR at 99.5%, less the mean."""
    capital_run: str | None = None
    """The id of the capital run to use. Default: the current one at the valuation date."""
    cost_of_capital: Annotated[float, Field(ge=0, lt=1)] | None = None
    """The cost of capital rate, such as 0.06. Default: the regime's."""
    taper: Annotated[float, Field(gt=0, le=1)] | None = None
    """The yearly factor by which the weight of future capital falls, such as 0.96. Default: the
    regime's."""

    @model_validator(mode="after")
    def _has_one_capital(self) -> Self:
        if self.capital is not None and self.capital_run:
            raise ValueError("give either `capital` or `capital_run`")
        return self


class Journal(Settings):
    """The entries for the ledger."""

    codes: dict[Role, Code] = Field(default_factory=dict)
    """Your ledger's account code for each role. Give one for every role that the close uses, or
    none to use lossrun's account names."""
    segments: dict[Label, dict[Role, Code]] = Field(default_factory=dict)
    """Different codes for some segments, where `*` matches any text. Later entries win."""
    posted: Literal["current", "approved"] = "current"
    """Which earlier journals have been posted to the ledger: those of the current run for each
    date, or only those that were approved."""


class Allocation(Settings):
    """How `data.drivers` is used to allocate the carried reserve to entities, states or
    policies."""

    driver: Literal["weight", "premium", "exposure", "case", "paid"] | None = None
    """The column of `data.drivers` to allocate by. Default: the first of these that it has. Case
    reserves are allocated by its `case` column, if it has one."""


class Commentary(Settings):
    """The actuary's own words in the board pack. Bare text is short for `summary`."""

    as_of: date | None = None
    """The valuation date that it was written for. It is left out of any other close."""
    author: str | None = None
    """Who wrote it."""
    summary: str | None = None
    """Text for the first page. A blank line starts a paragraph."""
    reserve: str | None = None
    """Text for the page on the reserve and its range."""
    change: str | None = None
    """Text for the page on the change in the reserve."""
    loss_ratios: str | None = None
    """Text for the page on loss ratios."""
    experience: str | None = None
    """Text for the page on actual against expected."""
    past_estimates: str | None = None
    """Text for the page on past estimates against today's."""
    judgements: str | None = None
    """Text for the page on the largest judgements."""

    @model_validator(mode="before")
    @classmethod
    def _expand_shorthand(cls, value: Any) -> Any:
        return {"summary": value} if isinstance(value, str) else value


class Accounts(Settings):
    """Settings of `lossrun accounts`. With this section, `serve` runs it after each close."""

    discount: Rates | Literal[False] = Field(default_factory=Rates)
    """The yield curve for discounting. Default: `reserving.discount`, if the book has it. Set
    `false` to carry undiscounted reserves."""
    risk_adjustment: RiskAdjustment | Literal[False] | None = None
    """The risk adjustment. Default: the margin of `reserving.fair_value`, if the book has it.
    Set `false` to carry none."""
    margin: Margin = Field(default_factory=Margin)
    """Management's margin. It enters neither the IFRS 17 nor the Solvency II figures."""
    default_allowance: BySegment | None = None
    """The share of ceded unpaid that reinsurers are expected not to pay, in one figure or by
    segment. Default: the allowance from the `default_rate` of each treaty's reinsurers."""
    journal: Journal = Field(default_factory=Journal)
    """Account codes."""
    allocation: Allocation = Field(default_factory=Allocation)
    """How the reserve is allocated to entities, states or policies."""
    ifrs17: Ifrs17 | None = None
    """Policy choices under IFRS 17."""
    solvency: Solvency | None = None
    """Solvency II claims provisions."""
    commentary: Commentary = Field(default_factory=Commentary)
    """Your commentary for the board pack."""

    @field_validator("discount", "risk_adjustment", mode="before")
    @classmethod
    def _is_not_merely_on(cls, value: Any) -> Any:
        if value is True or (isinstance(value, int | float) and value is not False):
            raise ValueError("give its keys, as in {curve: 0.04} or {confidence: 0.75}, or `false`")
        return value

    @model_validator(mode="after")
    def _measures_as_ifrs17_does(self) -> Self:
        for name in ("discount", "risk_adjustment"):
            if self.ifrs17 and getattr(self, name) is False:
                raise ValueError(f"`ifrs17` needs `{name}`, so remove one or set the other")
        return self

    @property
    def needs_capital_run(self) -> bool:
        return self.solvency is not None and self.solvency.capital is None
