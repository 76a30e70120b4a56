"""Telling a long triangle table from a wide one, and what its amounts measure."""

import re
from dataclasses import replace
from fnmatch import fnmatch
from pathlib import PurePosixPath

from lossrun.actuarial.periods import Calendar
from lossrun.book.data import TriangleSource
from lossrun.errors import LossrunError
from lossrun.intake import dates, limits
from lossrun.intake.datasets import Column, Dataset
from lossrun.intake.datasets.reserving import TRIANGLES
from lossrun.intake.headers import Plan, key_columns, match, require
from lossrun.intake.numbers import parse_age
from lossrun.intake.raw import Raw, fold, listing, spellings
from lossrun.intake.survey import distinct

MEASURES = tuple(c.name for c in TRIANGLES.columns if c.kind in ("money", "number", "count"))
MOVEMENTS = ("movement", "increment", "incremental")
# A table may hold every measure in one column, and name the measure in another.
STACKED = (
    Column("value", "money", "", aliases=("values", "amount", "cumulative", "loss", *MOVEMENTS)),
    Column("measure", "text", "", aliases=("metric",)),
)
_SUMMARY = re.compile(r"(?i)total|sum|latest|current|ult|ibnr|reserve|unpaid|premium|code|id$")
_NOT_AMOUNTS = {"count", "counts", "number", "ratio", "ratios", "factors", "average", "ibnr"}
_MEASURE_OF = {
    fold(word): name for name in MEASURES for word in (name, *TRIANGLES.column(name).aliases)
}


def measure_named(text: str) -> str | None:
    return _MEASURE_OF.get(fold(text))


def words_of(text: str) -> set[str]:
    return set(re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text).lower()))


def measures_in(text: str) -> set[str]:
    named = set(filter(None, map(measure_named, words_of(text))))
    return {"reported"} if named == {"case", "reported"} else named  # "case incurred"


def is_derived(title: str) -> bool:
    """Whether a title speaks of counts, ratios or the like, and so not of losses."""
    return bool((_NOT_AMOUNTS | {"factor", "ldf", "ldfs", "averages"}) & words_of(title))


def is_dated(text: str) -> bool:
    return any(dates.parse_period(text, dates.DateStyle(o), Calendar()) for o in (True, False))


def is_age(text: str) -> bool:
    age = parse_age(text)
    return age is not None and age <= limits.AGE_MONTHS


def plan_triangle(
    raw: Raw, dataset: Dataset, source: TriangleSource, keys: tuple[str, ...]
) -> Plan:
    columns = (*key_columns(keys), *_sort_development(raw, dataset.columns))
    plan = Plan(raw, match(raw, columns + STACKED, source))
    is_long = {"age", "valuation"} & set(plan.names)
    across = {
        place: header
        for place, header in enumerate(raw.headers)
        if (place not in plan.fields and (is_age(header) or is_dated(header)))
        or (source.date_format and place not in plan.fields and header[:1].isdigit())
    }
    if source.layout == "wide" or (source.layout is None and not is_long and len(across) > 1):
        _plan_wide(plan, across, source)
        require(plan, columns, (), source)
    else:
        _plan_long(plan, source)
        amounts = () if "value" in plan.names else (("paid", "reported"),)
        require(plan, columns + STACKED, (("age", "valuation"), *amounts), source)
    if "measure" in plan.names:
        place = plan.position("measure")
        plan.fields[place] = replace(plan.fields[place], required=True)
    return plan


def _sort_development(raw: Raw, columns: tuple[Column, ...]) -> tuple[Column, ...]:
    """A header such as `development` may hold ages or valuations: its values tell which."""
    age, valuation = TRIANGLES.column("age"), TRIANGLES.column("valuation")
    moved: list[str] = []
    for place, header in enumerate(raw.headers):
        if aliases := [alias for alias in age.aliases if fold(alias) in spellings(header)]:
            values = distinct(raw.cells.column(place))[:1000]
            moved += aliases if 2 * sum(map(is_dated, values)) > len(values) else []
    changed = {
        "age": replace(age, aliases=tuple(a for a in age.aliases if a not in moved)),
        "valuation": replace(valuation, aliases=(*valuation.aliases, *moved)),
    }
    return tuple(changed.get(column.name, column) for column in columns)


def _plan_long(plan: Plan, source: TriangleSource) -> None:
    if {"paid", "reported"} & set(plan.names) and "value" not in source.columns:
        plan.fields = {i: c for i, c in plan.fields.items() if c not in STACKED}
    spare = [i for i, header in enumerate(plan.raw.headers) if i not in plan.fields and header]
    if source.measure and len(spare) == 1 and not {"paid", "reported", "value"} & set(plan.names):
        plan.fields[spare[0]] = STACKED[0]
    if "value" in plan.names and "measure" not in plan.names:
        plan.measure = _measure(plan.raw, source)
    plan.money = sorted({"paid", "reported", "value"} & set(plan.names))[:1]


def _plan_wide(plan: Plan, across: dict[int, str], source: TriangleSource) -> None:
    raw = plan.raw
    if not across:
        plan.missing.append(
            f"{raw.place} has no ages or valuations across the top: its headers are "
            f"{listing(raw.headers)}. Set `range` to the triangle, or `layout: long`."
        )
        return
    if len(set(map(is_age, across.values()))) > 1:
        raise LossrunError(
            f"{raw.place}: the headers {listing(list(across.values()))} mix ages with dates. "
            "Correct them, or set `range` to the triangle alone."
        )
    unwanted = {"age", "valuation", "value", "paid", "reported", "case"}
    plan.fields = {i: c for i, c in plan.fields.items() if c.name not in unwanted}
    if "origin" not in plan.names and "origin" not in source.columns:
        left = [i for i in range(min(across)) if i not in plan.fields]
        left = [i for i in left if any(map(is_dated, distinct(raw.cells.column(i))[:50]))]
        if len(left) == 1:
            plan.fields[left[0]] = TRIANGLES.column("origin")
    for place in range(min(across), max(across)):
        if place not in across and place not in plan.fields and distinct(raw.cells.column(place)):
            raise LossrunError(
                f"{raw.place}: the header {raw.headers[place]!r}, in column {place + 1}, is among "
                "the ages but is not an age or a valuation. Correct it, or remove the column."
            )
    for place in (min(across) - 1, max(across) + 1):
        if 0 <= place < len(raw.headers) and place not in plan.fields:
            _warn_of_stray_amounts(raw, place)
    for place, header in across.items():
        plan.fields[place] = Column(f"_{place}", "money", "")
        plan.across[f"_{place}"] = header
    plan.money = list(plan.across)
    if "measure" not in plan.names:
        plan.measure = _measure(raw, source)


def _warn_of_stray_amounts(raw: Raw, place: int) -> None:
    """Amounts next to the triangle may be its first or last age, under a damaged header."""
    values = distinct(raw.cells.column(place))
    amounts = [v for v in values if re.fullmatch(r"[\W\d]*\d[\W\d]*", v) and not is_dated(v)]
    if 2 * len(amounts) > len(values) and not _SUMMARY.search(raw.headers[place]):
        message = (
            f"column {place + 1} holds amounts, but its header {raw.headers[place]!r} is not "
            "an age or a valuation, so it is not read. Correct the header, or set `range`."
        )
        raw.note("stray_amounts", message, severity="warn")


def _measure(raw: Raw, source: TriangleSource) -> str | None:
    """As the book says, or else as the table's own words say."""
    if not isinstance(source.measure, dict | None):
        return source.measure
    file = PurePosixPath(raw.file)
    if source.measure:
        for measure, part in source.measure.items():
            on_sheet = raw.sheet is not None and fold(part) == fold(raw.sheet)
            if source.segments_from and raw.sheet:  # the name holds the segment's too
                on_sheet |= words_of(part) <= words_of(raw.sheet)
            if on_sheet or fnmatch(raw.file, part) or part in (file.name, file.stem):
                return measure
        return None
    for words in (raw.sheet or "", " ".join([*raw.titles, raw.headers[0]]), file.name):
        if _NOT_AMOUNTS & words_of(words):
            return None
        if len(named := measures_in(words)) == 1:
            raw.note("measure", f"read as {min(named)}, after {words!r}. If not, set `measure`.")
            return min(named)
    return None
