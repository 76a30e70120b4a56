"""The book's `gate` section: what the data must satisfy before a run relies on it."""

from datetime import date
from typing import Annotated, Any, Literal, Self

from pydantic import Field, StringConstraints, model_validator

from lossrun.book.base import Label, Positive, Settings
from lossrun.book.shaping import Grain

Tier = Literal["critical", "valuable", "nonessential"]
Said = Annotated[Label, StringConstraints(strip_whitespace=True, min_length=1)]


class Imputing(Settings):
    """Impute a field's missing values. Amounts, dates and segment columns are never imputed."""

    using: list[Label] = Field(default_factory=list)
    """The fields to predict from. With none, a number takes its median and a code its most
    common value."""
    random: bool = False
    """Whether to draw at random from the fitted model, which keeps the field's variability, or
    to use its best estimate."""


class FieldRule(Settings):
    """An entry of the field dictionary."""

    tier: Tier = "valuable"
    """How much the field matters. A fault in a `critical` field blocks the run, in a `valuable`
    one gives a warning, and otherwise gives a note."""
    kind: Literal["number", "date", "code"] | None = None
    """The field's type. Default: as the dataset declares it, or else the type of `min` or `max`,
    or else a code."""
    required: bool = False
    """Whether a blank is a fault."""
    min: float | date | None = None
    """The lowest valid value."""
    max: float | date | None = None
    """The highest valid value."""
    allowed: list[Label] | None = None
    """The valid codes, after `recode`."""
    recode: dict[str, Label] = Field(default_factory=dict)
    """Other spellings of a code, such as `{Alabama: AL}`."""
    missing_codes: list[Label] = Field(default_factory=list)
    """Placeholders that mean unknown, such as `99`."""
    max_length: int | None = Field(default=None, ge=1)
    """The most characters in a value."""
    date_format: str = "%Y-%m-%d"
    """A `strptime` pattern, for a date that is not one of the dataset's standard columns."""
    not_before: Label | None = None
    """Another field of the dictionary, which this one may not be less than."""
    impute: Imputing | None = None
    """How to fill missing values. Default: they stay missing."""


class OwnExpectation(Settings):
    """A Great Expectations check of your own. It sees every row that the run uses."""

    dataset: str
    """The dataset to check."""
    type: str
    """Its name in Great Expectations, such as `expect_column_values_to_be_between`."""
    kwargs: dict[str, Any] = Field(default_factory=dict)
    """Its arguments, such as `{column: paid, max_value: 5000000}`."""
    severity: Literal["info", "warn", "block"] = "warn"
    """Whether a failure gives a note, gives a warning or blocks the run."""
    name: Said | None = None
    """Its findings have the id `own.NAME`. Default: the type."""
    message: str | None = None
    """What to do about a failure."""


class Waiver(Settings):
    """Accept a finding: a block becomes a warning, and a warning a note."""

    check: Said
    """The finding's id, such as `controls.differs`. `*` matches anything."""
    author: Said
    """Who accepts it."""
    reason: Said
    """Why it is accepted. Shown in the report."""
    dataset: str | None = None
    """Limit the waiver to this dataset."""
    segment: Label | None = None
    """Limit the waiver to this segment. `*` matches anything."""
    as_of: date | None = None
    """Limit the waiver to this valuation date."""
    up_to: Positive | None = None
    """The waiver applies only while the findings that it matches add up to no more than this
    amount."""


class Gate(Settings):
    """The data checks that run before every flow."""

    max_rejected: float = Field(default=0, ge=0)
    """The run is blocked if a dataset's unreadable rows add up to more than this amount,
    ignoring signs."""
    tolerance: float = Field(default=0.01, ge=0)
    """The difference, as an amount, that is allowed against a control total, a parallel run or
    the last run's history."""
    materiality: float | None = Field(default=None, ge=0)
    """An anomaly in a triangle or its premium gives a warning only if it moves the reserve by
    more than this amount, and otherwise a note. Default: a share of the segment's and the book's
    unpaid losses."""
    link_score: Positive = 3.5
    """How many standard deviations from the other origins make a link ratio unusual."""
    due_days: int | None = Field(default=None, ge=0, le=3660)
    """The losses must reach the valuation date, and be saved within this many days after it."""
    history_from: date | None = None
    """The losses must reach back to this date's month."""
    expected_segments: list[Label] = Field(default_factory=list)
    """Segments that the losses must have."""
    run_off: list[Label] = Field(default_factory=list)
    """Segments that take no new business, so their origins and transactions may stop. `*` matches
    anything."""
    expected_every: Grain | None = None
    """Each segment must have a transaction or valuation in every such period since its first."""
    parallel_run: str | None = None
    """The id of a run made before a change of source or process. The triangles must agree with it."""
    mappings: dict[str, Label] = Field(default_factory=dict)
    """For each field to regroup, the version of `data.mappings` to use. It applies in every
    dataset that has the field."""
    fields: dict[str, dict[str, FieldRule]] = Field(default_factory=dict)
    """The field dictionary: by dataset, then by field."""
    expectations: list[OwnExpectation] = Field(default_factory=list)
    """Checks of your own."""
    waivers: list[Waiver] = Field(default_factory=list)
    """Findings that someone has accepted."""

    @model_validator(mode="after")
    def _orders_are_of_declared_fields(self) -> Self:
        for rules in self.fields.values():
            for name, rule in rules.items():
                if rule.not_before not in (None, *rules):
                    raise ValueError(f"add {rule.not_before} to `fields`, as {name} refers to it")
        return self

    def check_datasets(self, present: set[str]) -> None:
        """A rule for a dataset that the book lacks would never run, and so never fail."""
        named = {*self.fields, *(rule.dataset for rule in self.expectations)}
        if absent := sorted(named - present):
            raise ValueError(
                f"`gate` has rules for {absent[0]}, which is not under `data`. It has "
                f"{', '.join(sorted(present)) or 'nothing'}"
            )
        if bool(self.mappings) != ("mappings" in present):
            raise ValueError(
                "`gate.mappings` and `data.mappings` go together: give both or neither"
            )
