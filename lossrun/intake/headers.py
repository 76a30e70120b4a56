"""Which of a table's headers is which declared column."""

from dataclasses import replace
from functools import partial, reduce

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from lossrun.book.data import Source
from lossrun.errors import LossrunError
from lossrun.intake.choosing.candidates import DECIDED, amounts
from lossrun.intake.choosing.choose import CHOSEN_IN, choose
from lossrun.intake.choosing.keys import find_claim_id
from lossrun.intake.choosing.meaning import meaning_of
from lossrun.intake.currency_names import NUMBERED
from lossrun.intake.datasets import Column, Dataset
from lossrun.intake.datasets.base import CURRENCY
from lossrun.intake.missing_columns import require
from lossrun.intake.numbers import column_text
from lossrun.intake.raw import Known, Raw, fold, listing, quote, spellings
from lossrun.intake.table_plan import Plan

# Columns that the reader adds, or that sit beside the key columns in a run's tables.
OURS = frozenset({"segment", "file", "row"})
RESERVED = OURS | frozenset(
    """run_id as_of basis component origin origin_start origin_end age valuation measure method
    selected to_ultimate latest ultimate earned_share paid case reported ibnr unpaid horizon mean
    se level value statistic p_value q_value years trend effective_date indicated credibility
    amount check severity dataset message""".split()  # noqa: SIM905
)


def recogniser(columns: tuple[Column, ...], source: Source) -> Known:
    names = [name for column in columns for name in (column.name, *column.aliases)]
    wanted = set(map(fold, [*names, *source.columns.values(), *(source.segments or ["segment"])]))
    measures = {column.name for column in columns} & {"paid", "reported", "premium"}

    def known(header: str) -> bool:
        if len(header) >= 200:
            return False
        meaning = meaning_of(header)
        is_amount = meaning.measure in measures and not (
            meaning.unknown or "unsaid" in meaning.forms
        )
        return is_amount or not wanted.isdisjoint(spellings(header))

    return known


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
    taken = {*RESERVED, *dataset.names, *ends} - {"currency"}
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
    named, ignored = set(map(fold, source.columns.values())), set(map(fold, source.ignore))
    forms = [set() if fold(h) in ignored - named else spellings(h) for h in raw.headers]
    found: dict[int, Column] = {}

    def claim(column: Column, names: list[str]) -> None:
        free = [
            i
            for i in range(len(forms))
            if i not in found and (forms[i] or column.name in source.columns)
        ]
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


def is_named(header: str, column: Column) -> bool:
    return not spellings(header).isdisjoint(map(fold, (column.name, *column.aliases)))


def undecided(columns: tuple[Column, ...], source: Source) -> tuple[Column, ...]:
    """Those that a header alone settles: all but the amounts that the book does not name."""
    return tuple(c for c in columns if c.name not in DECIDED or c.name in source.columns)


def add_amounts(
    plan: Plan, dataset: Dataset, columns: tuple[Column, ...], source: Source, losses: bool = True
) -> None:
    places = {column.name: at for at, column in plan.fields.items()}
    plan.choice = choice = choose(plan.raw, dataset, source, places, losses)
    for column in (column for column in columns if column.name in choice.columns):
        is_ratio = choice.of_premium and column.kind == "money" and column.name != "premium"
        plan.fields[choice.columns[column.name]] = (
            replace(column, kind="number") if is_ratio else column
        )


def plan_table(raw: Raw, dataset: Dataset, source: Source, keys: tuple[str, ...]) -> Plan:
    declared = (*key_columns(keys), *dataset.columns)
    if any(_are_amounts(raw, at) for at in match(raw, (CURRENCY,), source)):
        declared = tuple(column for column in declared if column != CURRENCY)
    names = {column.name for column in declared}
    renamed = tuple(_extra(name, dataset) for name in source.columns if name not in names)
    if dataset.name in CHOSEN_IN:
        plan = Plan(raw, match(raw, undecided(declared + renamed, source), source))
        add_amounts(plan, dataset, declared, source)
        if dataset.name == "transactions":
            _fill_beside_other_payments(plan)
        if dataset.name == "claims" and "claim_id" not in (*plan.names, *source.columns):
            places = {column.name: at for at, column in plan.fields.items()}
            if (place := find_claim_id(raw, places)) is not None:
                plan.fields[place] = dataset.column("claim_id")
    else:
        plan = Plan(raw, match(raw, declared + renamed, source))
    plan.money = [name for name in dataset.amounts if name in plan.names][:1]
    require(plan, declared + renamed, dataset.one_of, source)
    spare = [h for at, h in enumerate(raw.headers) if h and at not in plan.fields]
    if plan.missing and len(spare) > 1 and dataset.across and not {*dataset.across} & {*plan.names}:
        plan.missing[-1] += " If there is a column for each segment, set `segments_from: header`."
    if dataset.extras != "drop":
        _keep_extras(plan, dataset, source)
    if dataset.extras == "number":
        units = [name for name in plan.names if name not in names]
        plan.money = plan.money or [name for name in units if fold(name) != "total"]
        if not units:
            plan.missing.append(f"{raw.place} has no column of amounts. Add one for each unit.")
    return plan


def _are_amounts(raw: Raw, at: int) -> bool:
    """A column headed `currency` may be the losses from exchange rates. ISO's numbers are codes."""
    values = amounts(raw, at)
    values = values[np.isfinite(values)]
    return len(values) > 0 and not {f"{value:03g}" for value in values} <= {*NUMBERED}


def _fill_beside_other_payments(plan: Plan) -> None:
    """Where loss, expense and recovery have a column each, a row fills in only its own."""
    raw = plan.raw
    others = [raw.headers.index(headers["paid"]) for headers in plan.choice.others.values()]
    if others and "paid" in plan.names:
        plan.edit(partial(_fill_with_nil, plan.position("paid"), others))


def _fill_with_nil(at: int, others: list[int], raw: Raw) -> None:
    blank, *rest = (pc.equal(column_text(raw, i), "") for i in (at, *others))
    nil = pc.and_not(blank, reduce(pc.and_, rest))
    if nil.true_count:
        column = raw.cells.column(at)
        raw.cells = raw.cells.set_column(
            at, str(at), pc.if_else(nil, pa.scalar(0).cast(column.type), column)
        )


def _extra(name: str, dataset: Dataset) -> Column:
    is_number = dataset.extras == "number"
    return Column(name, "money" if is_number else "text", "", required=is_number)


def _keep_extras(plan: Plan, dataset: Dataset, source: Source) -> None:
    raw = plan.raw
    if dataset.extras == "number" and not any(c.isalpha() for c in "".join(raw.headers)):
        raise LossrunError(
            f"{raw.place} starts with numbers, and has no header row. Add one that names each "
            "column."
        )
    for place, header in enumerate(raw.headers):
        if place in plan.fields or not header or header.startswith(("Unnamed: ", "__index_level")):
            continue
        if fold(header) in map(fold, source.ignore):
            continue
        if dataset.extras == "number" and header in raw.from_path:
            continue
        name = header
        while name in OURS or name in dataset.own_names or name in plan.names:
            if dataset.extras == "number":
                raise LossrunError(
                    f"{raw.place}: the header {quote(header)} is repeated or reserved. Rename it."
                )
            name += "_"
        if name != header:
            raw.note("renamed", f"the column {quote(header)} is kept as {quote(name)}.")
        plan.fields[place] = _extra(name, dataset)
