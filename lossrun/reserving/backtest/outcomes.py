"""Set one past valuation's estimates beside the cells that came after.

An origin that has not yet reached the oldest age is scored on the way so far. Its estimate is
cut to that stretch by the pattern, and a range is narrowed as Mack's error is.
"""

import numpy as np
import pandas as pd

from lossrun.actuarial.arrays import ratio
from lossrun.actuarial.reserving.mack import Spread, mack_errors, spread
from lossrun.actuarial.reserving.ranges import LEVELS
from lossrun.actuarial.reserving.scoring import Cases
from lossrun.engine.batch import BY_ORIGIN, Batch
from lossrun.engine.step import Inputs
from lossrun.reserving.ranges.tables import QUANTILES, RANGES
from lossrun.reserving.tables import AT_LAST_AGE, FACTORS, ULTIMATES

_ESTIMATE = ["segment", "origin", "method", "measure"]
_CASE = ["segment", "method", "measure"]
# These are in proportion to the pattern, so they follow it even where it turns back.
_ON_PATTERN = ("chain_ladder", "bornhuetter_ferguson", "benktander", "cape_cod")


def cases(then: Inputs, cells: pd.DataFrame) -> pd.DataFrame:
    batch = Batch(then)
    stretches = pd.concat(_stretches(then, batch, cells, measure) for measure in batch.triangles)
    estimates = then[ULTIMATES].query("method != 'blend'").rename(columns={"ultimate": "value"})
    rows = pd.concat([then[AT_LAST_AGE], estimates[[*_ESTIMATE, "value"]]]).drop_duplicates(
        _ESTIMATE
    )
    rows = rows.merge(stretches)
    rows["whole"] = rows["value"] - rows["latest"]
    part = rows["part"].where(rows["method"].isin(_ON_PATTERN), rows["part"].clip(0, 1))
    rows["estimate"] = (rows["whole"] * part).where(part != 0, 0)
    groups = rows.groupby(_CASE)
    points = groups[["estimate", "whole", "outcome"]].sum(skipna=False)
    points = points.join(groups.agg({"complete": "all", "moved": "any", "narrowing": "first"}))
    points = points[points["moved"]].reset_index()
    found = pd.concat(
        [_ranges(then, points), points.assign(percentile=np.nan, width=np.nan, crps=np.nan)]
    )
    return found.drop_duplicates(_CASE)


def _stretches(then: Inputs, batch: Batch, cells: pd.DataFrame, measure: str) -> pd.DataFrame:
    """For each origin, how far it can be followed, and what it did on the way."""
    triangle, pattern = batch.triangles[measure], batch.pattern(then[FACTORS], measure)
    later = batch.array("segment origin age", cells, measure)
    inside = np.arange(len(triangle.ages)) <= triangle.oldest[:, None, None]
    reach = np.where(inside & ~np.isnan(later), np.arange(len(triangle.ages)), 0).max(axis=-1)
    until = np.fmax(triangle.ages[reach], triangle.latest_age)
    moved = until > triangle.latest_age
    outcome = np.where(
        moved, np.take_along_axis(later, reach[..., None], -1)[..., 0] - triangle.latest, 0
    )
    complete = until >= triangle.ages[triangle.oldest][:, None]

    start, end = ratio(1, pattern.at(triangle.latest_age)), ratio(1, pattern.at(until))
    gone = (end - start) / np.where(start == 1, np.nan, 1 - start)
    part = np.where(complete, 1, np.where(moved & (start != 1), gone, 0))
    inner, tail = spread(triangle, triangle.paired), Spread.of_no_tail(len(start))
    whole = mack_errors(triangle, pattern, inner, tail).total_se
    so_far = mack_errors(triangle, pattern, inner, tail, share=end, until=until).total_se
    return batch.rows(
        BY_ORIGIN,
        ~np.isnan(triangle.latest),
        measure=measure,
        latest=triangle.latest,
        outcome=outcome,
        moved=moved,
        complete=complete,
        part=part,
        narrowing=ratio(so_far, whole)[:, None],
    )


def _ranges(then: Inputs, points: pd.DataFrame) -> pd.DataFrame:
    """With no tail, a method that has no horizon `last_age` ends there anyway."""
    ranges = (
        then[RANGES].query("horizon != 'one_year'").sort_values("horizon").drop_duplicates(_CASE)
    )
    point_method = ranges["method"].where(ranges["method"].isin(points["method"]), "chain_ladder")
    ranges = ranges.assign(around=point_method.mask(ranges["method"] == "calibrated", "selected"))
    rows = ranges.merge(
        points.rename(columns={"method": "around"}), on=["segment", "around", "measure"]
    )
    key = [*_CASE, "horizon"]
    grid = then[QUANTILES].pivot(index=key, columns="level", values="value")
    grid = grid.reindex(pd.MultiIndex.from_frame(rows[key]), columns=LEVELS).to_numpy(np.float64)
    mean = rows["mean"].to_numpy()
    centre = mean + (rows["estimate"] - rows["whole"]).to_numpy()
    narrowing = rows["narrowing"].mask(rows["complete"], 1).to_numpy()
    quantiles = centre[:, None] + (grid - mean[:, None]) * narrowing[:, None]
    return rows.assign(**vars(Cases.of(centre, rows["outcome"].to_numpy(), quantiles)))
