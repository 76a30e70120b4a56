"""Hold a dataset to the field dictionary, and fill its gaps where the book asks."""

from dataclasses import replace
from datetime import date
from functools import partial

import numpy as np
import pandas as pd

from lossrun.actuarial.errors import Unsuitable
from lossrun.book.book import Book
from lossrun.engine.step import Inputs, Result, Step
from lossrun.errors import LossrunError
from lossrun.expectations.fields import fault_suite, field_suite
from lossrun.expectations.records import Suite
from lossrun.gate.accounting import money_of, upholds
from lossrun.gate.mathematics.imputation import impute
from lossrun.gate.mathematics.screening import Field, Screen, screen
from lossrun.gate.settings import FieldRule
from lossrun.gate.tables import FIELD_FAULTS, IMPUTED_VALUES
from lossrun.intake.datasets import Dataset
from lossrun.pieces.table import Pieces
from lossrun.pieces.totals import ROWS
from lossrun.store.tables.gate import VALIDATIONS

Rules = dict[str, FieldRule]
Dictionary = tuple[Rules, list[str]]  # and the segment columns


def dictionary_step(dataset: Dataset) -> Step:
    name, table = dataset.name, f"data.{dataset.name}"

    def settings(book: Book) -> Dictionary | None:
        rules, source = book.gate.fields.get(name), book.source(name)
        return (rules, ["segment", *(source.segments or ())]) if rules and source else None

    run = partial(_apply, dataset)
    return Step(
        f"check_fields_of_{name}",
        run,
        needs=(table,),
        wants=(),
        settings=settings,
        together=True,
        replaces=(table,),
        makes=(FIELD_FAULTS, VALIDATIONS, IMPUTED_VALUES),
    )


def _apply(dataset: Dataset, inputs: Inputs, settings: Dictionary) -> Result:
    (declared, keys), name, out = settings, dataset.name, Result()
    rows = inputs.pieces(f"data.{name}")
    types = rows.piece(None)
    rules = {field: rule for field, rule in declared.items() if field in rows}
    # Only text is ever repaired, so no total and no cell can move.
    free = [f for f in rules if pd.api.types.is_string_dtype(types[f]) and f not in keys]
    free = [field for field in free if field not in (*dataset.key, "file")]
    for field, rule in rules.items():
        if (rule.impute or rule.recode) and field not in free:
            raise LossrunError(
                f"`gate.fields.{name}.{field}`: amounts, dates, keys and segment columns are "
                "never imputed or recoded. Correct the source, or regroup segments with "
                "`gate.mappings`."
            )
    entries = [_entry(f"gate.fields.{name}.{f}", f, rule, types[f]) for f, rule in rules.items()]
    order = [(rule.not_before, f) for f, rule in rules.items() if rule.not_before in rules]
    kinds = {entry.name: entry.kind for entry in entries}
    for earlier, later in order:
        if kinds[str(earlier)] != kinds[later]:
            raise LossrunError(f"`gate.fields.{name}`: give {earlier} and {later} the same `kind`.")
    dated = dataset.date_column(rows)
    pairs = [(str(earlier), later) for earlier, later in order]

    def examine(piece: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
        """Its faults; and by day, its rows and how many of them have each field."""
        found = screen(piece, entries, pairs)
        filled = found.repaired[list(rules)].notna().assign(**{ROWS: True})
        days = filled.groupby(piece[dated], dropna=False).sum() if dated else filled[:0]
        return _faults(dataset, piece, found, rules), days

    examined = rows.select(*rules, dated, "segment", *dataset.amounts, "file", "row").map(examine)
    listed, days = map(pd.concat, zip(*examined, strict=True))
    listed = listed.sort_values(["field", "fault"], kind="stable", ignore_index=True)
    out.add(FIELD_FAULTS, listed.assign(dataset=name))
    spans = pd.DataFrame([_span(days, field) for field in declared])
    faults = Suite.over(Pieces.of(listed), lambda frame: fault_suite(frame, rules))
    upholds(name, out, field_suite(spans, declared), faults)

    filled: dict[str, pd.Series] = {}
    if imputed := [field for field in free if rules[field].impute]:
        typed = screen(rows.whole(), entries).repaired  # the model is fitted to all rows at once
        filled = {field: _fill(name, field, rules[field], typed, inputs, out) for field in imputed}

    def repair(piece: pd.DataFrame) -> pd.DataFrame:
        screened = screen(piece, [entry for entry in entries if entry.name in free]).repaired
        for field in free:
            values = screened[field]
            values = values if kinds[field] == "code" else piece[field].where(values.notna())
            piece = piece.assign(
                **{field: values.fillna(filled[field]) if field in filled else values}
            )
        return piece

    out.add_pieces(f"data.{name}", rows.changed(repair) if free else rows)
    return out


def _faults(dataset: Dataset, rows: pd.DataFrame, found: Screen, rules: Rules) -> pd.DataFrame:
    faults = [found.findings.rename(columns={"check": "fault", "row": "at", "raw": "value"})]
    for field in (field for field, rule in rules.items() if rule.required):
        at = np.flatnonzero(found.missing[field])
        value = rows[field].iloc[at].astype("str").array
        faults.append(pd.DataFrame({"fault": "missing", "field": field, "at": at, "value": value}))
    listed = pd.concat(faults, ignore_index=True)
    money = money_of(dataset, rows)
    places = rows[["segment", "file", "row"]].assign(money=money).iloc[listed["at"].astype(int)]
    return places.reset_index(drop=True).join(listed[["fault", "field", "value"]])


def _entry(place: str, name: str, rule: FieldRule, column: pd.Series) -> Field:
    entry = Field(
        name,
        rule.kind or "code",
        rule.min,
        rule.max,
        tuple(rule.missing_codes),
        None if rule.allowed is None else tuple(rule.allowed),
        rule.recode,
        rule.date_format,
        rule.max_length,
    )
    bounds = {
        "date" if isinstance(bound, date) else "number"
        for bound in (rule.min, rule.max)
        if bound is not None
    }
    if pd.api.types.is_datetime64_any_dtype(column):
        entry = replace(entry, kind="date", date_format="ISO8601")
    elif pd.api.types.is_numeric_dtype(column) or (not rule.kind and bounds == {"number"}):
        entry = replace(entry, kind="number")
    elif not rule.kind and bounds:
        entry = replace(entry, kind="date")
    if bounds - {entry.kind}:
        raise LossrunError(
            f"`{place}` is a {entry.kind}, but its `min` or `max` is not. Change one of them."
        )
    return entry


def _span(days: pd.DataFrame, field: str) -> dict[str, object]:
    """`unexplained` counts the values that the rows outside a field's lifetime should have had."""
    facts = {"field": field, "present": field in days, "unexplained": 0.0}
    if field not in days or (dates := days.index[days[field] > 0].dropna()).empty:
        return facts
    first, last = dates.min(), dates.max()
    inside = days[(days.index >= first) & (days.index <= last)].sum()
    unexplained = (days[ROWS].sum() - inside[ROWS]) * inside[field] / inside[ROWS]
    return facts | {"unexplained": unexplained, "first": first.date(), "last": last.date()}


def _fill(
    dataset: str, field: str, rule: FieldRule, typed: pd.DataFrame, inputs: Inputs, out: Result
) -> pd.Series:
    """The imputed values, as text."""
    assert rule.impute is not None
    using = rule.impute.using
    dates = set(typed.select_dtypes("datetime"))
    if unfit := [name for name in (field, *using) if name not in typed or name in dates]:
        raise LossrunError(
            f"`gate.fields.{dataset}.{field}.impute`: {unfit[0]} is a date, or is not a column of "
            f"{dataset}. Use numbers and codes."
        )
    # In an order of their own, so that the order of the file's rows changes no draw.
    typed = typed.sort_values(list(typed.columns.drop(["file", "row"])))
    numeric = [name for name in using if pd.api.types.is_numeric_dtype(typed[name])]
    seed = inputs.facts.seed_for("impute", dataset, field) if rule.impute.random else None
    try:
        codes = [name for name in using if name not in numeric]
        made = impute(typed, field, numeric=numeric, categorical=codes, seed=seed)
    except Unsuitable as error:
        out.find("fields.not_imputed", "warn", f"{field} keeps its gaps: {error}.", dataset=dataset)
        return pd.Series(dtype="str")
    values = made.values[made.filled].astype("str")
    filled = typed.loc[made.filled, ["file", "row"]].assign(value=values).sort_index()
    out.add(IMPUTED_VALUES, filled.assign(dataset=dataset, field=field, method=made.method))
    message = (
        f"{len(values):,} gaps in {field} were filled by {made.method}, and "
        f"{made.values.isna().sum():,} remain. Filled values make a model's standard errors too "
        "small."
    )
    out.find("fields.imputed", "info", message, dataset=dataset)
    return values
