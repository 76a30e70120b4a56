"""How a dataset is declared. The reader, the suites and the reference all work from this."""

from collections.abc import Container
from dataclasses import dataclass
from typing import Literal

# `count` may be fractional, as developed counts are. `age` is whole months or a lag.
# `period_end` is a date, or a period that stands for its last day.
Kind = Literal["text", "money", "number", "count", "date", "period", "period_end", "age"]


@dataclass(frozen=True)
class Column:
    name: str
    kind: Kind
    doc: str
    required: bool = False  # the column must be there, and a blank in it rejects the row
    aliases: tuple[str, ...] = ()  # other headers that can mean nothing else


CURRENCY = Column(
    "currency",
    "text",
    "The currency of the row's amounts. Several currencies need `exchange` rates in the book.",
    aliases=("ccy", "curr", "currency_code", "ccy_code", "currency_cd"),
)


@dataclass(frozen=True)
class Dataset:
    name: str
    doc: str
    columns: tuple[Column, ...]
    key: tuple[str, ...] = ()  # unique within a segment, where these columns are present
    one_of: tuple[tuple[str, ...], ...] = ()  # of each group, at least one column must be there
    amounts: tuple[str, ...] = ()  # the first of these that is present is a row's money
    dated_by: str | None = None  # the column that is compared with the valuation date
    segmented: bool = True
    extras: Literal["drop", "text", "number"] = "drop"  # what becomes of undeclared columns
    indexes: bool = False  # its undeclared numbers are not money
    across: tuple[str, ...] = ()  # what a table with a column for each segment may hold

    def __post_init__(self) -> None:
        if self.has_money and CURRENCY.name not in self.names:
            object.__setattr__(self, "columns", (*self.columns, CURRENCY))
        grouped = [name for group in self.one_of for name in group]
        used = {*self.key, *grouped, *self.amounts, *filter(None, [self.dated_by])}
        if unknown := used - set(self.names):
            raise ValueError(f"{self.name} does not declare {sorted(unknown)}")

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(column.name for column in self.columns)

    @property
    def own_names(self) -> tuple[str, ...]:
        """Without `currency`, which every dataset of money may have."""
        return tuple(name for name in self.names if name != CURRENCY.name)

    @property
    def has_money(self) -> bool:
        units = self.extras == "number" and not self.indexes
        return units or any(column.kind == "money" for column in self.columns)

    def column(self, name: str) -> Column:
        return self.columns[self.names.index(name)]

    def amount_column(self, present: Container[str]) -> str | None:
        """The column that holds a row's money."""
        return next((name for name in self.amounts if name in present), None)

    def date_column(self, present: Container[str]) -> str | None:
        """The column that dates a row. A period counts from its first day."""
        names = (f"{self.dated_by}_start", self.dated_by) if self.dated_by else ()
        return next((name for name in names if name in present), None)
