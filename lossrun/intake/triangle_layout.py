"""Telling a long triangle table from a wide one, and what its amounts measure."""

import re
from dataclasses import replace
from fnmatch import fnmatch
from pathlib import PurePosixPath

from lossrun.actuarial.periods import Calendar
from lossrun.book.data import TriangleSource
from lossrun.errors import LossrunError
from lossrun.intake import dates, limits
from lossrun.intake.choosing.candidates import COUNTS
from lossrun.intake.choosing.meaning import LOSS, meaning_of
from lossrun.intake.datasets import Column, Dataset
from lossrun.intake.datasets.reserving import TRIANGLES
from lossrun.intake.headers import add_amounts, key_columns, match, undecided
from lossrun.intake.missing_columns import require
from lossrun.intake.numbers import parse_age
from lossrun.intake.period_codes import are_numbered, is_coded
from lossrun.intake.raw import Raw, fold, listing, spellings
from lossrun.intake.survey import distinct
from lossrun.intake.table_plan import Plan
from lossrun.intake.triangle_edges import check_edges

MEASURES = tuple(c.name for c in TRIANGLES.columns if c.kind in ("money", "number", "count"))
MOVEMENTS = ("movement", "increment", "incremental")
# A table may hold every measure in one column, and name the measure in another.
STACKED = (
    Column("value", "money", "", aliases=("values", "amount", "cumulative", "loss", *MOVEMENTS)),
    Column("measure", "text", "", aliases=("metric",)),
    Column("bulk", "money", "Bulk and IBNR reserves, to be taken off reported."),
)
_NOT_AMOUNTS = {"count", "counts", "number", "ratio", "ratios", "factors", "average", "ibnr"}
_MEASURE_OF = {
    fold(word): name for name in MEASURES for word in (name, *TRIANGLES.column(name).aliases)
}


def measure_named(text: str) -> str | None:
    return _MEASURE_OF.get(fold(text))


def measure_labelled(label: str) -> str | None:
    """A value in a column of measures, such as `Paid Loss` or `Reported Claim Counts`."""
    meaning = meaning_of(label)
    is_plain = meaning.view == (None, LOSS) and not meaning.unknown
    if (
        measure_named(label)
        or not is_plain
        or meaning.forms & {"other", "ratio", "written", "bulk"}
    ):
        return measure_named(label)
    name = COUNTS.get(str(meaning.measure)) if "count" in meaning.forms else meaning.measure
    return name if name in MEASURES else None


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


def could_be_origins(values: list[str]) -> bool:
    return any(is_dated(value) or is_coded(value) for value in values[:50]) or are_numbered(values)


def is_age(text: str) -> bool:
    age = parse_age(text)
    return age is not None and age <= limits.AGE_MONTHS


def plan_triangle(
    raw: Raw, dataset: Dataset, source: TriangleSource, keys: tuple[str, ...]
) -> Plan:
    columns = (*key_columns(keys), *_sort_development(raw, dataset.columns))
    plan = Plan(raw, match(raw, undecided(columns + STACKED, source), source))
    is_long = {"age", "valuation"} & set(plan.names)
    across = {
        place: header
        for place, header in enumerate(raw.headers)
        if (place not in plan.fields and (is_age(header) or is_dated(header)))
        or (source.date_format and place not in plan.fields and header[:1].isdigit())
    }
    if source.layout == "wide" or (source.layout is None and not is_long and len(across) > 1):
        add_amounts(plan, dataset, columns, source, losses=False)
        _plan_wide(plan, across, source)
        require(plan, columns, (), source)
    else:
        add_amounts(plan, dataset, columns + STACKED, source)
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
            dated = sum(is_dated(value) or is_coded(value) for value in values)
            moved += aliases if 2 * dated > len(values) else []
    changed = {
        "age": replace(age, aliases=tuple(a for a in age.aliases if a not in moved)),
        "valuation": replace(valuation, aliases=(*valuation.aliases, *moved)),
    }
    return tuple(changed.get(column.name, column) for column in columns)


def _plan_long(plan: Plan, source: TriangleSource) -> None:
    if {"paid", "reported"} & set(plan.names) and "value" not in source.columns:
        plan.fields = {i: c for i, c in plan.fields.items() if c not in STACKED[:2]}
    spare = [i for i, header in enumerate(plan.raw.headers) if i not in plan.fields and header]
    if source.measure and len(spare) == 1 and not {"paid", "reported", "value"} & set(plan.names):
        plan.fields[spare[0]] = STACKED[0]
    if "value" in plan.names and "measure" not in plan.names:
        for place in (place for place in spare if place not in plan.fields and not source.measure):
            labels = distinct(plan.raw.cells.column(place))
            if len(labels) < 20 and {"paid", "reported"} <= set(map(measure_labelled, labels)):
                plan.fields[place] = STACKED[1]
                break
        else:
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
        left = [i for i in left if could_be_origins(distinct(raw.cells.column(i)))]
        if len(left) == 1:
            plan.fields[left[0]] = TRIANGLES.column("origin")
    for place in range(min(across), max(across)):
        if place not in across and place not in plan.fields and distinct(raw.cells.column(place)):
            raise LossrunError(
                f"{raw.place}: the header {raw.headers[place]!r}, in column {place + 1}, is among "
                "the ages but is not an age or a valuation. Correct it, or remove the column."
            )
    check_edges(plan, across, source)
    ratios = _of_ratios(raw)
    if ratios and "premium" not in plan.names:
        plan.missing.append(f"{raw.place} holds loss ratios, but no premium. Add it as a column.")
    plan.choice.of_premium = ratios is not None
    for place, header in across.items():
        plan.fields[place] = Column(f"_{place}", "number" if ratios else "money", "")
        plan.across[f"_{place}"] = header
    plan.money = list(plan.across)
    if "measure" not in plan.names:
        plan.measure = ratios or _measure(raw, source)


def ratio_measure(title: str) -> str | None:
    """`Paid loss ratios` and `Incurred as % of premium` are losses, once premium multiplies them."""
    if not re.search(
        r"(?i)(?:loss|claims?)[ _]ratio|(?<![a-z])lrs?\b|(?:%|percent).* premium", title
    ):
        return None
    named = measures_in(title) & {"paid", "reported"}
    return named.pop() if len(named) == 1 else None


def _of_ratios(raw: Raw) -> str | None:
    """By the nearest words that name a measure of loss."""
    for words in (raw.headers[0], *reversed(raw.titles), raw.sheet or "", raw.file):
        if measures_in(words) & {"paid", "reported", "case"}:
            return ratio_measure(words)
    return None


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
            raw.note(
                "measure",
                f"the amounts are read as {min(named)}, because of {words!r}. If that is wrong, "
                "set `measure`.",
            )
            raw.measured_by = words
            return min(named)
    return None
