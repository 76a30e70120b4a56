"""When the carried claims will be paid."""

from functools import cache

import numpy as np
import pandas as pd

from lossrun.accounting.linked import Close, View
from lossrun.accounting.tables import CEDED, CELL
from lossrun.book.book import Book
from lossrun.engine.runner import run_on_frames
from lossrun.engine.step import Facts, Result
from lossrun.reserving.valuation.cash_flows import spread_payments
from lossrun.reserving.valuation.tables import CASH_FLOWS
from lossrun.store.schema import Table
from lossrun.wording import listed

PATTERNS = tuple(table for table in spread_payments.needs if isinstance(table, Table))
_ORIGIN = ["segment", "origin"]
_WHEN = ["time", "months"]


def timed(
    close: Close, parts: pd.DataFrame, months: int, facts: Facts, out: Result
) -> pd.DataFrame:
    """The `unpaid` of each of the `parts`, as payments. What cannot be timed has none.

    A part follows its own view if that has a paid pattern, and else the nearest view that has.
    """

    @cache
    def shape(view: View) -> pd.DataFrame:
        rows = _flows_of(close, view, months, facts)
        total = rows.groupby(_ORIGIN)["payment"].transform("sum")
        return rows.assign(share=rows["payment"] / total)[total.abs() > 0][
            [*_ORIGIN, *_WHEN, "share"]
        ]

    found, left, borrowed = [], [], 0.0
    for (basis, component), waiting in parts[parts["unpaid"] != 0].groupby(["basis", "component"]):
        views = [(basis, component), (basis, close.main[1]), (close.main[0], component), close.main]
        for view in dict.fromkeys(views):
            known = pd.MultiIndex.from_frame(shape(view)[_ORIGIN])
            fits = pd.MultiIndex.from_frame(waiting[_ORIGIN]).isin(known)
            found.append(waiting[fits].merge(shape(view), on=_ORIGIN))
            borrowed += waiting.loc[fits, "unpaid"].sum() * (basis == CEDED and view[0] != CEDED)
            if (waiting := waiting[~fits]).empty:
                break
        left.append(waiting)
    if borrowed:
        message = (
            "The reserving run has no ceded cash flows, so recoveries are timed as the claims are. "
            "For treaties, add `cash_flows` under `reserving`: a layer pays later."
        )
        out.find("accounts.ceded_timing", "info", message, amount=abs(borrowed))
    untimed = pd.concat([parts[:0], *left])
    if (size := untimed["unpaid"].abs().sum()) > 1e-6 * parts["unpaid"].abs().sum():
        message = (
            f"There is no paid pattern for some of {listed(untimed['segment'].unique())}, so that "
            "reserve is not discounted. Add its paid losses."
        )
        out.find("accounts.untimed", "warn", message, amount=size)
    rows = pd.concat(
        [
            at_once(untimed),
            *(finding.assign(payment=finding["unpaid"] * finding["share"]) for finding in found),
        ]
    )
    return rows[[*CELL, *_WHEN, "payment"]]


def at_once(parts: pd.DataFrame) -> pd.DataFrame:
    return parts[CELL].assign(time=0.0, months=0, payment=parts["unpaid"])


def with_shares(flows: pd.DataFrame, cells: pd.DataFrame) -> pd.DataFrame:
    """Rows of `carried_cash_flows`, with at least one for every cell."""
    idle = ~pd.MultiIndex.from_frame(cells[CELL]).isin(pd.MultiIndex.from_frame(flows[CELL]))
    rows = pd.concat([flows, at_once(cells[idle])]).groupby([*CELL, "time"], as_index=False)
    rows = rows.agg(months=("months", "max"), payment=("payment", "sum"))
    sizes = rows.assign(size=rows["payment"].abs()).groupby(CELL)["size"]
    whole = sizes.transform("sum")
    return rows.assign(
        share=np.where(whole > 0, rows["payment"].abs() / whole, 1 / sizes.transform("size"))
    )


def _flows_of(close: Close, view: View, months: int, facts: Facts) -> pd.DataFrame:
    """The reserving run's own, or else as it would have spread them."""
    rows, frames = close.view(CASH_FLOWS, view), {t.name: close.view(t, view) for t in PATTERNS}
    if frames[PATTERNS[0].name].empty or set(rows["segment"]) >= set(
        frames[PATTERNS[0].name]["segment"]
    ):
        return rows
    book = Book.model_validate({"name": "timing", "reserving": {"cash_flows": {"months": months}}})
    spread = run_on_frames([spread_payments], frames, facts, book)[CASH_FLOWS.name]
    return pd.concat([rows, spread[~spread["segment"].isin(rows["segment"])]], ignore_index=True)
