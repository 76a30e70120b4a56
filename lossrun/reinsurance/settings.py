"""The book's `reinsurance`: its treaties, in the order in which they apply."""

from collections.abc import Sequence
from datetime import date
from math import inf
from typing import Annotated, Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from lossrun.book.base import Judgement, Label, NotNegative, Positive, Rate, Settings, Share
from lossrun.book.overrides import matches

BY_CLAIM = ("excess", "catastrophe")
Part = Annotated[float, Field(gt=0, le=1)]
ByOrigin = Share | dict[Label, Share]
SHARE_ROUNDING = 1e-6


class Reinstatements(Settings):
    """How often a layer's limit is restored in a year, and at what price."""

    count: int = Field(ge=0, le=100)
    """The number of reinstatements. In a term, the layer pays at most its limit times one more
    than this."""
    rate: NotNegative | list[NotNegative] = 1
    """The premium for a full reinstatement, as a share of the treaty's premium: 0 is free. Give
    a list if the reinstatements have different rates."""

    @property
    def rates(self) -> tuple[float, ...]:
        return tuple(self.rate) if isinstance(self.rate, list) else (self.rate,) * self.count

    @model_validator(mode="after")
    def _prices_each(self) -> Self:
        if len(self.rates) != self.count:
            raise ValueError(f"give one `rate`, or a list of {self.count}")
        return self


class Terms(Settings):
    """What a treaty pays, and what it costs."""

    share: Part | None = None
    """The share ceded, such as 0.2. For a layer, the default is 1."""
    attachment: NotNegative | None = None
    """The layer's attachment point, or retention."""
    limit: Positive | None = None
    """The layer's limit, in excess of the attachment point. Default: unlimited."""
    annual_deductible: NotNegative = 0
    """The annual aggregate deductible of an `excess` or `catastrophe` layer, before `share` is
    applied."""
    annual_limit: Positive | None = None
    """The annual aggregate limit of such a layer, before `share` is applied."""
    reinstatements: Reinstatements | None = None
    """The layer's reinstatements, instead of `annual_limit`. Default: unlimited and free."""
    premium: Positive | None = None
    """The annual reinsurance premium, net of commission and before any reinstatement premium."""
    loss_ratio: Positive | None = None
    """Instead of `premium`: the ratio of expected recoveries to the reinsurance premium."""

    @property
    def numbers(self) -> tuple[float, float, float, float, float, tuple[float, ...]]:
        """The fields of a `Layer`."""
        limit, most, again = self.limit or inf, self.annual_limit or inf, self.reinstatements
        most, rates = (limit * (1 + again.count), again.rates) if again else (most, ())
        return self.attachment or 0.0, limit, self.ceded, most, self.annual_deductible, rates

    @property
    def ceded(self) -> float:
        return self.share or 1.0

    def check_terms(self, kind: str) -> None:
        if kind == "quota_share":
            if self.share is None or self.attachment is not None or self.limit:
                raise ValueError("a quota share takes `share`, and no `attachment` or `limit`")
        elif self.attachment is None:
            raise ValueError("a layer needs `attachment`")
        for name in ("annual_limit", "annual_deductible", "reinstatements"):
            if getattr(self, name) and kind not in BY_CLAIM:
                raise ValueError(f"`{name}` is for `excess` and `catastrophe` covers")
        if self.reinstatements and (self.annual_limit or not self.limit):
            raise ValueError("`reinstatements` needs a `limit`, and sets the `annual_limit` itself")


class TreatyPeriod(Settings):
    """When a treaty applies. It renews on the same terms until its end."""

    start: date | None = None
    """Its first day. Default: before any loss, with each term a fiscal year."""
    end: date | None = None
    """Its last day. Default: it is still in force."""
    basis: Literal["losses_occurring", "risks_attaching"] | None = None
    """Whether the loss date or the policy's start must fall in the period. Default:
    `risks_attaching` where origins are policy periods."""
    months: int = Field(default=12, ge=1, le=1200)
    """The length of a treaty term, in months. Annual deductibles, annual limits and a stop loss
    start afresh with each term."""

    @property
    def days(self) -> tuple[date, date]:
        return self.start or date.min, self.end or date.max

    def holds(self, day: date) -> bool:
        return self.days[0] <= day <= self.days[1]

    @model_validator(mode="after")
    def _runs_forward(self) -> Self:
        if self.days[0] > self.days[1]:
            raise ValueError("`end` is before `start`")
        return self


class IndexClause(Settings):
    """The attachment and limit rise with an index, from the start of the term to each payment."""

    rate: Rate
    """The index's yearly rise, wherever `values` does not give it."""
    values: dict[date, Positive] = Field(default_factory=dict)
    """The index at some dates. It rises evenly between them."""
    franchise: NotNegative = 0
    """A rise of less than this, such as 0.1, is ignored. A larger one counts in full."""


class NetToGross(Judgement):
    """Selected net-to-gross ratios. Each is one ratio, or one for each origin with an optional
    `default`. As shorthand, write just the ratios for `ibnr`."""

    ibnr: ByOrigin
    """The ratio of net IBNR to gross IBNR."""
    case: ByOrigin | None = None
    """The ratio for case reserves. Default: that in the data of a ceded or net view, or else the
    ratio for `ibnr`."""
    paid: ByOrigin | None = None
    """The ratio for paid losses, with the same default as `case`."""

    @model_validator(mode="before")
    @classmethod
    def _expand_shorthand(cls, value: Any) -> Any:
        whole = isinstance(value, cls) or (
            isinstance(value, dict) and value.keys() & cls.model_fields
        )
        return value if whole else {"ibnr": value}


class Reinsurer(Settings):
    """One reinsurer's line on a treaty."""

    name: Label
    """The reinsurer's name. Use the same name on each treaty that it writes."""
    share: Part = 1
    """Its part of what is ceded. The shares sum to 1 or, as signed lines, to `placed`."""
    default_rate: Share | None = None
    """Its chance of default in a year. Give it on any one of its treaties."""
    recovery_rate: Share = 0.5
    """The share of what it owes that it would still pay after a default. Give it with
    `default_rate`."""


class Treaty(Terms):
    """One treaty. Each applies to what the earlier ones leave, except that the layers of a tower,
    listed one after another, all see the same loss."""

    name: Label = Field(min_length=1)
    """The treaty's name in tables and reports."""
    type: Literal["quota_share", "excess", "catastrophe", "stop_loss", "net_to_gross"]
    """`excess` is for each claim, `catastrophe` for each event, and `stop_loss` for a term's
    total. `net_to_gross` has ratios in place of terms."""
    segments: Annotated[list[Label], Field(min_length=1)] | None = None
    """The segments that it covers, where `*` matches any text. Default: all."""
    period: TreatyPeriod = Field(default_factory=TreatyPeriod)
    """When it applies. Default: all years."""
    placed: Part = 1
    """The part of the treaty that reinsurers have taken. It multiplies `share`."""
    reinsurers: list[Reinsurer] = Field(default_factory=list)
    """The reinsurers and their shares. As shorthand, write `{name: share}`."""
    as_loss_ratio: bool = False
    """Whether a stop loss's `attachment` and `limit` are shares of earned premium."""
    index: IndexClause | None = None
    """An `excess` layer's index clause."""
    event: Label | None = None
    """The column of the claims that names a `catastrophe` layer's events. Default: `event`,
    `event_id`, `catastrophe` or `cat_code`."""
    net_to_gross: NetToGross | None = None
    """Selected net-to-gross ratios, which reserving uses instead of the treaty's terms."""
    premium_rate: Part | None = None
    """Instead of `premium`: the reinsurance premium as a share of subject premium."""
    commission: Share | None = None
    """Instead of a premium: a quota share's ceding commission, as a share of the ceded premium."""

    @field_validator("segments", mode="before")
    @classmethod
    def _list_one_segment(cls, value: Any) -> Any:
        return [value] if isinstance(value, str) else value

    @field_validator("reinsurers", mode="before")
    @classmethod
    def _list_reinsurers(cls, value: Any) -> Any:
        if isinstance(value, dict):
            return [{"name": name, "share": share} for name, share in value.items()]
        return value

    @property
    def ceded(self) -> float:
        return (self.share or 1.0) * self.placed

    @property
    def by_claim(self) -> bool:
        """Whether reserving must know each claim."""
        return self.type in BY_CLAIM and self.net_to_gross is None

    @property
    def tower(self) -> tuple[object, ...] | None:
        """What the layers of a tower have in common. A sum over other segments is another loss."""
        if self.type in ("quota_share", "net_to_gross"):
            return None
        summed = () if self.type == "excess" else sorted(self.segments or ())
        return self.type, self.as_loss_ratio, *summed

    def price_on(self, subject: float) -> float | None:
        """What it costs to cover that premium, where its price is a rate."""
        if self.commission is not None:
            return self.ceded * subject * (1 - self.commission)
        return self.premium_rate and self.premium_rate * subject

    def covers(self, segment: str) -> bool:
        return self.segments is None or any(matches(key, segment) for key in self.segments)

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        if self.type != "net_to_gross":
            self.check_terms(self.type)
        elif self.net_to_gross is None or self.share or self.attachment or self.limit:
            raise ValueError("this type takes `net_to_gross`, and no share or layer")
        only = {"as_loss_ratio": "stop_loss", "index": "excess", "event": "catastrophe"}
        for name, kind in (only | {"commission": "quota_share"}).items():
            if getattr(self, name) and self.type != kind:
                raise ValueError(f"`{name}` is for a treaty of the type {kind}")
        if self.as_loss_ratio and (self.attachment or 0) > 10:
            raise ValueError("write a loss ratio of 80% as 0.8")
        prices = (self.premium, self.loss_ratio, self.premium_rate, self.commission)
        if sum(price is not None for price in prices) > 1:
            raise ValueError("give one of `premium`, `premium_rate`, `loss_ratio` and `commission`")
        names = [line.name for line in self.reinsurers]
        if len(set(names)) < len(names):
            raise ValueError(f"{self.name} lists a reinsurer twice: give each one line")
        total = sum(line.share for line in self.reinsurers)
        signed = self.placed if self.type == "quota_share" else self.ceded
        if names and min(abs(total - 1), abs(total - signed)) > SHARE_ROUNDING:
            raise ValueError(
                f"the reinsurers of {self.name} take {100 * total:.5g}% of it. Make their shares "
                "sum to 1, or to `placed`"
            )
        return self


def follows_claims(treaties: Sequence[Treaty]) -> bool:
    """Whether what is ceded depends on more than each origin's total."""
    return any(treaty.by_claim or treaty.period.model_fields_set for treaty in treaties)
