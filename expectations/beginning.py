"""Transactions must reach back to the start of every origin that they hold."""

from collections.abc import Iterator
from functools import partial

import pandas as pd

from lossrun.actuarial.arrays import quantiles
from lossrun.expectations.records import Suite
from lossrun.pieces.regrouping import by_claim
from lossrun.pieces.table import Pieces
from lossrun.pieces.totals import ROWS, totals

_FEWEST = 20  # claims
_SLOW = 0.9  # the quantile of the wait for a claim's first transaction
_OF_A_YEAR = 0.05  # of the segment's claims: fewer may be mistyped dates
_YEAR = pd.Timedelta(days=365)


def late_start_suite(rows: Pieces, first: pd.Timestamp, valuations: pd.Series, dated: str) -> Suite:
    """Claims that, at the pace of later ones, would have shown on a diagonal before the `first` row.

    A segment with no later claims, such as a latent pool, has no pace to be judged by.
    """
    missed = valuations[valuations < first].max()
    found = [] if pd.isna(missed) else list(_overdue(rows, first, missed, dated))
    table = pd.DataFrame(found, columns=["segment", "overdue", "oldest"]).assign(first=first)
    suite = Suite("activity", table)
    suite.refuse(
        "starts_late",
        "block",
        pd.Series(True, table.index),
        "the transactions begin on {first:%Y-%m-%d}, but {overdue} claims are far older, from "
        "{oldest:%Y-%m-%d} on. Their earlier payments would count as nil, which overstates the "
        "factors. Extract each origin's whole history, or leave out the losses before that date.",
    )
    return suite


def _overdue(
    rows: Pieces, first: pd.Timestamp, missed: pd.Timestamp, dated: str
) -> Iterator[tuple[str, int, pd.Timestamp]]:
    rows = rows.select("segment", "claim_id", "transaction_date", dated).coded()
    early = rows.where(lambda piece: piece[dated] < missed, dated)
    older = totals(early.select("segment"), ["segment"])["segment"]
    if older.empty:
        return
    claims = by_claim(rows.where(lambda piece: piece["segment"].isin(older), "segment"))
    claims = claims.changed(partial(_openings, dated), "wait")
    later = claims.where(lambda piece: piece[dated] >= first, *claims.columns)
    waits = dict(list(totals(later, ["segment", "wait"]).groupby("segment")))
    for segment, days in totals(claims, ["segment", dated]).groupby("segment"):
        if segment not in waits or (count := waits[segment][ROWS].sum()) < _FEWEST:
            continue
        wait = pd.Timedelta(days=quantiles(waits[segment]["wait"], waits[segment][ROWS], _SLOW))
        overdue = int(days.loc[days[dated] + wait < missed, ROWS].sum())
        years = max((days[dated].max() - first) / _YEAR, 1)
        if overdue >= max(_FEWEST, _OF_A_YEAR * count / years):
            yield str(segment), overdue, days[dated].min()


def _openings(dated: str, rows: pd.DataFrame) -> pd.DataFrame:
    """Each claim's first transaction, with its `wait` in days."""
    if "claim_id" in rows:
        rows = rows.sort_values("transaction_date", kind="stable")
        rows = rows[rows["claim_id"].isna() | ~rows.duplicated(["segment", "claim_id"])]
    return rows.assign(wait=(rows["transaction_date"] - rows[dated]).dt.days.astype(float))
