"""What a triangle's amounts show themselves to be: movements, ratios, or inclusive of bulk."""

import re

import numpy as np
import pandas as pd

from lossrun.book.data import TriangleSource
from lossrun.errors import LossrunError
from lossrun.intake.choosing.candidates import agree
from lossrun.intake.choosing.meaning import meaning_of
from lossrun.intake.choosing.measures import is_schedule_p
from lossrun.intake.headers import Plan
from lossrun.intake.raw import quote

ORIGIN = ["segment", "origin_start"]
CELL = [*ORIGIN, "age"]
_PERCENTAGES = 5  # loss ratios mostly above this were written without their sign
_FEWEST_BALANCES = 3
_SOME_PAID = 0.25  # of reported: with less, even its movements may be above all that is paid
_STRAY_CREDITS = 0.02


def from_ratios(frame: pd.DataFrame, plan: Plan) -> pd.DataFrame:
    """Loss ratios times the premium on their row."""
    names = [n for n in ("value", "paid", "reported", "case", "bulk") if n in frame]
    ratios = frame[names].to_numpy(float)
    highest = frame.groupby("origin")[names].max().max(axis=1).median()
    per = 100 if highest > _PERCENTAGES else 1
    lacking = frame["premium"].isna().to_numpy() & (np.abs(ratios) > 0).any(axis=1)
    if lacking.any():
        raise LossrunError(
            f"{plan.raw.at(frame['row'][lacking].iloc[0])}: the premium is blank, so this row's "
            "loss ratios cannot be turned into amounts. Fill it in."
        )
    words = "percentages" if per > 1 else "ratios"
    plan.raw.note("loss_ratios", f"losses are {words} of premium, and are multiplied by it.")
    return frame.assign(**{name: frame[name] * frame["premium"] / per for name in names})


def is_incremental(cells: pd.DataFrame, plans: list[Plan], source: TriangleSource) -> bool:
    if source.incremental is not None:
        return source.incremental
    falling, said = _falls_as_increments(cells), [plan for plan in plans if _says_moves(plan)]
    if said and falling and len(said) == len(plans):
        plans[0].raw.note(
            "incremental",
            "the amounts are read as incremental, because they are labelled so and fall with age.",
        )
        return True
    if said:
        raise LossrunError(
            f"{said[0].raw.place} is labelled as increments or movements. Set `incremental: true` "
            "in the book, or `false` if the amounts are cumulative."
        )
    if falling:
        message = (
            f"{falling}, so the amounts look incremental. Set `incremental: true` in the book, or "
            "`false` if they are cumulative."
        )
        plans[0].raw.note("looks_incremental", message, severity="block")
    return False


def balances_as_movements(cells: pd.DataFrame, plans: list[Plan]) -> pd.DataFrame:
    """Each period's payments often stand beside the reserve, or the incurred, at its end."""
    if "paid" not in cells:
        return cells
    moving = {
        plan.measure or column.name
        for plan in plans
        for at, column in plan.fields.items()
        if "incremental" in meaning_of(plan.raw.headers[at]).forms
    }
    origin = [cells[key] for key in ORIGIN]
    later = cells["age"] > cells["age"].groupby(origin).transform("min")
    paid = cells["paid"].groupby(origin).cumsum()[later]
    for name in ("reported", "case", "bulk", "open_count"):
        if name not in cells or name in moving or (cells[name][later] > 0).sum() < _FEWEST_BALANCES:
            continue
        amounts = cells[name][later]
        if name == "reported":
            covers_paid = (amounts >= 0.9 * paid)[amounts.notna() & (paid > 0)].mean() >= 0.9
            is_balance = covers_paid and paid.sum() >= _SOME_PAID * amounts.sum()
        else:  # a reserve is released sooner or later, so its movements are often negative
            is_balance = amounts[amounts < 0].abs().sum() <= _STRAY_CREDITS * amounts.abs().sum()
        if is_balance:
            before = cells[name].groupby(origin).ffill().groupby(origin).shift().fillna(0)
            cells = cells.assign(**{name: cells[name] - before})
            message = f"{name} looks like a balance at each date, so it is not accumulated."
            plans[0].raw.note("balance", message)
    return cells


def _says_moves(plan: Plan) -> bool:
    raw = plan.raw
    headers = [raw.headers[at] for at, column in plan.fields.items() if column.kind == "money"]
    words = " ".join([*headers, *raw.titles, raw.sheet or "", raw.file.rpartition("/")[2]])
    in_headers = any("incremental" in meaning_of(header).forms for header in headers)
    return in_headers or bool(re.search(r"(?i)increment|movement", words))


def _falls_as_increments(cells: pd.DataFrame) -> str | None:
    """Salvage takes a little off paid, and savings more off reported. Increments lose far more."""
    # Copies of a cell are another fault, and differ for another reason.
    cells = cells.drop_duplicates(CELL, keep=False)
    for name in [name for name in ("paid", "reported") if name in cells and cells[name].any()][:1]:
        own = cells.dropna(subset=name)
        amounts = own[name] * (np.sign(own[name].sum()) or 1)  # recoveries may be negative
        origins = amounts.groupby([own[key] for key in ORIGIN])
        change = origins.diff()
        falls, rises = int((change < 0).sum()), int((change > 0).sum())
        peaks = origins.max()[origins.size() > 1]
        lost = -change[change < 0].sum() / (peaks.abs().sum() or np.inf)
        often, much = (0.25, 0.2) if name == "paid" else (0.4, 0.5)
        # One wrong cell can lose much, but not in most origins.
        deep = (-change.clip(upper=0)).groupby([own[key] for key in ORIGIN]).sum()[peaks.index]
        widely = (deep > much / 2 * peaks)[peaks > 0].mean() >= 0.4
        if falls >= 3 and falls >= often * (falls + rises) and lost > much and widely:
            return f"{name} falls with age {falls:,} times and rises {rises:,} times"
    return None


def without_bulk(cells: pd.DataFrame, plans: list[Plan], source: TriangleSource) -> pd.DataFrame:
    """Reported is paid plus case, so any bulk and IBNR in it come off."""
    bulk = cells.pop("bulk")
    if "reported" not in cells or not bulk.any():
        return cells
    plan = next(plan for plan in plans if "bulk" in plan.names)
    header = quote(plan.raw.headers[plan.position("bulk")])
    included = source.includes_bulk
    if included is None:
        included = "bulk" in source.columns or _includes_bulk(cells, bulk, plan)
    if included is None:
        raise LossrunError(
            f"{plan.raw.place}: the amounts do not show whether reported losses include {header}. "
            "Set `includes_bulk: true` in the book to subtract it, or `false` if they do not."
        )
    how = (
        "is subtracted from reported losses, which include it"
        if included
        else "is not included in reported losses"
    )
    plan.raw.note("bulk", f"{header} {how}. If that is wrong, set `includes_bulk`.")
    return cells.assign(reported=cells["reported"] - bulk.fillna(0)) if included else cells


def _includes_bulk(cells: pd.DataFrame, bulk: pd.Series, plan: Plan) -> bool | None:
    raw, reported = plan.raw, cells["reported"]
    if {"paid", "case"} <= set(cells):
        for included in (False, True):
            parts = cells["paid"] + cells["case"] + included * bulk.fillna(0)
            if agree(reported.to_numpy(), parts.to_numpy()):
                return included
    header = raw.headers[plan.position("reported")] if "reported" in plan.names else ""
    forms = meaning_of(header).forms
    if is_schedule_p(raw) or forms & {"bulk", "case"}:
        return "case" not in forms
    held = bulk > 0
    if "paid" in cells and ((reported - bulk)[held] < 0.99 * cells["paid"][held]).mean() > 0.2:
        return False
    # As bulk runs off, reported rises by about as much, unless it held the bulk all along.
    moves = cells[ORIGIN].assign(bulk=bulk, reported=reported).dropna().groupby(ORIGIN).diff().sum()
    share = moves["reported"] / -moves["bulk"] if moves["bulk"] < 0 else np.nan
    if share < 0.3 or share > 0.8:
        return bool(share < 0.3)
    return None if "incur" in header.lower() else False
