"""The unit of a source's money: what its tables say it is, and converting it to the book's."""

import re
from collections import Counter
from dataclasses import dataclass
from typing import Any

import pandas as pd
import pyarrow.compute as pc

from lossrun.book.data import Source
from lossrun.errors import LossrunError
from lossrun.intake.datasets import Dataset
from lossrun.intake.numbers import flags
from lossrun.intake.raw import Raw, quote
from lossrun.intake.table_plan import Plan
from lossrun.intake.unit_words import scale_stated, unit_name

_COUNTED = re.compile(r"(?i)exposure|counts?\b|number|polic(y|ies)|vehicles")


@dataclass(frozen=True)
class Unit:
    """What 1 stands for in a source, and in the book."""

    source: float = 1
    book: float = 1

    @classmethod
    def of(cls, source: Source, book_scale: float) -> "Unit":
        return cls(source.scale or book_scale, book_scale)

    def convert(self, amounts: Any) -> Any:
        # Dividing by 1000 is exact where multiplying by 0.001 is not.
        if self.source < self.book:
            return amounts / (self.book / self.source)
        return amounts * (self.source / self.book)


def check_scale(dataset: Dataset, source: Source) -> None:
    if source.scale and not dataset.has_money:
        raise LossrunError(f"{dataset.name} has no column of money. Remove its `scale`.")


def in_book_units(rows: pd.DataFrame, dataset: Dataset, unit: Unit) -> pd.DataFrame:
    if unit.source == unit.book:
        return rows
    money = [c.name for c in dataset.columns if c.kind == "money" and c.name in rows]
    if dataset.extras == "number":
        money += [name for name in rows.select_dtypes("float64") if name not in dataset.own_names]
    return rows.assign(**{name: unit.convert(rows[name]) for name in money})


def holds_money(plan: Plan, dataset: Dataset) -> bool:
    """A wide table's cells are typed as money even when they are counts."""
    if plan.measure and (plan.across or "value" in plan.names):
        return dataset.column(plan.measure).kind == "money"
    return dataset.has_money and any(c.kind == "money" for c in plan.fields.values())


def note_unit(plan: Plan, unit: Unit) -> set[float]:
    """The scales that a table's own words state. Any but the one that it is read in blocks."""
    raw, found = plan.raw, dict[float, str]()
    money = [at for at, column in plan.fields.items() if column.kind == "money"]
    corner = raw.headers[:1] if plan.across else []
    # "Vehicles in thousands" may head a table whose premium is in units.
    around = [*raw.titles, *raw.remarks, raw.sheet or ""]
    around = [text for text in around if not _COUNTED.search(text) or scale_stated(text, True)]
    # A title speaks of what is shown, which a number format may already have divided.
    divisors = {at: _divisor(raw, at) for at in money}
    usual = {divisors[at] for at in money if not scale_stated(raw.headers[at])} - {None} or {1}
    said = [(text, divisor) for text in (*around, *corner) for divisor in usual]
    for text, divisor in (*said, *((raw.headers[at], divisors[at]) for at in money)):
        if scale := scale_stated(text):
            found.setdefault(scale / (divisor or 1), text)
            if (divisor or 1) > 1:
                message = (
                    f"{quote(text)} describes how the number format displays the amounts. They are "
                    "stored"
                )
                raw.note("shown_scale", f"{message} in {unit_name(scale / (divisor or 1))}.")
    for scale, text in found.items():
        if scale != unit.source:
            fix = (
                f"Set `scale: {scale:.10g}` on this source, or at the top of the book if all its "
                "money is in that unit."
                if len(found) == 1
                else "The table states more than one unit. Put all its amounts in the same unit."
            )
            message = (
                f"{quote(text)} says that amounts are in {unit_name(scale)}, but they are read "
                f"as {unit_name(unit.source)}. {fix}"
            )
            raw.note("stated_scale", message, severity="block")
    if unit.source != unit.book:
        message = (
            f"the amounts are converted from {unit_name(unit.source)} to {unit_name(unit.book)}."
        )
        raw.note("scale", message)
    return set(found)


def _divisor(raw: Raw, at: int) -> float | None:
    """By how much number formats divide most of a column. None if it is empty."""
    if not raw.divided:
        return 1
    filled = flags(pc.not_equal(raw.cells.column(at).combine_chunks(), ""))
    each = Counter(raw.divided.get((row, at), 1) for row in raw.rows[filled].tolist())
    return each.most_common(1)[0][0] if each else None
