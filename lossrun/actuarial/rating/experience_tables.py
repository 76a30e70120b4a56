"""Premium, loss and loss ratio by any rating variables (Bukhbinder and others, 2005)."""

from collections.abc import Sequence
from datetime import date

import numpy as np
import pandas as pd

from lossrun.actuarial.arrays import ratio
from lossrun.actuarial.errors import Unsuitable
from lossrun.actuarial.periods import Calendar, months_of

AMOUNTS = ("earned_premium", "exposure", "incurred", "expense", "claim_count")


def in_quarters(
    records: pd.DataFrame, day: str, valuation: date, calendar: Calendar, window: int | None = None
) -> pd.DataFrame:
    """Label records by `quarter`, keeping those of the last `window` quarters to the valuation."""
    days = records[day].to_numpy("datetime64[D]")
    if np.isnat(days).any():
        raise Unsuitable(f"Every record needs its {day}")
    starts, keep = calendar.start_of(months_of(days), 3), days <= np.datetime64(valuation)
    if window is not None:
        keep &= starts > calendar.start_of(months_of(valuation), 3) - 3 * window
    distinct, place = np.unique(starts[keep], return_inverse=True)
    labels = np.array([calendar.label(int(start), 3) for start in distinct], dtype=object)
    return records[keep].assign(quarter=labels[place])


def experience_table(
    premium: pd.DataFrame, claims: pd.DataFrame, dimensions: Sequence[str]
) -> pd.DataFrame:
    """Occupied cells only. Premium is never joined to claims, so it is never counted twice.

    Losses are as valued, not developed. Exposure and expense are summed where they are given.
    """
    sides = [
        side[[*dimensions, *(name for name in amounts if name in side)]]
        for side, amounts in ((premium, AMOUNTS[:2]), (claims.assign(claim_count=1), AMOUNTS[2:]))
    ]
    for side in sides:
        if (blank := side.drop(columns=list(dimensions)).isna().any()).any():
            raise Unsuitable(f"Some records have no {blank.idxmax()}: enter 0 if it is nil")
    return roll_up(pd.concat(sides, ignore_index=True), dimensions)


def roll_up(table: pd.DataFrame, dimensions: Sequence[str]) -> pd.DataFrame:
    """Total a table over all but `dimensions`; with none, the grand total."""
    amounts = [name for name in AMOUNTS if name in table]
    if dimensions:
        totals = table.groupby(list(dimensions), dropna=False)[amounts].sum().reset_index()
    else:
        totals = table[amounts].sum().to_frame().T
    return totals.assign(loss_ratio=ratio(totals["incurred"], totals["earned_premium"]))
