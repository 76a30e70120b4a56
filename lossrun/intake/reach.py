"""Whether a dataset of losses reaches a valuation date, by its content alone."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd

from lossrun.actuarial.periods import day_numbers, month_end, months_of
from lossrun.actuarial.quality.reach import next_diagonal, steady_flow_stops
from lossrun.book.overrides import matches
from lossrun.intake.movements import HISTORIES, movements
from lossrun.intake.regroup import origin_months
from lossrun.pieces.table import Pieces
from lossrun.pieces.totals import ROWS, totals

# Ready-made tables and loss runs end at their valuation. Transactions do not: one late posting
# would move it. The first of these that a flow reads can date its run.
SELF_DATED = ("triangles", "experience", "claims")
_FEWEST_MOVES = 3
_LAST_WORKING_DAYS = pd.Timedelta(days=7)


@dataclass(frozen=True)
class Shortfall:
    last: date  # the newest diagonal, or the last day of steady transactions
    due: date | None = None  # the first diagonal that is lacking
    measure: str | None = None  # if only one of paid and reported lacks it


def in_run_off(segments: pd.Series, declared: Sequence[str]) -> pd.Series:
    names = [
        name for name in segments.unique() if any(matches(pattern, name) for pattern in declared)
    ]
    return segments.isin(names)


def by_day(transactions: Pieces) -> pd.DataFrame:
    """All that `shortfall` needs of them."""
    by = ["segment", "transaction_date"]
    rows = transactions.select(*by, "loss_date")
    return totals(rows, by, lambda piece: {"loss_date": piece["loss_date"]}, most=["loss_date"])


def shortfall(
    dataset: str, rows: pd.DataFrame, as_of: date, run_off: Sequence[str] = ()
) -> Shortfall | None:
    """How losses, as they were read, end before `as_of`. None if they reach it.

    Triangles and loss runs end early when they lack a diagonal that is due at their own grain, and
    transactions when a steady flow stops. No other dataset does, nor segments in `run_off`.
    """
    if run_off:
        rows = rows[~in_run_off(rows["segment"], run_off)]
    if dataset == "transactions":
        return _of_transactions(rows, as_of)
    if dataset not in HISTORIES:
        return None
    measures = [name for name in ("paid", "reported") if name in rows]
    rows = rows[rows["valuation"] <= pd.Timestamp(as_of)].dropna(subset=measures, how="all")
    if rows.empty:
        return None
    if found := _lacks_a_diagonal(dataset, rows, as_of):
        return None if _is_dormant(dataset, rows) else found
    current = rows.loc[rows["valuation"] == rows["valuation"].max(), "segment"]
    for measure in measures if dataset == "triangles" else ():
        known = rows[rows[measure].notna() & rows["segment"].isin(current)]
        if known["valuation"].nunique() > 1 and (found := _lacks_a_diagonal(dataset, known, as_of)):
            return Shortfall(found.last, found.due, measure)
    return None


def _lacks_a_diagonal(dataset: str, rows: pd.DataFrame, as_of: date) -> Shortfall | None:
    grain = origin_months(rows) if dataset == "triangles" else 12
    # A loss run taken in a month's first days closes the month before.
    days = rows["valuation"].drop_duplicates() - _LAST_WORKING_DAYS
    due = month_end(next_diagonal(months_of(days.to_numpy()), grain))
    return Shortfall(rows["valuation"].max().date(), due) if due <= as_of else None


def _is_dormant(dataset: str, rows: pd.DataFrame) -> bool:
    """Sparse run-off: no new losses, and next to nothing still moving or held."""
    last = rows["valuation"].max()
    newest = rows["origin_end" if dataset == "triangles" else "loss_date"].max()
    if newest > last - pd.DateOffset(years=1):
        return False
    moves = movements(dataset, rows)
    moved = moves.loc[moves["booked"] == last].filter(["paid", "reported"]) != 0
    return bool(moved.any(axis=1).sum() < _FEWEST_MOVES)


def _of_transactions(rows: pd.DataFrame, as_of: date) -> Shortfall | None:
    counted = rows[["loss_date"]].assign(rows=rows.get(ROWS, 1.0))
    by_day = counted.groupby(rows["transaction_date"]).agg({"rows": "sum", "loss_date": "max"})
    last = steady_flow_stops(
        day_numbers(by_day.index.to_numpy()),
        by_day["rows"].to_numpy(),
        day_numbers(by_day["loss_date"].to_numpy()),
        int(day_numbers(as_of)),
    )
    return None if last is None else Shortfall(np.datetime64(last, "D").item())
