"""Origins finer than the valuations, such as quarters seen only at year ends."""

import numpy as np
import pandas as pd

from lossrun.actuarial.periods import Calendar, first_days, last_days, months_of

_AMOUNTS = ["paid", "reported", "reported_count", "closed_count", "open_count"]
_AMOUNTS += ["premium", "exposure"]


def origin_months(cells: pd.DataFrame) -> int:
    """The length of an origin period, which is the same for all the rows."""
    return (
        int(months_of(cells["origin_end"].iloc[0]) - months_of(cells["origin_start"].iloc[0])) + 1
    )


def valuation_grain(cells: pd.DataFrame, calendar: Calendar) -> int | None:
    """The months between valuations, if that is more than an origin and they end whole periods."""
    ends = np.unique(months_of(cells["valuation"].to_numpy())) + 1
    length = origin_months(cells)
    # The newest valuation may fall between period ends.
    earlier = ends[:-1] if len(ends) > 2 else ends
    for grain in (12, 6, 3):
        if (
            grain > length
            and len(ends) > 1
            and (calendar.start_of(earlier, grain) == earlier).all()
        ):
            return grain
    return None


def regroup(cells: pd.DataFrame, grain: int, calendar: Calendar) -> pd.DataFrame:
    """Sum origins into longer ones. A sum that lacks one of its parts is unknown."""
    part = months_of(cells["origin_start"].to_numpy())
    cells = cells.assign(part=part, start=calendar.start_of(part, grain))
    key = ["segment", "start", "valuation"]
    groups = cells.groupby(key)
    sums = groups[_AMOUNTS].sum(skipna=False)
    parts = sums.index.to_frame(index=False).merge(
        cells[["segment", "start", "part"]].drop_duplicates()
    )
    begun = parts[parts["part"] <= months_of(parts["valuation"].to_numpy())].groupby(key).size()
    rows = sums.where(groups.size() == begun, axis=0).join(groups[["file", "row"]].first())
    rows = rows.reset_index()
    start = rows.pop("start").to_numpy()
    return rows.assign(
        origin=[calendar.label(month, grain) for month in start.tolist()],
        origin_start=first_days(start),
        origin_end=last_days(start + grain - 1),
        age=months_of(rows["valuation"].to_numpy()) - start + 1,
    )
