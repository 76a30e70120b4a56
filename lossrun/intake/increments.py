"""Triangles of increments: telling them from cumulative ones, and accumulating them."""

import re

import numpy as np
import pandas as pd

from lossrun.actuarial.periods import months_of
from lossrun.book.data import TriangleSource
from lossrun.errors import LossrunError
from lossrun.intake.choosing.meaning import meaning_of
from lossrun.intake.raw import Raw
from lossrun.intake.regroup import origin_months
from lossrun.intake.table_plan import Plan
from lossrun.intake.triangle_amounts import CELL, CUMULATIVE, ORIGIN, valuation_months

_FEWEST_BALANCES = 3
_SOME_PAID = 0.25  # of reported: with less, even its movements may be above all that is paid
_STRAY_CREDITS = 0.02


def accumulate(cells: pd.DataFrame, raw: Raw, source: TriangleSource) -> pd.DataFrame:
    """Running sums by origin. Copies of a cell stay as rows, and only the first is summed."""
    flows = [name for name in CUMULATIVE if name in cells]
    months = pd.Series(valuation_months(cells), cells.index)
    grain = origin_months(cells)
    valuations = np.unique(months)
    # The usual gap, since the latest diagonal may be a short one.
    step = int(np.bincount(np.diff(valuations)).argmax()) if len(valuations) > 1 else grain
    if source.absent_increments == "zero":
        cells = _fill_absent(cells, flows, step, valuations)
    elif source.absent_increments is None and _omits_nil_movements(cells, flows, step):
        message = (
            "several increments are missing and none is given as zero, so the missing ones are "
            "read as zero. If they are unknown, set `absent_increments: unknown`."
        )
        raw.note("absent_as_nil", message)
        cells = _fill_absent(cells, flows, step, valuations)
    copy = cells.duplicated(CELL)
    origin = [cells.segment, cells.origin_start]
    since = cells.age - cells.age.groupby(origin).shift(fill_value=0)
    for name in flows:
        absent = (cells[name].isna() | (since > step)) & ~copy
        unknown = absent.groupby(origin).cummax()
        stranded = unknown & cells[name].notna()
        if stranded.any():
            first = cells[stranded].iloc[0]
            amount = float(cells[name][stranded].abs().sum())
            raw.note(
                "absent_increment",
                f"origin {first.origin} of {first.segment} lacks a {name} movement before age "
                f"{first.age}, so cumulative {name} is unknown in {stranded.sum():,} cells. Add "
                "it, or set `absent_increments: zero` if no row means no movement.",
                severity="warn",
                amount=amount,
            )
        cells[name] = cells[name].mask(copy, 0.0).groupby(origin).cumsum().mask(unknown)
    return cells


def _omits_nil_movements(cells: pd.DataFrame, flows: list[str], step: int) -> bool:
    """As a query that sums payments does. A missing diagonal or early history is no such gap."""
    lead = cells[flows[0]]
    seen = cells[lead.notna()]
    if (lead == 0).any() or seen.empty:
        return False
    valued = valuation_months(seen)
    expected = (valued.max() - months_of(seen.drop_duplicates(CELL[:2]).origin_start)) // step + 1
    absent = int(expected.sum()) - len(seen)
    diagonals = np.unique(valued)
    is_whole = (np.diff(diagonals)[len(diagonals) // 4 :] <= step).all()
    from_the_start = diagonals[0] - months_of(seen.origin_start.min()) < max(step, 12)
    return absent >= 3 and bool(is_whole and from_the_start)


def _fill_absent(
    cells: pd.DataFrame, flows: list[str], step: int, valuations: np.ndarray
) -> pd.DataFrame:
    """Zero movements for each origin, from its first age to the table's latest valuation."""
    origins = cells.drop_duplicates(CELL[:2])
    earliest = int(months_of(origins.origin_start.min()))
    start = earliest + (valuations[0] - earliest) % step
    months = np.union1d(valuations, np.arange(start, valuations[-1], step))
    grid = origins.drop(columns="age").merge(pd.DataFrame({"age": months}), how="cross")
    grid["age"] -= months_of(grid.origin_start.to_numpy()) - 1
    grid = grid[grid.age >= 1].copy()
    grid[flows] = 0.0
    new = ~pd.MultiIndex.from_frame(grid[CELL]).isin(pd.MultiIndex.from_frame(cells[CELL]))
    filled = pd.concat([cells.fillna(dict.fromkeys(flows, 0.0)), grid[new]])
    return filled.sort_values(CELL, kind="stable", ignore_index=True)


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
        known = cells.dropna(subset=name)
        amounts = known[name] * (np.sign(known[name].sum()) or 1)  # recoveries may be negative
        origins = amounts.groupby([known[key] for key in ORIGIN])
        change = origins.diff()
        falls, rises = int((change < 0).sum()), int((change > 0).sum())
        peaks = origins.max()[origins.size() > 1]
        lost = -change[change < 0].sum() / (peaks.abs().sum() or np.inf)
        often, much = (0.25, 0.2) if name == "paid" else (0.4, 0.5)
        # One wrong cell can lose much, but not in most origins.
        deep = (-change.clip(upper=0)).groupby([known[key] for key in ORIGIN]).sum()[peaks.index]
        widely = (deep > much / 2 * peaks)[peaks > 0].mean() >= 0.4
        if falls >= 3 and falls >= often * (falls + rises) and lost > much and widely:
            return f"{name} falls with age {falls:,} times and rises {rises:,} times"
    return None
