"""How each month's bookings stand to their neighbours', for a book with no control totals.

Strube and Russell (2005), "Actuarial data management in a high-volume transactional processing
environment", CAS Forum, ask that every period be present. These yardsticks are this project's.
"""

import numpy as np
import pandas as pd

from lossrun.actuarial.arrays import Floats

_NEIGHBOURS = 6


def usual_level(values: Floats) -> Floats:
    """(segment, month): the median of the nearest six other months. NaN months are skipped.

    A book that posts once a quarter has a usual count of zero, so no month looks missing.
    """
    months = values.shape[1]
    if months <= _NEIGHBOURS:
        return np.full(values.shape, np.nan)
    month = np.arange(months)[:, None]
    window = np.clip(month - _NEIGHBOURS // 2, 0, months - _NEIGHBOURS - 1) + np.arange(_NEIGHBOURS)
    around = pd.DataFrame(values[:, window + (window >= month)].reshape(-1, _NEIGHBOURS))
    known = around.dropna(how="all").median(axis=1)
    return np.asarray(known.reindex(around.index)).reshape(values.shape)


def monthly_activity(table: pd.DataFrame, last_month: int) -> pd.DataFrame:
    """A row for each month from a segment's first to `last_month`.

    `table` has, by segment and month: `paid` and its `gross` size; counts of `rows`, `payments`,
    `refunds` and those that `repeat` another; the `repeated` money; and the median `log_size`.
    """
    segments = table.index.levels[0]
    every = [segments, np.arange(table.index.levels[1].min(), last_month + 1)]
    table = table.reindex(pd.MultiIndex.from_product(every, names=["segment", "month"]))
    counts = table.columns.drop("log_size")
    table[counts] = table[counts].fillna(0)

    def grid(name: str) -> Floats:
        return np.asarray(table[name].to_numpy(float).reshape(len(segments), -1))

    begun = grid("rows").cumsum(axis=1) > 0
    for name in ("rows", "gross"):
        table[f"usual_{name}"] = usual_level(np.where(begun, grid(name), np.nan)).ravel()
    by_segment = table.groupby("segment")
    table["log_shift"] = table["log_size"] - by_segment["log_size"].transform("median")
    for name, part, whole in (("refund", "refunds", "payments"), ("repeat", "repeat", "rows")):
        table[f"{name}_share"] = share = table[part] / table[whole].where(table[whole] > 0)
        table[f"usual_{name}_share"] = share.groupby("segment").transform("median")
    table["months_in"] = begun.cumsum(axis=1).ravel()
    table["rows_to_come"] = grid("rows")[:, ::-1].cumsum(axis=1)[:, ::-1].ravel()
    return table[begun.ravel()].reset_index()
