"""Short tables that show where to look: subtotals, shortlists and the records behind a figure.

Popelyukhin (2001), "Let me see: visualizing actuarial information", CAS Forum.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from lossrun.actuarial.arrays import ratio


def ratio_subtotals(
    frame: pd.DataFrame, levels: Sequence[str], tops: Sequence[str], bottom: str
) -> pd.DataFrame:
    """A ratio of sums, such as loss and expense over premium, at each depth of `levels`.

    Columns: the levels, depth (0 is the grand total), top, bottom, ratio and left_out, which
    counts the rows that lack an amount and so are in neither sum.
    """
    top = frame[list(tops)].sum(axis=1, skipna=False)
    whole = top.notna() & frame[bottom].notna()
    amounts = {"top": top.where(whole), "bottom": frame[bottom].where(whole), "left_out": ~whole}
    table = frame[list(levels)].assign(**amounts)
    parts = []
    for depth in range(len(levels), -1, -1):
        keys = list(levels[:depth])
        groups = table.groupby(keys or np.zeros(len(table)), dropna=False, observed=True)
        table = groups[list(amounts)].sum().reset_index(drop=not keys)
        # As objects, so that the nulls of a subtotal do not turn years into floats.
        parts.append(table.astype(dict.fromkeys(keys, object)).assign(depth=depth))
    result = pd.concat(parts, ignore_index=True)
    return result.assign(ratio=ratio(result["top"], result["bottom"]))


@dataclass(frozen=True, eq=False)
class Shortlist:
    shown: pd.DataFrame
    hidden: int


def shortlist(items: pd.DataFrame, importance: str, limit: int = 7) -> Shortlist:
    """The items largest in either direction, such as alarms or movements in case reserves."""
    ranked = items.sort_values(importance, key=abs, ascending=False, kind="stable")
    return Shortlist(ranked.head(limit), max(len(items) - limit, 0))


def worst_by(frame: pd.DataFrame, group: str, value: str, count: int = 5) -> pd.DataFrame:
    """The highest few values of each group."""
    ranked = frame.dropna(subset=value).sort_values([group, value], ascending=[True, False])
    return ranked.groupby(group, dropna=False, observed=True).head(count)


def above_quantile(frame: pd.DataFrame, value: str, level: float = 0.9) -> pd.DataFrame:
    return frame[frame[value] > frame[value].quantile(level)].sort_values(value, ascending=False)


def behind_cell(
    transactions: pd.DataFrame,
    cell: Mapping[str, Any],
    age: int,
    *,
    after_age: int = 0,
    claim: str = "claim_id",
    amount: str = "amount",
) -> pd.DataFrame:
    """The claims that add up to a cumulative cell, or to its movement since `after_age`.

    `cell` gives the segment and origin by column. Transactions need an `age` column.
    """
    inside = (transactions["age"] > after_age) & (transactions["age"] <= age)
    for column, value in cell.items():
        inside &= transactions[column] == value
    claims = transactions[inside].groupby(claim, dropna=False, observed=True)[amount].sum()
    return claims.sort_values(key=abs, ascending=False, kind="stable").reset_index()
