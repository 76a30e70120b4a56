"""The book's own expectations. GX compares text with anything, silently, so columns are typed first."""

import re
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from difflib import get_close_matches
from typing import Any

import pandas as pd
import pyarrow as pa
from great_expectations.expectations.expectation import Expectation
from great_expectations.expectations.registry import (
    get_expectation_impl,
    list_registered_expectation_implementations,
)

from lossrun.book.data import Source
from lossrun.errors import LossrunError
from lossrun.expectations.check import Check
from lossrun.gate.settings import OwnExpectation
from lossrun.intake.dates import DateStyle, parse_date
from lossrun.intake.numbers import parse_numbers
from lossrun.wording import listed, literal

_ON_TEXT = re.compile(r"regex|length|like_pattern|strftime|json|dateutil|unique|null|exist|table")
_CONDITION = ("row_condition", "condition_parser")
_PLACES = ("segment", "file", "row")  # findings are put into words from these
_EXACT = 2**53  # a longer id is no float


@dataclass(frozen=True, eq=False)
class Prepared:
    rows: pd.DataFrame
    check: Check
    matches: Check | None  # fails if the condition matches no row
    unread: pd.DataFrame  # a flag for each value that could not be typed


def prepare(
    rule: OwnExpectation, rows: pd.DataFrame, source: Source, place: str, money: str | None
) -> Prepared:
    """A mistake in the expectation is a mistake in the book, and no fault of the data."""
    known = list_registered_expectation_implementations()
    if rule.type not in known:
        nearest = get_close_matches(rule.type.lower(), known, n=1, cutoff=0)[0]
        raise LossrunError(
            f"{place}: Great Expectations has no `{rule.type}`. The nearest is `{nearest}`."
        )
    kwargs = dict(rule.kwargs)
    columns = [str(kwargs[key]) for key in ("column", "column_A", "column_B") if key in kwargs]
    if not rule.type.startswith(("expect_table", "expect_column_to_exist")):
        columns += map(str, kwargs.get("column_list") or [])
        if absent := [name for name in columns if name not in rows]:
            raise LossrunError(
                f"{place}: {rule.dataset} has no column {absent[0]}. It has {listed(rows, 40)}."
            )
    subjects = [] if _ON_TEXT.search(rule.type) else columns
    condition = kwargs.get("row_condition")
    wanted = [name for name in _compared(condition, rows) if name not in columns]
    wanted += [name for name in subjects if not _lists_codes(kwargs)]
    is_text = pd.api.types.is_string_dtype
    wanted = [name for name in wanted if name not in _PLACES and is_text(rows[name])]
    typed = rows.assign(**{name: _typed(rows[name], source, place) for name in wanted})
    unread = typed[wanted].isna() & rows[wanted].notna()
    if "value_set" in kwargs and unread.filter(subjects).any(axis=None):  # numbers among codes
        typed, unread = typed.assign(**rows[subjects]), unread.drop(columns=subjects)
    if isinstance(condition, str) and not kwargs.get("condition_parser"):
        kwargs["condition_parser"] = "great_expectations" if "col(" in condition else "pandas"

    name = f"own.{rule.name or rule.type}"
    arguments = ", ".join(f"{key}: {value}" for key, value in rule.kwargs.items())
    fix = rule.message or "Correct the data or the rule."
    try:
        if len(subjects) == 1:
            kwargs |= _like(typed[subjects[0]], kwargs)
        expectation = _build(rule.type, kwargs)
        matches = None
        if condition:
            same_rows = {key: kwargs[key] for key in _CONDITION if key in kwargs}
            some = _build("expect_table_row_count_to_be_between", same_rows | {"min_value": 1})
            message = (
                f"{place} checks nothing, as no row meets its condition, {condition}. Check the "
                "condition's spelling, case and quotes."
            )
            matches = Check(f"{name}.no_rows", "warn", some, literal(message))
    except (ValueError, TypeError) as error:
        cause = " ".join(str(error).split())
        raise LossrunError(f"{place}: its `kwargs` do not suit `{rule.type}`: {cause}.") from None
    message = literal(f"{rule.type} ({arguments}) is not met. {fix}")
    return Prepared(typed, Check(name, rule.severity, expectation, message, money), matches, unread)


def _build(kind: str, kwargs: dict[str, Any]) -> Expectation:
    # GX deprecates conditions in words for objects, which YAML holds less well. It makes them here.
    with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
        expectation: Expectation = get_expectation_impl(kind)(**kwargs)
    parsed = {"condition_parser": None} if "condition_parser" in kwargs else {}
    return expectation.copy(update=parsed)


def _lists_codes(kwargs: dict[str, Any]) -> bool:
    """Whether its `value_set` is to be matched as written, as `01` or a long id must be."""
    values = kwargs.get("value_set")
    return isinstance(values, list) and not all(
        type(value) in (int, float) and abs(value) < _EXACT for value in values
    )


def _compared(condition: Any, rows: pd.DataFrame) -> Iterator[str]:
    """The columns of a condition, but for those that it matches with text."""
    if isinstance(condition, str):
        for name in rows:
            named = rf"(?<![\w]){re.escape(name)}(?![\w])"
            as_text = (
                rf"""{named}["'`)]*(\.str\b|\s*(==|!=|(not )?in\b|\.isin\()\s*[\[(]?\s*["'])"""
            )
            if re.search(named, condition) and not re.search(as_text, condition):
                yield name
    elif isinstance(condition, dict):
        for part in [*condition.get("conditions", []), condition.get("pass_through_filter")]:
            yield from _compared(part, rows)
        value = condition.get("parameter")
        codes = _lists_codes({"value_set": value if isinstance(value, list) else [value]})
        ordered = condition.get("operator") in ("<", "<=", ">", ">=")
        for column in (condition.get("column"), condition.get("other_column")):
            if isinstance(column, dict) and column.get("name") in rows and (ordered or not codes):
                yield column["name"]


def _typed(column: pd.Series, source: Source, place: str) -> pd.Series:
    """As numbers or dates, if most of its values are. Any other becomes null."""
    written = column.dropna().unique()
    text = pa.array(written, pa.string())
    numbers = [parse_numbers(text, mark, percent=True)[0] for mark in source.decimal or ".,"]
    readings = [pd.Series(values, written) for values in numbers]
    if max(reading.count() for reading in readings) <= len(written) / 2:
        orders = (False, True) if source.day_first is None else (source.day_first,)
        styles = [DateStyle(order, source.date_format) for order in orders]
        days = ([parse_date(cell, style) for cell in written] for style in styles)
        readings = [pd.Series(reading, written, "datetime64[s]") for reading in days]
        first, last = readings[0], readings[-1]
        if first.count() == last.count() > len(written) / 2 and not first.equals(last):
            raise LossrunError(
                f"{place}: the dates in {column.name} could be day first or month first. Set "
                "`day_first` on the source."
            )
    best = max(readings, key=pd.Series.count)
    if best.count() <= len(written) / 2:
        return column
    return best.reindex(column).set_axis(column.index)


def _like(column: pd.Series, kwargs: dict[str, Any]) -> dict[str, Any]:
    """Its bounds and values in the column's own type. YAML gives dates as text, and codes as numbers."""

    def cast(value: Any) -> Any:
        if pd.api.types.is_datetime64_any_dtype(column):
            return pd.Timestamp(str(value)).to_pydatetime()
        if pd.api.types.is_numeric_dtype(column):
            return float(value) if isinstance(value, str) else value
        return value

    bounds = ("min_value", "max_value")
    found = {key: cast(kwargs[key]) for key in bounds if kwargs.get(key) is not None}
    if isinstance(values := kwargs.get("value_set"), list):
        found["value_set"] = [cast(value) for value in values if value is not None]
        if pd.api.types.is_string_dtype(column):
            flags = {str(value).lower() for value in values if isinstance(value, bool)}
            spelt = [word for word in column.dropna().unique() if word.lower() in flags]
            found["value_set"] = [*map(str, found["value_set"]), *spelt]
    return found
