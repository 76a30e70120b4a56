"""Amounts as people write them, a column at a time."""

import re

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from lossrun.actuarial.arrays import Floats
from lossrun.intake.raw import EXACT, Raw

Mask = NDArray[np.bool_]
# These are blank in a number or a date. In text they are text: a segment may be named NA.
BLANKS = ("", "na", "n/a", "n.a.", "#n/a", "<na>", "nan", "nat", "null", "none", "\\n", ".")
LARGEST = 1e18
CURRENCY = (
    r"(?:[A-Z]{1,2}\$|\p{Sc}|USD|EUR|GBP|CHF|CAD|AUD|NZD|JPY|CNY|INR|SEK|NOK|DKK|ZAR|BRL|MXN|PLN"
    r"|SGD|HKD|kr\.?|zł|Rs\.?|Fr\.)"
)
_SPACE = r"[\s\p{Z}\x{200b}\x{feff}]"
# Patterns on the digits alone: what can only have a decimal point, only a comma, or either.
_ONLY = (
    r"^(?:\d*{0}(?:\d{{1,2}}|\d{{4,}})"  # not three digits after the mark
    r"|(?:0?|\d{{4,}}){0}\d{{3}}"  # no group before it
    r"|\d[\d{1} '’]*[{1} '’]\d{{3}}{0}\d*"  # groups, then the mark
    r"|\d{{1,3}}(?:{1}\d{{2,3}})+{1}\d{{3}}"  # several groups
    r"|\d+{0}\d+[eE].*)$"
)
POINT_ONLY, COMMA_ONLY = _ONLY.format(r"\.", ","), _ONLY.format(",", r"\.")
POINT_EITHER, COMMA_EITHER = r"^[1-9]\d{0,2}\.\d{3}$", r"^[1-9]\d{0,2},\d{3}$"
_AGE = re.compile(
    r"(?:(?:age|dev|development|lag|dy|d|x|years?|months?|quarters?|period|m|q|y)[ _.]*){0,2}"
    r"(\d{1,9})(?:[.,]0+)?[ _]*(?:m|mo|mos|mths?|months?|y|yrs?|years?|q|qtrs?|quarters?)?\.?"
)


def flags(array: pa.Array) -> Mask:
    return np.asarray(array.fill_null(False).to_numpy(zero_copy_only=False), bool)


def as_text(column: pa.Array) -> pa.Array:
    """Any column as trimmed text, blank as "". A stored 7.0 is "7"."""
    if pa.types.is_integer(column.type):
        return column.cast(pa.string()).fill_null("")
    if pa.types.is_decimal(column.type):  # Arrow writes every place of the scale, and 0 as 0E-10
        return pc.replace_substring_regex(
            column.cast(pa.string()).fill_null(""), r"^(0)E-\d+$|\.0+$|(\.\d*[1-9])0+$", r"\1\2"
        )
    if pa.types.is_floating(column.type):
        column = pc.if_else(pc.is_nan(column), None, column)
        try:
            column = column.cast(pa.int64())
        except pa.ArrowInvalid:
            column = column.cast(pa.string())
    text = pc.utf8_trim_whitespace(column.cast(pa.string()).fill_null(""))
    text = pc.utf8_trim(text, EXACT + "\u200b\ufeff")
    if pc.any(pc.starts_with(text, '="')).as_py():  # how exports keep leading zeros from Excel
        text = pc.replace_substring_regex(text, r'^="(.*)"$', r"\1")
    return text


def column_text(raw: Raw, at: int, rows: int | None = None) -> pa.Array:
    """A column of the table, or its first `rows`, as `as_text` gives it."""
    return as_text(raw.cells.column(at).slice(0, rows).combine_chunks())


def _without_symbols(text: pa.Array) -> pa.Array:
    """Drop currency signs and padding, leaving sign, digits and marks."""
    # Only full-width values are normalised: NFKC would also make 100² into 1002.
    full_width = pc.match_substring_regex(
        text, r"^[\x{ff01}-\x{ffe6}\d.,-]*[\x{ff10}-\x{ff19}]\PN*$"
    )
    if pc.any(full_width).as_py():
        text = pc.if_else(full_width, pc.utf8_normalize(text, "NFKC"), text)
    for pattern, replacement in (
        (_SPACE + "+", " "),
        (r"[\x{2212}\x{2010}-\x{2014}]", "-"),
        (r"""^ ?(?:'|="(.*)"$)""", r"\1"),
        (rf"^([ (+-]*){CURRENCY}", r"\1"),
        (rf"{CURRENCY}([ )-]*)$", r"\1"),
        (r"^ *([(+-]?) *(.*?) *([)-]?) *$", r"\1\2\3"),
    ):
        text = pc.replace_substring_regex(text, pattern, replacement)
    return text


def bare_digits(text: pa.Array) -> pa.Array:
    return pc.utf8_trim(_without_symbols(text), "()+-% ")


def parse_numbers(
    column: pa.Array, decimal: str, dash: float = 0.0, percent: bool = False
) -> tuple[Floats, Mask]:
    """The values, NaN where blank or unreadable, and which are unreadable."""
    if pa.types.is_date(column.type):
        return np.full(len(column), np.nan), flags(column.is_valid())
    if pa.types.is_decimal(column.type) or column.type == pa.float32():
        column, decimal = column.cast(pa.string()), "."  # so that 0.1 stays the nearest double
    if not pa.types.is_string(column.type):
        values = _floats(column)
    elif (plain := _plain(column, decimal)) is not None:
        values = plain
    else:
        coded = column.fill_null("").dictionary_encode()
        values = _formatted(coded.dictionary, decimal, dash, percent)[coded.indices.to_numpy()]
    bad = np.abs(values) > LARGEST
    return np.where(bad, np.nan, values + 0.0), bad


def _floats(column: pa.Array) -> Floats:
    return np.array(column.cast(pa.float64(), safe=False).to_numpy(zero_copy_only=False))


def _plain(text: pa.Array, decimal: str) -> Floats | None:
    if decimal == ",":
        if pc.any(pc.match_substring(text, ".")).as_py():
            return None
        text = pc.replace_substring(text, ",", ".")
    try:
        return _floats(pc.if_else(pc.equal(text, ""), None, pc.utf8_ltrim(text, EXACT)))
    except pa.ArrowInvalid:
        return None


def _formatted(written: pa.Array, decimal: str, dash: float, percent: bool) -> Floats:
    """Unreadable values come back infinite."""
    text = _without_symbols(written)
    point, group = (r"\.", ",") if decimal == "." else (",", r"\.")
    grouped = "|".join(
        rf"[1-9]\d{{0,2}}(?:{mark}\d{{3}})+|[1-9]\d?(?:{mark}\d\d)+{mark}\d{{3}}"
        for mark in (group, " ", "['’]")
    )
    body = rf"(?:(?:\d+|{grouped})(?:{point}\d*)?|{point}\d+)(?:[eE][+-]?\d+)?"
    body += "(?: ?%)?" if percent else ""
    valid = pc.match_substring_regex(text, rf"^(?:[+-]?{body}|{body}-|\({body}\))$")
    digits = pc.replace_substring_regex(text, rf"^[(+-]|[)-]$|[ '’%{group}]", "")
    values = _floats(pc.if_else(valid, pc.replace_substring(digits, ",", "."), "inf"))
    values[flags(pc.match_substring_regex(text, r"^[(-]|-$"))] *= -1
    values[flags(pc.match_substring(text, "%"))] /= 100
    values[flags(pc.match_substring_regex(text, r"^--?$"))] = dash
    values[flags(pc.is_in(pc.utf8_lower(text), pa.array(BLANKS)))] = np.nan
    exact = pc.match_substring_regex(written, rf"^{EXACT}-?\d+(?:\.\d+)?(?:e[+-]?\d+)?$")
    values[flags(exact)] = _floats(pc.utf8_ltrim(written.filter(exact), EXACT))
    return values


def parse_age(text: str) -> int | None:
    """12, `12 months` or `Dev 1`, as its number."""
    if re.fullmatch(r"\d(?:\.\d+)?[eE]\+?0*\d", text) and float(text).is_integer():
        return int(float(text))
    match = _AGE.fullmatch(text.lower())
    return int(match[1]) if match else None
