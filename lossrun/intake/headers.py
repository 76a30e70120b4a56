"""Which of a table's headers is which declared column."""

import difflib
from dataclasses import dataclass, field

from lossrun.book.data import Source
from lossrun.errors import LossrunError
from lossrun.intake.datasets import Column, Dataset
from lossrun.intake.dates import DateStyle, parse_date
from lossrun.intake.raw import Known, Raw, fold, listing, quote, spellings

# Columns that the reader adds, or that sit beside the key columns in a run's tables.
OURS = frozenset({"segment", "file", "row"})
RESERVED = OURS | frozenset(
    """run_id as_of basis component origin origin_start origin_end age valuation measure method
    selected to_ultimate latest ultimate earned_share paid case reported ibnr unpaid horizon mean
    se level value statistic p_value q_value years trend effective_date indicated credibility
    amount check severity dataset message""".split()  # noqa: SIM905
)


@dataclass(eq=False)
class Plan:
    """How to type one raw table."""

    raw: Raw
    fields: dict[int, Column]  # by position in the table
    missing: list[str] = field(default_factory=list)
    money: list[str] = field(default_factory=list)  # their sum is a row's amount
    across: dict[str, str] = field(default_factory=dict)  # wide: a field's age, date or segment
    measure: str | None = None  # what `value` or the wide cells hold
    segment: str | None = None  # as its sheet names it

    @property
    def names(self) -> list[str]:
        return [column.name for column in self.fields.values()]

    def position(self, name: str) -> int:
        return list(self.fields)[self.names.index(name)]


def recogniser(columns: tuple[Column, ...], source: Source) -> Known:
    names = [name for column in columns for name in (column.name, *column.aliases)]
    wanted = set(map(fold, [*names, *source.columns.values(), *(source.segments or ["segment"])]))
    return lambda header: len(header) < 200 and not wanted.isdisjoint(spellings(header))


def segment_keys(dataset: Dataset, source: Source, raws: list[Raw]) -> tuple[str, ...]:
    if not dataset.segmented:
        if source.segments or source.segments_from:
            setting = "segments" if source.segments else "segments_from"
            raise LossrunError(f"{dataset.name} has no segments. Remove `{setting}` from the book.")
        return ()
    if source.segments is None:
        there = any(fold(header) == "segment" for raw in raws for header in raw.headers)
        return ("segment",) if there or "segment" in source.columns or source.segments_from else ()
    periods = [column.name for column in dataset.columns if column.kind == "period"]
    ends = {f"{name}_{end}" for name in periods for end in ("start", "end")}
    taken = {*RESERVED, *dataset.names, *ends}
    for key in source.segments:
        if key.casefold() in taken and source.segments != ["segment"]:
            raise LossrunError(
                f"{raws[0].file}: the segment column {key!r} collides with a column of lossrun's "
                f"tables. List {key}_key in `segments`, with `columns: {{{key}_key: {key}}}`."
            )
        taken.add(key.casefold())
    return tuple(source.segments)


def check_mapping(dataset: Dataset, source: Source, columns: tuple[Column, ...]) -> None:
    names = [*(column.name for column in columns), *(source.segments or ["segment"])]
    if dataset.extras == "drop" and (unknown := [n for n in source.columns if n not in names]):
        raise LossrunError(
            f"`columns` names {listing(unknown)}, which {dataset.name} does not have. Write "
            f"`standard name: the file's header`; the standard names are {', '.join(names)}."
        )


def key_columns(keys: tuple[str, ...]) -> tuple[Column, ...]:
    return tuple(Column(key, "text", "", required=True) for key in keys)


def match(raw: Raw, columns: tuple[Column, ...], source: Source) -> dict[int, Column]:
    """The book's `columns` first, then standard names, then aliases."""
    forms = [spellings(header) for header in raw.headers]
    found: dict[int, Column] = {}

    def claim(column: Column, names: list[str]) -> None:
        free = [i for i in range(len(forms)) if i not in found]
        places = [i for i in free if raw.headers[i] in names] if len(names) == 1 else []
        places = places or [i for i in free if forms[i] & set(map(fold, names))]
        if len(places) > 1:
            raise LossrunError(
                f"{raw.place}: {column.name} could be any of "
                f"{listing([raw.headers[i] for i in places])}. Rename one, or choose with "
                f"`columns: {{{column.name}: ...}}`."
            )
        found.update(dict.fromkeys(places, column))

    free = [column for column in columns if column.name not in source.columns]
    for column in columns:
        if column.name in source.columns:
            claim(column, [source.columns[column.name]])
    for column in free:
        claim(column, [column.name])
    for column in free:
        if column not in found.values():
            claim(column, list(column.aliases))
    return found


def plan_table(raw: Raw, dataset: Dataset, source: Source, keys: tuple[str, ...]) -> Plan:
    declared = (*key_columns(keys), *dataset.columns)
    names = {column.name for column in declared}
    renamed = tuple(_extra(name, dataset) for name in source.columns if name not in names)
    plan = Plan(raw, match(raw, declared + renamed, source))
    plan.money = [name for name in dataset.amounts if name in plan.names][:1]
    require(plan, declared + renamed, dataset.one_of, source)
    spare = [h for at, h in enumerate(raw.headers) if h and at not in plan.fields]
    if plan.missing and len(spare) > 1 and dataset.across and not {*dataset.across} & {*plan.names}:
        plan.missing[-1] += " If each column is a segment's, set `segments_from: header`."
    if dataset.extras != "drop":
        _keep_extras(plan, dataset)
    if dataset.extras == "number":
        units = [name for name in plan.names if name not in names]
        plan.money = plan.money or [name for name in units if fold(name) != "total"]
        if not units:
            plan.missing.append(f"{raw.place} has no column of amounts. Add one for each unit.")
    return plan


def _extra(name: str, dataset: Dataset) -> Column:
    is_number = dataset.extras == "number"
    return Column(name, "money" if is_number else "text", "", required=is_number)


def _keep_extras(plan: Plan, dataset: Dataset) -> None:
    raw = plan.raw
    if dataset.extras == "number" and not any(c.isalpha() for c in "".join(raw.headers)):
        raise LossrunError(f"{raw.place} has no header: it starts with numbers. Name each column.")
    for place, header in enumerate(raw.headers):
        if place in plan.fields or not header or header.startswith(("Unnamed: ", "__index_level")):
            continue
        name = header
        while name in OURS or name in dataset.names or name in plan.names:
            if dataset.extras == "number":
                raise LossrunError(
                    f"{raw.place}: the header {quote(header)} is repeated or reserved. Rename it."
                )
            name += "_"
        if name != header:
            raw.note("renamed", f"the column {quote(header)} is kept as {quote(name)}.")
        plan.fields[place] = _extra(name, dataset)


def require(
    plan: Plan, columns: tuple[Column, ...], one_of: tuple[tuple[str, ...], ...], source: Source
) -> None:
    """Add a message for each column that is required, or named in the book, and absent."""
    raw = plan.raw
    alone = [c.name for c in columns if c.required or c.name in source.columns]
    groups: list[tuple[str, ...]] = [(name,) for name in alone]
    groups += [group for group in one_of if not set(group) & set(alone)]
    spare = {fold(h): h for i, h in enumerate(raw.headers) if i not in plan.fields and h}
    aliases = {column.name: column.aliases for column in columns}
    for group in groups:
        if set(group) & set(plan.names):
            continue
        sought = [source.columns.get(name, name) for name in group]
        likeness = [
            (difflib.SequenceMatcher(None, fold(form), folded).ratio(), name, header)
            for name, written in zip(group, sought, strict=True)
            for form in (written, *aliases[name])
            for folded, header in spare.items()
        ]
        score, name, header = max(likeness, default=(0, group[0], ""))
        fix = f"Add it, or name its header with `columns: {{{group[0]}: ...}}`."
        if score >= 0.6 or (len(spare) == 1 and header):
            fix = f"The nearest is {quote(header)}: if so, set `columns: {{{name}: {header}}}`."
        elif any(parse_date(h, DateStyle()) for h in raw.headers):
            fix = "If those are data, add a header row. Otherwise: " + fix
        if raw.sheet and group[0] in (source.segments or ())[-1:] and not source.segments_from:
            fix += " If each sheet is one segment, set `segments_from: sheet`."
        plan.missing.append(
            f"{raw.place} has no column {' or '.join(sought)}. "
            f"Its headers are {listing([h for h in raw.headers if h])}. {fix}"
        )


def note_choices(plan: Plan, source: Source) -> None:
    raw = plan.raw
    for place, column in plan.fields.items():
        header = raw.headers[place]
        given = column.name in source.columns or column.name in plan.across
        if not given and fold(column.name) != fold(header):
            raw.note("alias", f"the column {quote(header)} is read as {column.name}.")
    unused = [
        header or f"column {place + 1}"
        for place, header in enumerate(raw.headers)
        if place not in plan.fields
        and (header or set(raw.cells.column(place).unique().to_pylist()) - {"", None})
    ]
    if unused:
        raw.note("ignored_columns", f"not read: {listing(unused)}.")
