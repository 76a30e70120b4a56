"""Typing one record batch. Nothing here looks beyond the batch, so a file can be read in pieces."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from lossrun.actuarial.periods import first_days, last_days
from lossrun.intake import dates, limits, numbers
from lossrun.intake.datasets import Column
from lossrun.intake.numbers import Mask, as_text, flags
from lossrun.intake.survey import GRAIN_NAMES, Style

_YEARS = f"from {limits.FIRST_YEAR} to {limits.LAST_YEAR}"
_EARLIEST, _TOO_LATE = (np.datetime64(str(y)) for y in (limits.FIRST_YEAR, limits.LAST_YEAR + 1))


@dataclass(frozen=True, eq=False)
class Typed:
    """One column of a batch. A period becomes three."""

    values: dict[str, pa.Array]
    blank: Mask
    bad: Mask


def type_column(cells: pa.Array, column: Column, style: Style) -> Typed:
    name = column.name
    if pa.types.is_dictionary(cells.type):  # labels, which stay coded
        labels = type_column(cells.dictionary, column, style).values[name].dictionary_encode()
        text = labels.take(cells.indices)
        return Typed({name: text}, flags(text.is_null()), np.zeros(len(text), bool))
    if column.kind == "text":
        text = as_text(cells)
        blank = pc.equal(text, "")
        text = pc.if_else(blank, None, text) if blank.true_count else text
        return Typed({name: text}, flags(blank), np.zeros(len(text), bool))
    if column.kind == "period":
        return _periods(cells, name, style)
    if column.kind in ("date", "period_end") and _are_sound_dates(cells):
        none = np.zeros(len(cells), bool)
        return Typed({name: cells.cast(pa.timestamp("s"))}, none, none)
    if column.kind in ("date", "period_end"):
        days, blank = _days(cells, column, style)
        bad = ~blank & ~((days >= _EARLIEST) & (days < _TOO_LATE))
        return Typed({name: _stamps(np.where(bad, np.datetime64("NaT", "D"), days))}, blank, bad)
    if column.kind == "age":
        ages, blank = _each(as_text(cells), numbers.parse_age, "float64")
        return Typed({name: pa.array(ages)}, blank, ~blank & ~(ages <= limits.AGE_MONTHS))
    values, bad = numbers.parse_numbers(cells, style.decimal, style.dash, column.kind == "number")
    return Typed({name: pa.array(values)}, np.isnan(values) & ~bad, bad)


def complaint(column: Column, style: Style) -> tuple[str, str]:
    """Why a value of this column was not read, and the fix."""
    if column.kind == "period":
        grain = GRAIN_NAMES[style.grains[column.name].months]
        return f"is not a {grain} {_YEARS}", "Write it like the column's other periods"
    if column.kind in ("date", "period_end"):
        order = "day" if style.dates.day_first else "month"
        form = style.dates.pattern or f"read with the {order} first, unless it starts with the year"
        return f"is not a date {_YEARS} ({form})", "Write it as 2024-12-31, or set `date_format`"
    if column.kind == "age":
        return f"is not a whole number from 0 to {limits.AGE_MONTHS}", "Correct the age"
    return f"is not a number (the decimal mark is {style.decimal!r})", "Write it in plain digits"


def _each(text: pa.Array, parse: Callable[[str], object], dtype: str) -> tuple[NDArray[Any], Mask]:
    """Parse each distinct value once."""
    coded = text.dictionary_encode()
    values, at = coded.dictionary.to_pylist(), coded.indices.to_numpy()
    blank = np.array([value.lower() in (*numbers.BLANKS, "-") for value in values], bool)
    return np.array([parse(value) for value in values], dtype)[at], blank[at]


def _are_sound_dates(cells: pa.Array) -> bool:
    if cells.type != pa.date32() or cells.null_count or not len(cells):
        return False
    days = cells.view(pa.int32()).to_numpy()
    first, last = np.array([days.min(), days.max()], np.int64).view("datetime64[D]")
    return bool(first >= _EARLIEST and last < _TOO_LATE)


def _stamps(days: NDArray[Any]) -> pa.Array:
    return pa.array(days.astype("datetime64[s]"))


def _days(cells: pa.Array, column: Column, style: Style) -> tuple[NDArray[Any], Mask]:
    if pa.types.is_string(cells.type) and not style.dates.pattern:
        try:
            cells = pc.if_else(pc.equal(cells, ""), None, cells).cast(pa.date32())
        except pa.ArrowInvalid:  # times would make every value distinct
            cells = pc.replace_substring_regex(cells, dates.TIME, "")
    if pa.types.is_date(cells.type):
        return cells.cast(pa.date32()).to_numpy(zero_copy_only=False), flags(cells.is_null())

    def parse(text: str) -> object:
        if column.kind == "date":
            return dates.parse_date(text, style.dates)
        return dates.parse_period_end(text, style.dates, style.calendar)

    return _each(as_text(cells), parse, "datetime64[D]")


def _periods(cells: pa.Array, name: str, style: Style) -> Typed:
    grain, calendar = style.grains[name], style.calendar

    def first_month(text: str) -> int | None:
        period = dates.parse_period(text, style.dates, calendar)
        if period is None or (grain.labelled and dates.SERIAL.fullmatch(text)):
            return None
        month, length = period
        start = int(calendar.start_of(month, grain.months))
        if length > 1:
            return start if length == grain.months else None
        return start if grain.offset in (None, month - start) else None

    found, blank = _each(as_text(cells), first_month, "float64")
    unread = np.isnan(found)
    starts = np.where(unread, 0, found).astype(np.int64)
    months, at = np.unique(starts, return_inverse=True)
    labels = pa.array([calendar.label(int(m), grain.months) for m in months], pa.string())
    nothing = np.datetime64("NaT", "D")
    values = {
        name: labels.take(pa.array(at, mask=unread)),
        f"{name}_start": _stamps(np.where(unread, nothing, first_days(starts))),
        f"{name}_end": _stamps(np.where(unread, nothing, last_days(starts + grain.months - 1))),
    }
    return Typed(values, blank, unread & ~blank)
