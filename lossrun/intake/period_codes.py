"""Periods written as numbers or codes, which no one value explains: rewritten as labels."""

import re
from collections.abc import Callable

import numpy as np
import pyarrow as pa

from lossrun.actuarial.periods import MONTHS_IN, Calendar
from lossrun.book.data import Source
from lossrun.errors import LossrunError
from lossrun.intake import dates
from lossrun.intake.numbers import column_text, parse_age
from lossrun.intake.raw import Raw, quote
from lossrun.intake.survey import GRAIN_NAMES, distinct
from lossrun.intake.table_plan import Plan

_CODE = re.compile(r"((?:19|20)\d\d)[ ./_-]?(0?[1-9]|1[0-2])")
_NUMBER = re.compile(r"(?i)(?:(?:year|yr|ay|origin|period)[ _]?)?(\d+)")
_SAYS = {6: r"half|semi|semest|\bhy\b", 3: r"quarter|qtr|trimest", 1: r"month|\bmth", 12: r"year"}
_MOST_IN_THE_PAST = 24  # numbered years from 2001
_MOST_NUMBERED = 100


def is_coded(text: str) -> bool:
    return _CODE.fullmatch(text) is not None


def _numbers(values: list[str]) -> list[int]:
    return sorted(int(found[1]) for value in values if (found := _NUMBER.fullmatch(value)))


def are_numbered(values: list[str]) -> bool:
    """0, 1, 2 or 1, 2, 3, but for a totals row or a footnote."""
    numbers = _numbers(values)
    enough = len(numbers) > 1 and len(numbers) >= len(values) - 3
    return enough and numbers[0] <= 1 and numbers[-1] - numbers[0] == len(numbers) - 1


def rewrite_periods(plan: Plan, source: Source, calendar: Calendar) -> None:
    raw = plan.raw
    places = {c.name: at for at, c in plan.fields.items() if c.kind in ("period", "period_end")}
    values = {name: distinct(raw.cells.column(at)) for name, at in places.items()}
    if are_numbered(values.get("origin", [])):
        label = _numbering(plan, values["origin"], source, calendar)
        for name in values:
            if all(len(value) < 4 for value in values[name] if value.isdecimal()):
                _rewrite(raw, places[name], label)
        return
    if source.date_format or not values:
        return
    # Origins and valuations are coded alike, so what shows in one holds for both.
    codes = {name: found for name in values if (found := _codes(values[name]))}
    for name in codes:
        said = _said(raw.headers[places[name]])
        if name != "valuation" and source.grain:
            said = MONTHS_IN[source.grain]
        length, why = _by_number(codes, name, said), "number"
        if not length and name == "valuation" and not getattr(source, "first_of_month", None):
            length, why = _by_first_month(codes[name], said, calendar), "first month"
        if not length:
            continue

        def label(text: str, length: int = length, why: str = why) -> str:
            if not (code := _CODE.fullmatch(text)):
                return text
            year, number = int(code[1]), int(code[2]) - 1
            start = calendar.year_start(year) + number * length
            return calendar.label(start if why == "number" else (year - 1970) * 12 + number, length)

        first = next(text for text in values[name] if is_coded(text))
        message = (
            f"each {name} is a {GRAIN_NAMES[length]}, given by its {why}: {quote(first)} is read "
            f"as {label(first)}. If it is a month, set `date_format`, such as `%Y-%m`."
        )
        raw.note("period_codes", message)
        _rewrite(raw, places[name], label)


def _rewrite(raw: Raw, at: int, label: Callable[[str], str]) -> None:
    coded = column_text(raw, at).dictionary_encode()
    labels = pa.array(map(label, coded.dictionary.to_pylist()), pa.string())
    raw.cells = raw.cells.set_column(at, str(at), labels.take(coded.indices))


def _codes(values: list[str]) -> list[tuple[int, int]]:
    """Each year and number, if the column is mostly such codes."""
    found = [(int(m[1]), int(m[2])) for value in values if (m := _CODE.fullmatch(value))]
    return found if 2 * len(found) > len(values) else []


def _said(header: str) -> int | None:
    return next(
        (length for length, words in _SAYS.items() if re.search(words, header.lower())), None
    )


def _by_number(codes: dict[str, list[tuple[int, int]]], name: str, said: int | None) -> int | None:
    """Years that each run 01, 02 and no further have halves, and not Januaries and Februaries."""
    numbers = {number for _, number in codes[name]}
    if (
        said in (3, 6)
        and max(numbers) <= 12 // said
        and not (said == 3 and numbers in ({1, 4}, {3}))
    ):
        return said
    every = [code for listed_codes in codes.values() for code in listed_codes]
    if said != 1 and len({year for year, _ in every}) > 1:
        for length in (6, 3):
            if {number for _, number in every} == set(range(1, 12 // length + 1)):
                return length
    return None


def _by_first_month(
    codes: list[tuple[int, int]], said: int | None, calendar: Calendar
) -> int | None:
    """Valuations of January, April, July and October name quarters: no one closes in those."""
    months = np.unique([year * 12 + number - 1 for year, number in codes])
    step = int(np.gcd.reduce(np.diff(months))) if len(months) > 1 else said
    if step not in (3, 6, 12) or said == 1 or (step == 12 and said != 12):
        return None
    return step if (months[0] - calendar.year_end) % step == 0 else None


def _numbering(
    plan: Plan, origins: list[str], source: Source, calendar: Calendar
) -> Callable[[str], str]:
    raw, numbers = plan.raw, _numbers(origins)
    if source.first_origin:
        period = dates.parse_period(source.first_origin, dates.DateStyle(), calendar)
        if period is None or not period[1]:
            raise LossrunError(
                f"`first_origin` is {source.first_origin!r}, which is not a period. Write it as "
                "2015, 2015H1, 2015Q1 or 2015-01."
            )
        start, length = period
    else:
        length = MONTHS_IN[source.grain] if source.grain else _length(plan, len(numbers))
        years = len(numbers) * length // 12
        if years > _MOST_NUMBERED:
            raise LossrunError(
                f"{raw.place}: the origins are numbered rather than dated. Set `first_origin` to "
                "the period that the first one stands for."
            )
        start = calendar.year_start(2001 if years <= _MOST_IN_THE_PAST else 1901)
        message = (
            f"the origins are numbered, so they are read as {GRAIN_NAMES[length]}s from "
            f"{calendar.label(start, length)}, and the dates in this run are nominal. Set "
            "`first_origin` to the period that the first one stands for."
        )
        raw.note("numbered_origins", message, severity="warn")

    def label(text: str) -> str:
        found = _NUMBER.fullmatch(text)
        if found is None or len(found[1]) > 3:
            return text
        return calendar.label(start + (int(found[1]) - numbers[0]) * length, length)

    return label


def _length(plan: Plan, origins: int) -> int:
    """As the header says, or as long as the step in ages if there are as many ages as origins."""
    if said := _said(plan.raw.headers[plan.position("origin")]):
        return said
    written = list(plan.across.values())
    if "age" in plan.names:
        written = distinct(plan.raw.cells.column(plan.position("age")))
    ages = np.unique([age for text in written if (age := parse_age(text)) is not None])
    step = int(np.gcd.reduce(np.diff(ages))) if len(ages) > 1 else 12
    return step if step in (3, 6) and len(ages) <= origins + 1 else 12
