"""Extracts to one typed table, with every row accounted for."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import chain

import numpy as np
import pandas as pd

from lossrun.actuarial.periods import Calendar
from lossrun.book.data import Source, TriangleSource
from lossrun.errors import LossrunError
from lossrun.findings import Finding
from lossrun.intake import named_segments, rate_changes, scenarios, triangles, units
from lossrun.intake.choosing.candidates import Choice
from lossrun.intake.currencies import currency_columns, stated_currencies
from lossrun.intake.datasets import Dataset
from lossrun.intake.datasets.base import CURRENCY
from lossrun.intake.period_codes import rewrite_periods
from lossrun.intake.planning import as_triangles, is_transactions, plan_tables
from lossrun.intake.policy_origins import note_policy_origins
from lossrun.intake.raw import fold, listing
from lossrun.intake.rows import sort_rows
from lossrun.intake.segments import check_sheet, label_segments
from lossrun.intake.sources import Extract
from lossrun.intake.sums import SUMMED, without_sums
from lossrun.intake.survey import Style, survey
from lossrun.intake.table_plan import Plan
from lossrun.intake.time_zones import localise
from lossrun.intake.transactions import Transactions
from lossrun.pieces.files import PieceFile, collected

_DTYPES = {"text": "str", "period": "str", "date": "datetime64[s]", "period_end": "datetime64[s]"}


@dataclass(frozen=True, eq=False)
class Intake:
    """A source, typed. Duplicates, holes and late rows stay in `rows`, for the gate to judge."""

    # segment, its keys, the standard columns present, extras, file, row
    table: pd.DataFrame | PieceFile
    segments: pd.DataFrame  # each one's label, and its keys
    rejected: pd.DataFrame  # file, row, column, value, cause, fix, amount, dated
    missing: tuple[str, ...]  # a message for each absent column; its table's rows are rejected
    notes: list[Finding]  # what was skipped or inferred
    stated: frozenset[float] = frozenset()  # the scales that its titles and headers state
    currencies: pd.DataFrame | None = None  # each that it states, and where
    choice: Choice = field(default_factory=Choice)  # of its first table's amounts
    columns: tuple[tuple[str, str, str], ...] = ()  # each header, its name here, and its kind

    @cached_property
    def rows(self) -> pd.DataFrame:
        return self.table.pieces().whole() if isinstance(self.table, PieceFile) else self.table


@dataclass(frozen=True, eq=False)
class _Typed:
    table: pd.DataFrame | PieceFile
    segments: pd.DataFrame  # at least a row of each
    rejected: list[pd.DataFrame]
    missing: list[str]
    currencies: list[pd.DataFrame]


def read(
    dataset: Dataset,
    source: Source,
    extracts: Sequence[Extract],
    calendar: Calendar,
    scale: float = 1,
    whole: bool = False,
) -> Intake:
    """Money comes back in `scale`, the book's. Many transactions are read in pieces, unless `whole`.

    Raises LossrunError for no table, a limit passed, labels that collide or two readings.
    """
    units.check_scale(dataset, source)
    if not extracts:
        raise LossrunError(f"There is nothing to read for {dataset.name}. Check its `path`.")
    if dataset.name == "triangles" and not isinstance(source, TriangleSource):
        source = TriangleSource(**source.model_dump())
    keys, plans = plan_tables(dataset, source, extracts, whole)
    for plan in plans:
        localise(plan, source)
        rewrite_periods(plan, source, calendar)
    styles = survey(plans, source, calendar)

    notes: list[Finding] = []
    unit, sound = units.Unit.of(source, scale), [plan for plan in plans if not plan.missing]
    if is_transactions(dataset, source):
        typed = _transactions(dataset, source, keys, plans, styles, unit, notes)
    else:
        typed = _tables(dataset, source, keys, plans, styles, unit, notes)
    stated = [units.note_unit(plan, unit) for plan in sound if units.holds_money(plan, dataset)]
    missing = [*(message for plan in plans for message in plan.missing), *typed.missing]
    rejected = pd.concat(typed.rejected)
    rejected = rejected.sort_values(["file", "row"], kind="stable", ignore_index=True)
    has_no_rows = not any(len(plan.raw.rows) for plan in plans)
    if has_no_rows or (typed.segments.empty and rejected.empty and not missing):
        names = listing([extract.name for extract in extracts])
        raise LossrunError(f"{names} has no rows of data below its first line. Export it again.")
    notes = [*dict.fromkeys(note for plan in plans for note in plan.raw.notes), *notes]
    notes = [
        replace(note, dataset=dataset.name, amount=note.amount and unit.convert(note.amount))
        for note in notes
    ]
    rejected["amount"] = unit.convert(rejected["amount"])
    currencies = pd.concat(typed.currencies) if typed.currencies and dataset.has_money else None
    return Intake(
        typed.table,
        typed.segments[list(dict.fromkeys(["segment", *keys]))].drop_duplicates("segment"),
        rejected,
        tuple(missing),
        notes,
        stated=frozenset(chain(*stated)),
        currencies=None if currencies is None else currencies.drop_duplicates("currency"),
        choice=plans[0].choice,
        columns=tuple(dict.fromkeys(column for plan in plans for column in plan.reading())),
    )


def _transactions(
    dataset: Dataset,
    source: Source,
    keys: tuple[str, ...],
    plans: list[Plan],
    styles: list[Style],
    unit: units.Unit,
    notes: list[Finding],
) -> _Typed:
    sound = [plan for plan in plans if not plan.missing]
    fields = {c.name: c.kind for plan in sound for _, c in sorted(plan.fields.items())}
    order = dict.fromkeys(["segment", *keys, *(n for n in dataset.names if n in fields), *fields])

    def finish(rows: pd.DataFrame) -> pd.DataFrame:
        absent = {n: _DTYPES.get(kind, "float64") for n, kind in fields.items() if n not in rows}
        rows = rows.assign(**{n: pd.Series(None, rows.index, kind) for n, kind in absent.items()})
        return units.in_book_units(rows[[*order, "file", "row"]], dataset, unit)

    found = Transactions(source, keys, finish)
    table = _arrange(label_segments(_no_rows(dataset, keys), keys, notes), dataset, keys)
    frames, segments = found.frames(plans, styles), table
    if sound:
        table, segments = collected(frames), found.segments(notes)
        if source.segments_from and len(segments):
            named_segments.note_names(segments, plans[0], source, keys[-1])
    else:
        list(frames)  # there are none, and all rows are rejected
    return _Typed(
        table, segments, found.rejected, _compare_tables(plans, dataset), found.currencies
    )


def _tables(
    dataset: Dataset,
    source: Source,
    keys: tuple[str, ...],
    plans: list[Plan],
    styles: list[Style],
    unit: units.Unit,
    notes: list[Finding],
) -> _Typed:
    shape = as_triangles(dataset, source)
    frames: list[pd.DataFrame] = []
    rejects, missing, currencies = [], [], []
    for plan, style in zip(plans, styles, strict=True):
        frame, rejected = sort_rows(
            plan, style, [("age", "valuation")] if shape else [], dataset.dated_by
        )
        rejects.append(rejected)
        if plan.missing:
            continue
        if shape:
            frame = triangles.unstack(frame, plan, style).assign(_table=len(frames))
        elif plan.across:
            frame = named_segments.unstack_segments(frame, plan, keys[-1])
        if plan.segment is not None:
            frame = frame.assign(**{keys[-1]: pd.Series(plan.segment, frame.index, dtype="str")})
        check_sheet(frame, keys, plan.raw)
        if dataset.extras == "number" and CURRENCY in plan.fields.values():
            frame = frame.drop(columns=CURRENCY.name)  # every other column is a unit
        if dataset.name == "rate_changes" and not plan.across:
            frame = rate_changes.as_fractions(frame, plan, source, list(keys))
        elif dataset.name == "scenarios":
            frame = scenarios.only_losses(frame, plan, source)
        elif dataset.name == "stress_tests.scenarios":
            frame = scenarios.without_labels(frame, plan, source)
        frames.append(frame)
        if dataset.has_money:
            currencies.append(stated_currencies(plan, currency_columns(plan, source)))
    rows = pd.concat(frames, ignore_index=True) if frames else _no_rows(dataset, keys)
    if dataset.segmented:
        rows = label_segments(rows, keys, notes)
    else:
        rows = rows.assign(segment=pd.Series("all", rows.index, dtype="str"))
    if shape and frames:
        sound = [plan for plan in plans if not plan.missing]
        rows, rejected = triangles.assemble(rows, sound, shape, styles[0])
        rows = rows.drop(columns="_table")
        rejects.append(rejected)
        if not {"paid", "reported"} & set(rows) and len(rows):
            missing.append(f"{plans[0].raw.place} has neither paid nor reported. Check `measure`.")
        note_policy_origins(rows, sound[0])
    elif source.segments_from == "header":
        rows = named_segments.join_measures(rows, plans)
    elif not shape:
        missing += _compare_tables(plans, dataset)
    if dataset.extras == "number":
        rows = _drop_total(rows, plans[0], dataset)
    if source.segments_from and len(rows):
        named_segments.note_names(rows, plans[0], source, keys[-1])
    if dataset.name in SUMMED and len(rows):
        rows = without_sums(rows, plans[0].raw, dataset, source, keys)
    rows = units.in_book_units(_arrange(rows, dataset, keys), dataset, unit)
    return _Typed(rows, rows, rejects, missing, currencies)


def _compare_tables(plans: list[Plan], dataset: Dataset) -> list[str]:
    """A column that only some files have is unknown in the rest; a unit must be in all."""
    missing = []
    everything = dict.fromkeys(name for plan in plans for name in plan.names)
    for plan in plans:
        absent = [name for name in everything if name not in plan.names and not plan.missing]
        units = [name for name in absent if name not in dataset.names and fold(name) != "total"]
        if units and dataset.extras == "number":
            missing.append(
                f"{plan.raw.place} lacks {listing(units)}, which the other files have. Add what is "
                "missing."
            )
        elif standard := [name for name in absent if name in dataset.names and name != "currency"]:
            message = (
                f"other files have {listing(standard)} and this one does not, so those values are "
                "read as blank."
            )
            plan.raw.note("uneven_columns", message, severity="warn")
    return missing


def _drop_total(rows: pd.DataFrame, plan: Plan, dataset: Dataset) -> pd.DataFrame:
    """A column that sums the units would count every loss twice."""
    for name in [name for name in rows if fold(name) == "total" and name not in dataset.names]:
        units = rows[plan.money]
        rounding = 0.5 * (len(plan.money) + 1) if (units % 1 == 0).all(axis=None) else 0.1
        off = np.abs(units.sum(axis=1) - rows[name]) > rounding + 1e-6 * units.abs().sum(axis=1)
        if off.any():
            first = rows[off].iloc[0]
            raise LossrunError(
                f"{first.file}, row {first.row}: {name!r} is not the sum of the other columns, and "
                "that name is reserved for the whole company. Rename the column, or remove it."
            )
        plan.raw.note("totals_column", f"{name!r} is the sum of the units, and is not read.")
        rows = rows.drop(columns=name)
    return rows


def _declared(dataset: Dataset) -> dict[str, str]:
    dtypes = {}
    for column in dataset.columns:
        dtypes[column.name] = _DTYPES.get(column.kind, "float64")
        if column.kind == "period":
            dtypes |= {f"{column.name}_{end}": "datetime64[s]" for end in ("start", "end")}
    return dtypes


def _no_rows(dataset: Dataset, keys: tuple[str, ...]) -> pd.DataFrame:
    dtypes = dict.fromkeys(keys, "str") | _declared(dataset) | {"file": "str", "row": "int64"}
    return pd.DataFrame({name: pd.Series(dtype=dtype) for name, dtype in dtypes.items()})


def _arrange(rows: pd.DataFrame, dataset: Dataset, keys: tuple[str, ...]) -> pd.DataFrame:
    ages = [column.name for column in dataset.columns if column.kind == "age"]
    rows = rows.astype({name: "int64" for name in ages if name in rows and not rows[name].hasnans})
    order = dict.fromkeys(["segment", *keys, *_declared(dataset), *rows])
    middle = [name for name in order if name in rows and name not in ("file", "row")]
    return rows[[*middle, "file", "row"]].reset_index(drop=True)
