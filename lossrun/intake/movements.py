"""Losses in any form as dated movements, so that one ledger and one bridge serve them all."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from lossrun.actuarial.shaping.sums import hundredths
from lossrun.pieces.table import Pieces
from lossrun.pieces.totals import totals

# For each dataset of balances, what tells one history from another within a segment.
HISTORIES = {"triangles": "origin", "claims": "claim_id"}
AMOUNTS = ("paid", "case", "reported")
NINES = [10.0**power - less for power in range(5, 13) for less in (1, 0.01)]  # placeholders


def booked_by(dataset: str) -> str:
    return "valuation" if dataset in HISTORIES else "transaction_date"


def movements(dataset: str, rows: pd.DataFrame) -> pd.DataFrame:
    """The rows with `booked`, and with each amount that is known as a movement on that day.

    A blank balance is no movement: the change shows at the next known one.
    """
    stated = rows if dataset in HISTORIES else rows.drop(columns="reported", errors="ignore")
    amounts = stated.reindex(columns=AMOUNTS)
    paid, case, reported = (amounts[name] for name in AMOUNTS)
    amounts = pd.DataFrame(
        {
            "paid": paid.fillna(reported - case),
            "case": case.fillna(reported - paid),
            "reported": reported.fillna(paid + case),
        }
    ).dropna(axis=1, how="all")
    if dataset in HISTORIES:
        ordered = rows.sort_values("valuation", kind="stable")
        history = ordered.groupby(["segment", HISTORIES[dataset]]).ngroup()
        balances = amounts.loc[ordered.index].groupby(history).ffill().fillna(0)
        amounts = balances - balances.groupby(history).shift(fill_value=0)
    rows = rows.drop(columns=list(AMOUNTS), errors="ignore")
    return rows.assign(booked=rows[booked_by(dataset)], **amounts.fillna(0))


def movements_of(dataset: str, rows: Pieces) -> Pieces:
    """As `movements`. Whether an amount is known is judged on all the pieces."""
    if dataset in HISTORIES:
        return Pieces.of(movements(dataset, rows.whole()))
    if not rows.has_any("case"):
        return rows.without("case", "reported").changed(_booked, "booked")
    return rows.changed(_booked, "booked", "reported")


def _booked(rows: pd.DataFrame) -> pd.DataFrame:
    rows = rows.assign(booked=rows["transaction_date"])
    if "case" in rows:
        case = rows["case"].fillna(0)
        return rows.assign(case=case, reported=rows["paid"] + case)
    return rows


def summed_by(rows: Pieces, by: Sequence[str]) -> pd.DataFrame:
    """Transactions that share these columns as one, with their count. A sum of blanks is blank."""
    money = [name for name in ("paid", "case") if name in rows]

    def measures(piece: pd.DataFrame) -> dict[str, Any]:
        cents = {name: np.nan_to_num(hundredths(piece[name].to_numpy())) for name in money}
        return cents | {f"_{name}": piece[name].notna() for name in money}

    sums = totals(rows.select(*by, *money), by, measures)
    return sums.assign(
        **{name: (sums[name] / 100).where(sums.pop(f"_{name}") > 0) for name in money}
    )


def largest_amount(rows: pd.DataFrame) -> pd.Series:
    """The size of each transaction: its payment or its case movement, whichever is larger."""
    sizes = [np.abs(rows[name].to_numpy()) for name in ("paid", "case") if name in rows]
    return pd.Series(np.fmax(sizes[0], sizes[-1]), rows.index, copy=False)
