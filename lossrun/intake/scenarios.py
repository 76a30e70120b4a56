"""In a table of scenarios every spare column is added to the loss, so each must be one."""

import re

import numpy as np
import pandas as pd

from lossrun.book.data import ScenarioSource, Source
from lossrun.errors import LossrunError
from lossrun.intake.raw import fold, listing
from lossrun.intake.table_plan import Plan

_AN_ID = re.compile(
    r"(?:^|[\W_])(?i:id|no|number|index|seq|sequence|sample|month|year|rate)\.?$|[a-z]I[dD]$"
)
_BASIS = re.compile(r"groundup|gross|net|ceded")
_FEWEST_TO_COUNT, _FEWEST_YEARS = 100, 5  # rows, in which 1, 2, 3... or 1990, 1991... are no losses


def only_losses(rows: pd.DataFrame, plan: Plan, source: Source) -> pd.DataFrame:
    """For the capital model: refuses what could be read two ways, and tells a year's events apart."""
    raw = plan.raw
    if rows.empty and len(raw.rows):
        fix = "list it under `ignore`. If it names units, set `columns: {unit: ...}`"
        raw.note(
            "labels",
            f"no row could be read. If a column does not hold losses, {fix}.",
            severity="warn",
        )
    grouped = [name for name in ("event_id", "unit") if name in rows]
    if isinstance(source, ScenarioSource) and source.by_event and "event_id" not in rows:
        rows, grouped = rows.assign(event_id=""), [*grouped, "event_id"]
    if grouped and "scenario" not in rows:
        raise LossrunError(
            f"{raw.place} has a row for each {'event' if 'event_id' in rows else 'unit'}, so each "
            "needs its simulated year: add a column `year`, or name it with `columns: {scenario: "
            "...}`. A table of events with annual rates goes under `data.events`."
        )
    if not grouped and "scenario" in rows and rows["scenario"].dropna().duplicated().any():
        message = (
            "a year has several rows. If they are its events, set `by_event: true` in the book."
        )
        raw.note("repeated_years", message, severity="warn")
    if grouped and (undated := rows["scenario"].isna()).any():
        if len(lost := rows[undated & rows[plan.money].any(axis=1)]):
            raise LossrunError(f"{raw.at(lost['row'].iloc[0])}: the year is blank. Fill it in.")
        rows = rows[~undated]
    rows = without_labels(rows, plan, source)
    spare = [name for name in plan.money if name not in source.columns]
    stems = {name: _BASIS.sub("", fold(name), 1) for name in spare if _BASIS.search(fold(name))}
    if twice := [name for name, stem in stems.items() if [*stems.values()].count(stem) > 1]:
        raise LossrunError(
            f"{raw.place}: {listing(twice)} look like the same losses before and after reinsurance, "
            "and would be added up. Keep one, and list the others under `ignore`."
        )
    if "event_id" in rows:  # an event may well recur within a year
        turn = rows.groupby(["scenario", *grouped], dropna=False).cumcount().astype("str")
        rows = rows.assign(
            event_id=rows["event_id"].where(turn == "0", rows["event_id"] + " #" + turn)
        )
    return rows


def without_labels(rows: pd.DataFrame, plan: Plan, source: Source) -> pd.DataFrame:
    spare = [name for name in plan.money if name not in source.columns]
    if labels := [name for name in spare if _AN_ID.search(name) or _counts_rows(rows[name])]:
        if len(labels) == len(plan.money):
            raise LossrunError(f"{plan.raw.place} has no column of losses. Add one for each unit.")
        words = (
            "are read as labels, not as losses. To make such a column a unit, name it in `columns`."
        )
        plan.raw.note("labels", f"the values in {listing(labels)} {words}")
        rows, plan.money = rows.drop(columns=labels), [n for n in plan.money if n not in labels]
    return rows


def _counts_rows(column: pd.Series) -> bool:
    values = column.to_numpy()
    if len(values) < _FEWEST_YEARS or abs(values[1] - values[0]) != 1:
        return False
    least, steps = values.min(), np.abs(np.diff(values))
    counted = len(values) > _FEWEST_TO_COUNT and least in (0, 1)
    return bool((steps == 1).all() and (counted or least in range(1800, 2200)))
