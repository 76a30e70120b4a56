"""Ranges for the whole book, and the one around the selected reserve that the report leads with."""

import numpy as np
import pandas as pd

from lossrun.actuarial.reserving.ranges import LEVELS, combined_se, fitted_quantiles, is_lognormal
from lossrun.book.reserving import Ranges
from lossrun.store.tables.ranges import (
    RANGES,
    RESERVE_RANGES,
    TOTAL_QUANTILES,
    TOTAL_RANGES,
    TOTAL_RESERVE_RANGE,
)
from lossrun.store.tables.reserving import SEGMENT_RESERVES
from lossrun.tasks.step import Inputs, Result, step

_POINTS = {"p05": 0.05, "p50": 0.5, "p75": 0.75, "p95": 0.95, "p995": 0.995}
_WHAT = ["method", "measure", "horizon"]


@step(needs=(RANGES, SEGMENT_RESERVES), settings=lambda book: book.reserving.ranges, together=True)
def total_ranges(given: Inputs, settings: Ranges) -> Result:
    out, reserves = Result(), given[SEGMENT_RESERVES]
    for what, rows in given[RANGES].groupby(_WHAT):
        known = rows.dropna(subset="se")
        total = _total(known, len(reserves), settings).assign(**dict(zip(_WHAT, what, strict=True)))
        mean, se = total["mean"].to_numpy(), total["se"].to_numpy()
        lognormal = is_lognormal(mean, se, can_fall=what[1] == "reported")
        shape = "lognormal" if lognormal[0] else "normal"
        out.add(TOTAL_RANGES, total.assign(distribution=shape if len(known) else None))
        values = pd.DataFrame({"level": LEVELS, "value": fitted_quantiles(mean, se, lognormal)[0]})
        out.add(TOTAL_QUANTILES, total.merge(values.dropna(), how="cross"))

    usable = given[RANGES].query("method == 'mack' and horizon == 'ultimate'").dropna(subset="se")
    lead = usable.sort_values("measure").drop_duplicates("segment")[["segment", *_WHAT, "se"]]
    selected = reserves[["segment"]].assign(mean=reserves["unpaid"].fillna(reserves["ibnr"]))
    rows = selected.merge(lead, how="left", on="segment")
    can_fall = bool(reserves["unpaid"].isna().all())
    out.add(RESERVE_RANGES, _with_points(rows, can_fall))
    covered = rows.dropna(subset=["mean", "se"])
    total = _total(covered, len(rows), settings).assign(method="mack")
    total["mean"] = rows["mean"].sum(min_count=1)
    total["mean_left_out"] = rows["mean"].drop(covered.index).sum()
    out.add(TOTAL_RESERVE_RANGE, _with_points(total, can_fall))
    return out


def _total(known: pd.DataFrame, segments: int, settings: Ranges) -> pd.DataFrame:
    se = combined_se(known["se"].to_numpy(), settings.correlation) if len(known) else np.nan
    row = {
        "mean": known["mean"].sum(min_count=1),
        "se": se,
        "correlation": settings.correlation,
        "segments_left_out": segments - len(known),
    }
    return pd.DataFrame([row])


def _with_points(rows: pd.DataFrame, can_fall: bool) -> pd.DataFrame:
    mean, se = rows["mean"].to_numpy(), rows["se"].to_numpy()
    levels = np.array(list(_POINTS.values()))
    values = fitted_quantiles(mean, se, is_lognormal(mean, se, can_fall), levels)
    return rows.assign(**dict(zip(_POINTS, values.T, strict=True)))
