"""The book's `reserving` section."""

from collections.abc import Callable
from datetime import date
from typing import Any, Literal, Self

from pydantic import Field, NonNegativeFloat, PositiveInt, model_validator

from lossrun.book.base import MEASURES, Judgement, Label, Settings, Share
from lossrun.book.from_studies import FromStudies
from lossrun.book.overrides import matches, narrowed, overlay
from lossrun.reserving.development.settings import AgeChoice, Development, Tail
from lossrun.reserving.group.settings import Groupings
from lossrun.reserving.large_losses.settings import Event
from lossrun.reserving.methods.settings import method_sections, optional_methods
from lossrun.reserving.ranges.settings import Bootstrap, Odp, Ranges
from lossrun.reserving.shifts.settings import Shifts
from lossrun.reserving.unallocated.settings import Unallocated
from lossrun.reserving.valuation.settings import CashFlows, Discount, FairValue

# Every estimate that a selection can name, with its label.
METHODS = {
    "chain_ladder": "Chain ladder",
    "expected_loss": "Expected loss",
    "bornhuetter_ferguson": "Bornhuetter-Ferguson",
    "benktander": "Benktander",
    "cape_cod": "Cape Cod",
    "blend": "Blend",
    "imported": "Imported",
    "count_and_size": "Count and size",
} | {name: label for kind in optional_methods().values() for name, label in kind.estimates.items()}
# The keys that `tail_for` and `pattern_for` read.
TAIL_KEYS = ("tail", "paid", "reported")
PATTERN_KEYS = ("development", *TAIL_KEYS)
ByOrigin = NonNegativeFloat | dict[str, NonNegativeFloat]


class Expected(Judgement):
    """A priori losses. Setting them runs the expected loss, Bornhuetter-Ferguson and Benktander
    methods."""

    loss_ratio: ByOrigin | None = None
    """The a priori loss ratio to earned premium, such as 0.65. Give one figure, or one for each
    origin with an optional `default`."""
    loss_cost: ByOrigin | None = None
    """Instead of `loss_ratio`: the a priori loss per unit of exposure."""
    iterations: PositiveInt = 2
    """The number of iterations in Benktander's method. With 1 it equals Bornhuetter-Ferguson."""

    @model_validator(mode="after")
    def _has_one_base(self) -> Self:
        if (self.loss_ratio is None) == (self.loss_cost is None):
            raise ValueError("give either `loss_ratio` or `loss_cost`")
        return self


class CapeCod(Judgement):
    """Cape Cod runs wherever there is premium or exposure."""

    trend: float = Field(default=0, gt=-1)
    """The yearly trend in losses per unit of premium or exposure, such as 0.03 for 3%."""
    decay: Share = 1
    """Gluck's decay factor: the weight given to an origin one year away when estimating the loss
    ratio. 1 pools all years equally, and 0 gives chain ladder."""
    base: Literal["premium", "exposure"] | None = None
    """The volume measure. Default: premium where the segment has any, or else exposure."""
    on_level: bool = True
    """Whether premium is brought to the current rate level, using `data.rate_changes`."""


class Weights(Judgement):
    """The weights given to methods in the selection, for some or all origins."""

    origins: list[Label] | None = None
    """The origins to which these weights apply. Default: all. A later entry overrides an earlier
    one."""
    youngest: PositiveInt | None = None
    """Instead of `origins`: this many of the newest origins, whichever they are at each close."""
    from_age: PositiveInt | None = None
    """Instead of `origins` or `youngest`: the origins whose latest age, at each close, is at
    least this many months."""
    to_age: PositiveInt | None = None
    """The origins whose latest age is at most this many months. It can be combined with
    `from_age`."""
    paid: dict[str, Share] = Field(default_factory=dict)
    """Weights of methods on paid, such as `{chain_ladder: 0.5}`."""
    reported: dict[str, Share] = Field(default_factory=dict)
    """Weights of methods on reported. With those on paid they sum to 1."""

    @model_validator(mode="after")
    def _is_a_blend(self) -> Self:
        if (self.origins is not None) + bool(self.youngest) + self.is_by_age > 1:
            raise ValueError("give only one of `origins`, `youngest`, and `from_age` or `to_age`")
        if self.from_age and self.to_age and self.from_age > self.to_age:
            raise ValueError("`from_age` is above `to_age`; swap them")
        if unknown := [name for name in (*self.paid, *self.reported) if name not in METHODS]:
            raise ValueError(f"`{unknown[0]}` is not a method; choose from {', '.join(METHODS)}")
        total = sum(self.paid.values()) + sum(self.reported.values())
        if abs(total - 1) > 1e-6:
            raise ValueError(f"the weights sum to {total:.7g}; make them sum to 1")
        return self

    @property
    def is_by_age(self) -> bool:
        return bool(self.from_age or self.to_age)

    @property
    def is_general(self) -> bool:
        return self.origins is None and not (self.youngest or self.is_by_age)

    def covers(self, origin: str, younger: int, age: float) -> bool:
        """`younger` counts the segment's origins after this one, and `age` is its latest."""
        if self.is_by_age:
            return (self.from_age or 0) <= age <= (self.to_age or age)
        if self.youngest:
            return younger < self.youngest
        return self.origins is None or origin in self.origins

    @property
    def methods(self) -> dict[tuple[str, str], float]:
        """The weights that are not zero, by method and measure."""
        return {
            (method, measure): weight
            for measure in MEASURES
            for method, weight in getattr(self, measure).items()
            if weight > 0
        }


class TypedUltimate(Judgement):
    """An ultimate that overrides every method."""

    origin: Label
    """The origin, as the report names it."""
    ultimate: float
    """The ultimate loss for the full origin period. If the origin has not ended, the reserve
    uses the earned share."""
    own_currency: bool = False
    """Whether it is in the segment's own currency, and so follows the rate under `exchange`."""

    def in_book_currency(self, rate: float) -> float:
        return self.ultimate * (rate if self.own_currency else 1)


class Selection(Judgement):
    """How the ultimate is selected from the methods. As shorthand, write just a recipe's name."""

    recipe: Literal["blend-1", "standard-1"] = "blend-1"
    """The rule that selects the ultimate for origins that have no `weights` or typed-in
    ultimate."""
    weights: list[Weights] = Field(default_factory=list)
    """Your own method weights. A segment's entries override those for the whole book."""
    ultimates: list[TypedUltimate] = Field(default_factory=list)
    """Typed-in ultimates. In a book with several segments, set them under `segments`."""

    @model_validator(mode="before")
    @classmethod
    def _expand_shorthand(cls, value: Any) -> Any:
        return {"recipe": value} if isinstance(value, str) else value


class PatternChoice(Settings):
    """Factors and tail, for one measure or for both."""

    development: Development = Field(default_factory=Development)
    """Age-to-age factors."""
    tail: Tail | None = None
    """The tail. Default: blend-1 estimates its own, and the other methods have none."""


class Assumptions(method_sections(), PatternChoice):  # type: ignore[misc]
    """What may be set for the whole book, and again for a segment."""

    paid: PatternChoice = Field(default_factory=PatternChoice)
    """Overrides for the paid triangle."""
    reported: PatternChoice = Field(default_factory=PatternChoice)
    """Overrides for the reported triangle."""
    expected: Expected | None = None
    """A priori loss ratios or loss costs."""
    cape_cod: CapeCod = Field(default_factory=CapeCod)
    """Cape Cod's trend and decay."""
    selection: Selection = Field(default_factory=Selection)
    """How the ultimate is selected from the methods."""
    odp: Odp | None = None
    """The over-dispersed Poisson model's analytic range."""
    unallocated: Unallocated | None = None
    """A reserve for unallocated loss adjustment expenses (ULAE)."""
    cash_flows: CashFlows | None = None
    """Future payments by period."""
    discount: Discount | None = None
    """The present value of future payments."""
    fair_value: FairValue | None = None
    """A risk margin, added to the present value."""


class Reviewed(Judgement):
    """A record that someone has reviewed a segment. It changes no figure."""

    as_of: date
    """The valuation reviewed. At any other, the segment counts as not reviewed."""
    reserve: float
    """The segment's unpaid losses when reviewed, or its IBNR if it has no paid losses, so that a
    later change is noticed."""


class Reserving(Assumptions):
    """Settings of `lossrun reserve`."""

    segments: dict[str, Assumptions] = Field(default_factory=dict)
    """Overrides by segment label, in which `*` matches any text. Later entries win."""
    ranges: Ranges = Field(default_factory=Ranges)
    """The range around the reserve."""
    bootstrap: Bootstrap = Field(default_factory=Bootstrap)
    """The bootstrap's range."""
    shifts: Shifts = Field(default_factory=Shifts)
    """The test for a change in case reserving or in the speed of settlement."""
    events: list[Event] = Field(default_factory=list)
    """Events and single claims that are reserved by themselves."""
    subtotals: Groupings = Field(default_factory=dict)
    """The segment columns by which to subtotal. For your own grouping, give it a name and list
    each group's segments."""
    from_studies: FromStudies = Field(default_factory=dict)
    """Studies whose reserves are added to the total, by name."""
    reviewed: dict[str, Reviewed] = Field(default_factory=dict)
    """The segments marked as reviewed in the workbench."""
    stale_after: PositiveInt = 12
    """Warn of a typed-in figure or weight that has stood unchanged for more months than this."""

    @model_validator(mode="after")
    def _events_differ(self) -> Self:
        if len({event.name for event in self.events}) < len(self.events):
            raise ValueError("give each of the `events` a name of its own")
        return self

    def layers(self, segment: str) -> list[Assumptions]:
        """The settings that apply to a segment, from the most general on."""
        return [self, *(layer for key, layer in self.segments.items() if matches(key, segment))]

    def uses(self, *sections: str) -> bool:
        """Whether the book or any segment has one of these optional sections."""
        layers = (self, *self.segments.values())
        return any(getattr(layer, name) is not None for layer in layers for name in sections)

    def section(self, name: str, segment: str) -> Any:
        """An optional section as it applies to a segment; None if it is off there."""
        layers = [getattr(level, name) for level in self.layers(segment)]
        layers = [layer for layer in layers if layer is not None]
        return overlay(layers, adding=False) if layers else None

    def pattern_for(self, segment: str, measure: str) -> PatternChoice:
        layers = [
            part for level in self.layers(segment) for part in (level, getattr(level, measure))
        ]
        tail = self.tail_for(segment, measure)
        return PatternChoice.model_construct(
            development=_development([layer.development for layer in layers]),
            tail=tail if tail and tail.method != "none" else None,
        )

    def tail_for(self, segment: str, measure: str) -> Tail | None:
        """As the book words it, which may be `none`."""
        layers = (
            part for level in self.layers(segment) for part in (level, getattr(level, measure))
        )
        return next((layer.tail for layer in reversed([*layers]) if layer.tail), None)

    def tail_months_for(self, segment: str) -> int | None:
        """Only where the book sets them."""
        flows = self.section("cash_flows", segment)
        return flows.tail_months if flows and "tail_months" in flows.model_fields_set else None

    def expected_for(self, segment: str, parent: str | None = None) -> Expected | None:
        """Large claims and events have their `parent`'s premium, so its a priori would count twice."""
        shared = {id(layer) for layer in self.layers(parent)} if parent else set()
        layers = [layer for layer in self.layers(segment) if id(layer) not in shared]
        return next((layer.expected for layer in reversed(layers) if layer.expected), None)

    def cape_cod_for(self, segment: str) -> CapeCod:
        return overlay([layer.cape_cod for layer in self.layers(segment)])

    def selection_for(self, segment: str) -> Selection:
        return overlay([layer.selection for layer in self.layers(segment)])


def _development(layers: list[Development]) -> Development:
    """Figures typed in a later layer displace an earlier one's choices by age."""
    merged, by_age = overlay(layers), dict[int, AgeChoice]()
    if not merged.by_age:
        return merged
    for layer in layers:
        standing = by_age.items() if layer.pattern is None else ()
        by_age = {
            age: choice for age, choice in standing if age not in layer.factors
        } | layer.by_age
    return merged.model_copy(update={"by_age": by_age})


def switched_on(sections: tuple[str, ...], *keys: str) -> Callable[[Any], Reserving | None]:
    """The settings of a step that runs if the book or a segment has any of these sections."""
    return lambda book: (
        narrowed(book.reserving, (*sections, *keys)) if book.reserving.uses(*sections) else None
    )
