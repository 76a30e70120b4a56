"""What must be settled before any row is typed: decimal mark, order of dates, grain of periods.

Each file's own values decide. One that reads both ways follows the source's other files, if
they agree, and otherwise stops the run.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NoReturn

import pyarrow as pa
import pyarrow.compute as pc

from lossrun.actuarial.periods import MONTHS_IN, Calendar
from lossrun.book.data import Source
from lossrun.errors import LossrunError
from lossrun.intake import dates, numbers
from lossrun.intake.raw import quote
from lossrun.intake.table_plan import Plan

_SAMPLE = 20_000  # amounts are surveyed this many at a time, until one shows the decimal mark
GRAIN_NAMES = {months: name for name, months in MONTHS_IN.items()}


@dataclass(frozen=True)
class Grain:
    months: int
    labelled: bool = False  # some values are labels, so a lone five-digit number is a slip
    offset: int | None = None  # which month of a period its dates fall in, if inferred


@dataclass(frozen=True)
class Style:
    """All that typing a batch needs to know about the rest of its source."""

    decimal: str
    dash: float
    dates: dates.DateStyle
    calendar: Calendar
    grains: dict[str, Grain]


@dataclass
class _Votes:
    """Values that read only the first way, only the second way, and both ways."""

    first: list[str] = field(default_factory=list)
    second: list[str] = field(default_factory=list)
    either: list[str] = field(default_factory=list)
    usual: bool | None = None  # the reading that the file's other habits imply


def survey(plans: list[Plan], source: Source, calendar: Calendar) -> list[Style]:
    commas = [source.decimal == ","] * len(plans)
    if source.decimal is None:
        readings = "a decimal comma", "a decimal point"
        fix = 'Set `decimal: ","` or `decimal: "."`'
        commas = _settle(plans, list(map(_decimal_votes, plans)), "decimal", readings, fix)
    orders = [bool(source.day_first)] * len(plans)
    if source.day_first is None and source.date_format is None:
        readings = "the day first", "the month first"
        fix = "Set `day_first: true` or `day_first: false`, or `date_format`"
        orders = _settle(plans, list(map(_date_votes, plans)), "date_order", readings, fix)
    split = any(_has_split_years(plan, calendar) for plan in plans)
    styles = [
        dates.DateStyle(order, source.date_format, split, plan.raw.from_1904)
        for order, plan in zip(orders, plans, strict=True)
    ]
    periods = {c.name for plan in plans for c in plan.fields.values() if c.kind == "period"}
    grains = {name: _grain(name, plans, styles, source, calendar) for name in sorted(periods)}
    dash = float("nan") if source.dash == "blank" else 0.0
    return [
        Style("," if comma else ".", dash, style, calendar, grains)
        for comma, style in zip(commas, styles, strict=True)
    ]


def distinct(column: pa.ChunkedArray) -> list[str]:
    text = numbers.as_text(column.unique())
    values = pc.replace_substring_regex(text, dates.TIME, "").unique().to_pylist()
    return sorted(filter(None, values))


def _texts(plan: Plan, *kinds: str) -> Iterator[list[pa.ChunkedArray]]:
    """The columns of these kinds that are text, for each piece of the table."""
    types = plan.raw.cells.schema.types
    places = [at for at, c in plan.fields.items() if c.kind in kinds and types[at] == pa.string()]
    for piece in plan.pieces() if places else ():
        yield [piece.raw.cells.column(at) for at in places]


def _distinct_texts(plan: Plan, *kinds: str) -> list[str]:
    """Column by column."""
    found: dict[int, set[str]] = defaultdict(set)
    for columns in _texts(plan, *kinds):
        for place, column in enumerate(columns):
            found[place].update(distinct(column))
    return [text for texts in found.values() for text in sorted(texts)]


def _decimal_votes(plan: Plan) -> _Votes:
    votes = _Votes()
    for columns in _texts(plan, "money", "number", "count"):
        _count_marks(columns, votes)
        votes.either[:] = dict.fromkeys(votes.either)
        if votes.first or votes.second:
            break
    # Where commas part the fields, a bare 1.234 is what any program writes.
    if plan.raw.separator == "," and not any("," in value for value in votes.either):
        votes.usual = False
    return votes


def _count_marks(columns: list[pa.ChunkedArray], votes: _Votes) -> None:
    for column in columns:
        marked = column.filter(pc.match_substring_regex(column, r"[.,]"))
        for start in range(0, len(marked), _SAMPLE):
            digits = numbers.bare_digits(marked.slice(start, _SAMPLE).unique())
            for found, pattern in (
                (votes.first, numbers.COMMA_ONLY),
                (votes.second, numbers.POINT_ONLY),
                (votes.either, f"{numbers.COMMA_EITHER}|{numbers.POINT_EITHER}"),
            ):
                found += digits.filter(pc.match_substring_regex(digits, pattern)).to_pylist()
            if votes.first or votes.second:
                break


def _date_votes(plan: Plan) -> _Votes:
    votes = _Votes()
    written = _distinct_texts(plan, "date", "period", "period_end")
    written += [re.sub(dates.TIME, "", header) for header in plan.across.values()]
    matches = [match for text in written if (match := dates.DAY_AND_MONTH.fullmatch(text))]
    for match in matches:
        day_first, month_first = (
            dates.parse_date(match[0], dates.DateStyle(order)) for order in (True, False)
        )
        if match[2] == "-" and len(match[4]) == 2:  # the year may come first, too
            votes.either.append(match[0])
        elif day_first != month_first:
            side = votes.first if day_first else votes.second
            (votes.either if day_first and month_first else side).append(match[0])
    if short := [match[0] for match in matches if len(match[4]) == 2]:
        plan.raw.note(
            "short_years", f"two-digit years, as in {short[0]}, are read as 1969 to 2068."
        )
    if all(match[2] == "." for match in matches):  # no country writes month.day.year
        votes.usual = True
    return votes


def _settle(
    plans: list[Plan], ballots: list[_Votes], check: str, readings: tuple[str, str], fix: str
) -> list[bool]:
    """For each table, whether the first reading holds."""
    proven: list[bool | None] = []
    for plan, votes in zip(plans, ballots, strict=True):
        fewer, more = sorted((votes.first, votes.second), key=len)
        if len(fewer) * 5 > len(more):  # fewer than that are slips, and their rows are rejected
            cause = f"has {readings[0]}, but {quote(votes.second[0])} has {readings[1]}"
            _stop(plan, votes.first[0], cause, f"{fix}, and correct the others")
        proven.append(more is votes.first if more else None)
    shown = set(proven) - {None}
    agreed = next(iter(shown)) if len(shown) == 1 else None
    settled = []
    for plan, votes, reading in zip(plans, ballots, proven, strict=True):
        if reading is None and votes.either:
            reading = votes.usual if agreed is None else agreed
            if reading is None:
                _stop(plan, votes.either[0], f"could have {' or '.join(readings)}", fix)
        if reading or votes.either:
            why = (
                "as is usual in such a file" if agreed is None else "as in the source's other files"
            )
            if proof := votes.first if reading else votes.second:
                why = f"as {quote(proof[0])} shows"
            plan.raw.note(check, f"the values are read with {readings[not reading]}, {why}.")
        settled.append(bool(reading))
    return settled


def _stop(plan: Plan, value: str, cause: str, fix: str) -> NoReturn:
    rows = (_first_row(piece, value) for piece in plan.pieces())
    row = next((row for row in rows if row is not None), None)
    raise LossrunError(f"{plan.raw.at(row)}: {quote(value)} {cause}. {fix} in the book.")


def _first_row(plan: Plan, value: str) -> int | None:
    cells = [plan.raw.cells.column(at) for at, c in plan.fields.items() if c.kind != "text"]
    places = [
        pc.index(pc.match_substring(column.cast(pa.string()), value), True) for column in cells
    ]
    return min((int(plan.raw.rows[at.as_py()]) for at in places if at.as_py() >= 0), default=None)


def _has_split_years(plan: Plan, calendar: Calendar) -> bool:
    texts = _distinct_texts(plan, "period", "period_end")
    split = [text for text in texts if dates.split_year(text)]
    months = sum(bool(dates.SPLIT_YEAR.fullmatch(text)) for text in texts if text not in split)
    sure = [text for text in split if not dates.parse_period(text, dates.DateStyle(), calendar)]
    if len(split) <= months or not (sure or len(split) > 1):
        return False
    if calendar.year_end == 12:
        _stop(plan, split[0], "spans two calendar years", "Set `fiscal_year_end`")
    return True


def _grain(
    name: str, plans: list[Plan], styles: list[dates.DateStyle], source: Source, calendar: Calendar
) -> Grain:
    seen = {
        period: (plan, text)
        for plan, style in zip(plans, styles, strict=True)
        if name in plan.names
        for text in distinct(plan.raw.cells.column(plan.position(name)))
        if (period := dates.parse_period(text, style, calendar))
    }
    lengths = Counter(length for _, length in seen)
    labelled = bool(lengths.keys() - {0})
    commonest = max(lengths, key=lambda length: (lengths[length], length), default=12)
    if source.grain:
        if commonest > 1 and seen and commonest != MONTHS_IN[source.grain]:
            plan, text = next(seen[period] for period in seen if period[1] == commonest)
            _stop(plan, text, f"is not a {source.grain}", "Remove `grain`")
        return Grain(MONTHS_IN[source.grain], labelled)
    if commonest > 1:
        return Grain(commonest, labelled)

    months = {month for month, length in seen if length <= 1}
    plan, text = next(seen[period] for period in seen if period[1] == commonest)
    if commonest == 1 and len(months) < 3:
        return Grain(1, labelled)
    if len(months) == 1:
        _stop(plan, text, "could stand for a year, a quarter or a month", "Set `grain`")
    for length in (12, 6, 3, 1):
        offsets = Counter((month - calendar.year_end) % length for month in months)
        offset, count = offsets.most_common(1)[0]
        if count >= 0.75 * len(months):  # one mistyped date must not change the grain
            break
    if offset not in (0, length - 1):
        cause = (
            f"neither starts nor ends a {GRAIN_NAMES[length]}, although the {name}s are a "
            f"{GRAIN_NAMES[length]} apart"
        )
        _stop(plan, text, cause, "Set `fiscal_year_end`, or `grain`,")
    if length != commonest:
        message = f"each {name} is read as a {GRAIN_NAMES[length]}. If it is not, set `grain`."
        plan.raw.note("grain", message)
    return Grain(length, labelled, offset)
