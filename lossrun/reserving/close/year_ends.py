"""Carry each year end's selected ultimates from run to run, for exhibits like Schedule P's."""

import numpy as np
import pandas as pd

from lossrun.actuarial.periods import last_days, months_of
from lossrun.engine.step import Inputs, Result, always, step
from lossrun.gate.labels import ORIGIN_LABELS, PARENTS
from lossrun.reserving.close.tables import YEAR_ENDS
from lossrun.reserving.tables import RESERVES
from lossrun.store.tables.triangles import TRIANGLES

_EARLIER = f"previous.{YEAR_ENDS.name}"
_COLUMNS = 10
_YEAR = ["segment", "year"]


@step(
    needs=(RESERVES, TRIANGLES, ORIGIN_LABELS),
    wants=(_EARLIER, PARENTS),
    settings=always,
    together=True,
    makes=(YEAR_ENDS,),
)
def record_year_ends(inputs: Inputs, settings: tuple[()]) -> Result:
    calendar, as_of, out = inputs.facts.calendar, inputs.facts.as_of, Result()
    assert as_of is not None  # triangles are dated
    labels = inputs[ORIGIN_LABELS].drop_duplicates("origin")
    starts = calendar.start_of(months_of(labels["origin_start"].to_numpy()), 12)
    years = labels[["origin"]].assign(
        start=starts, year=[calendar.label(start, 12) for start in starts.tolist()]
    )
    origins = inputs[RESERVES].merge(years, on="origin")
    amounts = ["ultimate", "paid", "ibnr", "premium"]  # treaties give no premium
    now = origins.reindex(columns=[*_YEAR, *amounts]).groupby(_YEAR).sum(skipna=False).reset_index()
    if (parents := inputs.get(PARENTS)) is not None:  # their premium is their parent's again
        now["premium"] = now["premium"].mask(
            now["segment"].isin(parents["part"]), 0 * now["premium"]
        )
    out.add(YEAR_ENDS, now.assign(incurred=now["ultimate"], valuation=pd.Timestamp(as_of)))

    ends = calendar.start_of(months_of(as_of), 12) - 1 - 12 * np.arange(_COLUMNS - 1)
    past = origins[["segment", "origin", "year", "start"]].merge(
        pd.DataFrame({"month": ends}), how="cross"
    )
    cells = inputs[TRIANGLES][["segment", "origin", "paid"]]
    cells = cells.assign(month=months_of(inputs[TRIANGLES]["valuation"].to_numpy()))
    past = past[past["start"] <= past["month"]].merge(cells, how="left")
    rows = past.groupby([*_YEAR, "month"])["paid"].sum(skipna=False).reset_index()
    rows = rows.assign(valuation=last_days(rows["month"]).astype("datetime64[ms]"))
    if (earlier := inputs.get(_EARLIER)) is None:
        rows = rows.assign(incurred=np.nan, ibnr=np.nan)
    else:
        key = [*_YEAR, "valuation"]
        rows = rows.merge(
            earlier[[*key, "incurred", "ibnr", "paid"]], "left", key, suffixes=("", "_then")
        )
        rows["paid"] = rows["paid"].fillna(rows["paid_then"])
    out.add(YEAR_ENDS, rows.assign(premium=np.nan))
    return out
