"""The book's `data` section: where each dataset is, and how to read it."""

import codecs
import re
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, field_validator, model_validator

from lossrun.book.base import Label, Positive, Settings, TimeZone, Variable
from lossrun.objects.url import fault_in

Measure = Literal[
    "paid",
    "reported",
    "case",
    "premium",
    "exposure",
    "reported_count",
    "closed_count",
    "open_count",
]
LOSSES = ("triangles", "transactions", "claims")  # the first that a book has gives its triangles
CELL_RANGE = re.compile(r"([A-Z]{1,3})([1-9]\d{0,6})(?::([A-Z]{1,3})([1-9]\d{0,6})?)?")
_SEPARATORS = {"tab": "\t", "\\t": "\t", "comma": ",", "semicolon": ";", "pipe": "|", "space": " "}


def _as_list(value: object) -> object:
    return [value] if isinstance(value, str) else value


class Source(Settings):
    """Where a dataset comes from. A bare string is short for `{path: ...}`."""

    path: str | Annotated[list[str], Field(min_length=1)] | None = None
    """A file, a folder, a glob or a list of them. Each is relative to the book, or is a URL such as
    `s3://bucket/claims/*.csv`."""
    sql: str | None = None
    """A query to run instead of reading a file."""
    url_env: Variable | None = None
    """The environment variable that holds the SQLAlchemy URL for `sql`."""
    segments: Annotated[list[Label] | None, BeforeValidator(_as_list)] = None
    """The columns that make a segment. Default: `segment` if there is such a column."""
    segments_from: Literal["sheet", "header"] | None = None
    """Where the segment's name comes from if no column has it: each `sheet`, or each column's
    `header`. It supplies the last of `segments`."""
    scale: Positive | None = None
    """What one unit of this source's money stands for: 1000 for thousands, 1 for whole units. It
    is converted to the book's `scale`, which is the default."""
    columns: dict[str, Label] = Field(default_factory=dict)
    """The file's header for each standard column that it names differently, such as `{paid: Paid
    Loss}`."""
    ignore: Annotated[list[Label], BeforeValidator(_as_list)] = Field(default_factory=list)
    """Columns to leave unread, even if their headers look like standard ones."""
    sheet: Label | list[Label] | None = None
    """The workbook's sheet, or several to stack. Default: the one sheet that holds the table."""
    range: str | None = None
    """The cells that hold the table, header included, such as `B4:M15`, `B4:M` or `B4`."""
    encoding: str | None = None
    """The text encoding, such as `cp1252`. Default: detected."""
    separator: str | None = None
    """The character between fields, or `tab`. Default: detected."""
    decimal: Literal[".", ","] | None = None
    """The decimal mark. Needed if every amount could be read either way, as 1,234 can."""
    day_first: bool | None = None
    """Whether 01/02/2024 is 1 February. Needed if every date could be read either way."""
    date_format: str | None = None
    """A `strptime` pattern such as `%y%m%d`, for dates in an unusual format."""
    time_zone: TimeZone | None = None
    """The time zone in which to date UTC timestamps, such as `Europe/Zurich`. Default: each
    timestamp's own zone."""
    first_origin: Label | None = None
    """The period of the first origin, such as `2015` or `2015Q1`, if origins are numbered."""
    grain: Literal["year", "half", "quarter", "month"] | None = None
    """The length of a period that is written as a date. Default: from the dates' spacing."""
    dash: Literal["zero", "blank"] | None = None
    """What a lone `-` means in place of an amount. Default: zero, as in accounting formats."""

    @model_validator(mode="before")
    @classmethod
    def _expand_shorthand(cls, value: Any) -> Any:
        return {"path": value} if isinstance(value, str | list) else value

    @model_validator(mode="after")
    def _has_one_location(self) -> Self:
        if (self.path is None) == (self.sql is None):
            raise ValueError("give either `path`, or `sql` with `url_env`")
        if (self.sql is None) != (self.url_env is None):
            raise ValueError("`sql` and `url_env` go together: give both or neither")
        if self.segments_from and self.segments == []:
            raise ValueError("`segments_from` makes segments, so remove `segments: []`")
        if self.sql and self.segments_from == "sheet":
            raise ValueError("a query has no sheet: select the segment as a column")
        return self

    @field_validator("path")
    @classmethod
    def _urls_can_be_used(cls, path: str | list[str] | None) -> str | list[str] | None:
        for pattern in [path] if isinstance(path, str) else path or ():
            if fault := fault_in(pattern):
                raise ValueError(fault)
        return path

    @field_validator("range")
    @classmethod
    def _is_a_range(cls, cells: str | None) -> str | None:
        if cells is None:
            return None
        cells = cells.replace("$", "").strip().upper()
        if not CELL_RANGE.fullmatch(cells):
            raise ValueError("write the cells as a spreadsheet does, such as B4:M15")
        return cells

    @field_validator("encoding")
    @classmethod
    def _is_an_encoding(cls, name: str | None) -> str | None:
        try:
            "".encode(codecs.lookup(name or "utf-8").name)
        except LookupError:
            raise ValueError("no such encoding; try utf-8, utf-16 or cp1252") from None
        return name

    @field_validator("separator")
    @classmethod
    def _is_one_character(cls, value: str | None) -> str | None:
        if value is None:
            return None
        mark = _SEPARATORS.get(value.lower(), value)
        if len(mark) != 1 or not mark.isascii() or mark in '"\r\n\0':
            raise ValueError("give one character, such as ';', or `tab`")
        return mark


class LossSource(Source):
    """Losses, in any form."""

    basis: Literal["gross", "ceded", "net", "unstated"] = "unstated"
    """Whether the amounts are before or after reinsurance."""
    component: Label = "loss"
    """What the amounts are, such as `loss` or `alae`."""


class TriangleSource(LossSource):
    """Ready-made triangles."""

    layout: Literal["long", "wide"] | None = None
    """`long` has one row for each cell, and `wide` has origins down and ages across. Default:
    detected."""
    measure: Measure | dict[Measure, Label] | None = None
    """What a wide table or a lone value column holds; or the sheet or file of each measure,
    such as `{paid: Paid, reported: Incurred}`. Default: as the title, sheet or file is named."""
    incremental: bool | None = None
    """Whether amounts and counts are movements in the period. Default: they are cumulative."""
    includes_bulk: bool | None = None
    """Whether reported amounts include the table's column of bulk and IBNR reserves, which is
    then subtracted. Default: inferred from the amounts."""
    absent_increments: Literal["unknown", "zero"] | None = None
    """In incremental data, whether a missing cell is zero, or makes the origin's later
    cumulative amounts unknown. Default: zero only if the table clearly omits every zero
    movement."""
    age_unit: Literal["months", "years", "halves", "quarters", "periods"] | None = None
    """The unit of the ages, where `periods` are as long as an origin. Lags may start at 0 or 1.
    Default: months, unless the ages could equally be lags."""
    first_lag: Literal[0, 1] | None = None
    """The lag of an origin's first period. Default: 0 if any lag is 0, else 1."""
    first_of_month: Literal["same_month", "month_before"] | None = None
    """Whether a valuation dated the 1st means the end of that month or of the month before.
    Default: whichever ends a quarter."""


class RateSource(Source):
    """Rate changes."""

    written_as: Literal["fraction", "percent", "factor", "index"] | None = None
    """How a rise of 5% is written: 0.05, 5, 1.05, or as the new level of an index that starts from
    1 or 100. Default: as a fraction, and a change beyond 75% blocks unless its header explains it."""


class ScenarioSource(Source):
    """Simulated years."""

    years: int | None = Field(default=None, ge=1, le=100_000_000)
    """The number of years simulated. A year with no row has no loss. Default: inferred from the
    year numbers."""
    by_event: bool = False
    """Set it if each row is an event but no column identifies events, so that a year may have
    several rows."""


class Data(Settings):
    """The book's datasets. Each flow says which it needs."""

    triangles: TriangleSource | None = None
    """Paid and reported losses by origin and age."""
    transactions: LossSource | None = None
    """Payments and case reserve movements, a row each."""
    claims: LossSource | None = None
    """Loss runs: a row for each claim at each valuation."""
    policies: Source | None = None
    """Written premium and exposure, a row for each policy term."""
    exposures: Source | None = None
    """Earned premium and exposure by origin."""
    patterns: Source | None = None
    """Existing or benchmark development patterns."""
    booked: Source | None = None
    """Reserves as booked."""
    drivers: Source | None = None
    """The amounts in proportion to which the carried reserve is allocated to entities, states or
    policies."""
    controls: Source | None = None
    """The ledger's totals by period, which the losses must agree with."""
    mappings: Source | None = None
    """Versions of the groupings that `gate.mappings` chooses from."""
    experience: Source | None = None
    """Exposure, claim counts and losses by period, for pricing."""
    rate_changes: RateSource | None = None
    """Approved rate changes, for premium at current rates."""
    large_losses: Source | None = None
    """Claims that may reach the cap in pricing."""
    past_catastrophes: Source | None = None
    """Past events, for the catastrophe load."""
    economy: Source | None = None
    """Economic series, past and expected, for the trend in frequency."""
    rate_table: Source | None = None
    """The current base rate and relativities."""
    class_experience: Source | None = None
    """Exposure, claims and losses by rating factors, in place of policies and their claims."""
    payroll: Source | None = None
    """Payroll and expected loss rates by risk, for experience rating."""
    scenarios: ScenarioSource | None = None
    """Simulated losses: a row for each year or event, and a column for each unit."""
    events: Source | None = None
    """A catastrophe model's event loss table, for capital."""
    severities: Source | None = None
    """Claim sizes for the empirical units of the capital model."""
    panel: Source | None = None
    """Many companies' premium and loss by year, to estimate common shocks."""

    @property
    def present(self) -> list[str]:
        return [name for name in type(self).model_fields if getattr(self, name)]

    @property
    def losses(self) -> str:
        """The dataset that gives the triangles: the first of these that the book has."""
        return next((name for name in LOSSES if getattr(self, name)), LOSSES[0])

    @property
    def loss_source(self) -> LossSource | None:
        source: LossSource | None = getattr(self, self.losses)
        return source
