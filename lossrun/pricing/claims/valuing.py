"""Claims as they stand, from transactions or loss runs."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from lossrun.errors import LossrunError
from lossrun.intake.raw import fold
from lossrun.intake.shaping import closed_flags
from lossrun.wording import listed

YES = ("1", "y", "yes", "true")  # a flag among the further fields, in lower case


def require(rows: pd.DataFrame, columns: Sequence[str], setting: str) -> None:
    if absent := [name for name in columns if name not in rows]:
        raise LossrunError(
            f"{rows['file'].iloc[0]} has no column {listed(absent)}, which {setting} needs. Add "
            f"it, or give its header with `columns: {{{absent[0]}: ...}}`."
        )


def with_columns(rows: pd.DataFrame, names: Sequence[str]) -> pd.DataFrame:
    """Further fields keep their headers as written, so `Limit` is given the name `limit` too."""
    headers = {fold(header): header for header in rows}
    found = [name for name in names if name not in rows and fold(name) in headers]
    return rows.assign(**{name: rows[headers[fold(name)]] for name in found})


def valued(records: pd.DataFrame) -> pd.DataFrame:
    """A row a claim, with `loss` (paid plus case), `recovered` and `closed`."""
    require(records, ["claim_id"], "rating")
    day = "transaction_date" if "transaction_date" in records else "valuation"
    rows = records.sort_values([day, "file", "row"])
    claims = rows.groupby("claim_id")
    last = claims.last()
    if day == "valuation":
        money = claims.tail(1).set_index("claim_id").reindex(columns=["paid", "case", "reported"])
        case = money["case"].fillna(money["reported"] - money["paid"])
        loss = money["reported"].fillna(money["paid"] + case.fillna(0))
        last["recovered"] = 0.0
    else:
        case = claims["case"].sum() if "case" in rows else last["paid"] * np.nan
        loss = claims["paid"].sum() + case.fillna(0)
        last["recovered"] = -rows["paid"].clip(upper=0).groupby(rows["claim_id"]).sum()
    closed = (case.abs() < 0.005).reindex(last.index)
    if "status" in last:
        flags = closed_flags(last["status"])
        closed = closed.where(np.isnan(flags), flags == 1)
    return last.assign(loss=loss.round(6), closed=closed).reset_index()
