"""Faults that show only beside a claim's other rows. A batch must hold all the rows of its claims."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from lossrun.intake.movements import NINES
from lossrun.intake.shaping import closed_flags
from lossrun.pieces.table import places_in

OUTSIZED = 30


def record_faults(rows: pd.DataFrame) -> dict[str, pd.Series]:
    """A flag for each check that the columns allow."""
    faults = {}
    if "status" in rows:
        faults["status"] = pd.Series(closed_flags(rows["status"]), rows.index).isna()
    if "claim_id" in rows:
        faults["no_claim_id"] = rows["claim_id"].isna()
        faults["two_loss_dates"] = _after_the_first_date(rows)
    return faults


def _after_the_first_date(rows: pd.DataFrame) -> pd.Series:
    claim, days = pd.factorize(rows["claim_id"])[0], rows["loss_date"].to_numpy()
    any_day = np.empty(claim.max(initial=0) + 2, days.dtype)
    any_day[claim] = days
    if not ((any_day.take(claim) != days) & (claim >= 0)).any():  # as nearly always
        return pd.Series(False, rows.index)
    earliest = rows.groupby(["segment", "claim_id"], sort=False)["loss_date"].transform("min")
    return rows["loss_date"] > earliest


def may_be_recoded(by_segment: pd.DataFrame) -> bool:
    """Whether any segment ends before another begins. Coverages side by side do not."""
    return bool(by_segment["ends"].min() < by_segment["begins"].max())


def screen_faults(rows: pd.DataFrame, by_segment: pd.DataFrame) -> dict[str, pd.Series]:
    """Likewise, of transactions against the `yardsticks` of all of them."""
    yardsticks = by_segment.take(places_in(by_segment.index, rows["segment"])).set_index(rows.index)
    faults = {"outsized_payment": _outsized(rows, yardsticks) & ~placeholders(rows)}
    if "claim_id" in rows and len(by_segment) > 1:
        # Claims that pass into a new segment, from one that stops.
        ended = yardsticks["ends"]
        if may_be_recoded(by_segment):
            ended = ended.groupby([rows["claim_id"], rows["loss_date"]], sort=False).transform(
                "min"
            )
        faults["recoded_segment"] = ended < yardsticks["begins"]
    return faults


def placeholders(rows: pd.DataFrame, nines: Sequence[float] = NINES) -> pd.Series:
    found = np.zeros(len(rows), bool)
    for name in (name for name in ("paid", "case") if name in rows):
        size = np.abs(rows[name].to_numpy())
        at = np.flatnonzero(size >= min(nines))  # few, so this is quicker
        found[at] |= np.isin(size[at], nines)
    return pd.Series(found, rows.index, copy=False)


def _outsized(rows: pd.DataFrame, yardsticks: pd.DataFrame) -> pd.Series:
    """A real large loss is reserved before it is paid. A slip of the keyboard is not."""
    large, held = rows["paid"] > yardsticks["large"], pd.Series(np.nan, rows.index)
    if "case" in rows and "claim_id" in rows:
        claims = [rows["segment"], rows["claim_id"]]
        held = rows["case"].clip(lower=0).groupby(claims, sort=False).transform("sum")
    # With no reserve to go by, only a payment that dwarfs the largest of the rest will do.
    expected = held.where(held > 0, yardsticks["runner_up"])
    return large & (rows["paid"] > OUTSIZED * expected)
