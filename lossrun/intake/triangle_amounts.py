"""A triangle's amounts, where they are given as loss ratios or include bulk reserves."""

import numpy as np
import pandas as pd

from lossrun.actuarial.periods import months_of
from lossrun.book.data import TriangleSource
from lossrun.errors import LossrunError
from lossrun.intake.choosing.candidates import agree
from lossrun.intake.choosing.meaning import meaning_of
from lossrun.intake.choosing.measures import is_schedule_p
from lossrun.intake.raw import quote
from lossrun.intake.table_plan import Plan

ORIGIN = ["segment", "origin_start"]
CELL = [*ORIGIN, "age"]
CUMULATIVE = ("paid", "reported", "case", "bulk", "reported_count", "closed_count", "open_count")
_PERCENTAGES = 5  # loss ratios mostly above this were written without their sign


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


def valuation_months(cells: pd.DataFrame) -> np.ndarray:
    return np.asarray(months_of(cells.origin_start.to_numpy()) + cells.age.to_numpy() - 1)
