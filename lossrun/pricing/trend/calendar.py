"""Calendar-period trends from the triangles, corrected for a growing or shrinking book."""

from contextlib import suppress

import numpy as np

from lossrun.actuarial.arrays import Floats
from lossrun.actuarial.errors import Unsuitable
from lossrun.actuarial.pricing.trend_fit import TrendFit, ratio_series
from lossrun.actuarial.triangle import Triangle
from lossrun.engine.batch import Batch
from lossrun.engine.step import Inputs, Result, reads, step
from lossrun.pricing.settings import OVERALL_KEYS, Pricing
from lossrun.pricing.trend.mathematics.calendar_costs import calendar_costs
from lossrun.pricing.trend.mathematics.trend_grid import pick_trend, trend_grid
from lossrun.pricing.trend.settings import Trend
from lossrun.pricing.trend.tables import CALENDAR_TRENDS
from lossrun.store.tables.triangles import ORIGINS, TRIANGLES

MEASURES = ("frequency", "severity", "pure_premium")


@step(
    needs=(TRIANGLES, ORIGINS), settings=reads("pricing", *OVERALL_KEYS), makes=(CALENDAR_TRENDS,)
)
def correct_for_growth(inputs: Inputs, settings: Pricing) -> Result:
    batch, out = Batch(inputs), Result()
    exposure = batch.array("segment origin", inputs[ORIGINS], "exposure")
    paid = batch.triangle("paid")
    # Origins must be seen at every whole period of age, from the first.
    columns = np.flatnonzero(paid.ages % paid.grain == 0)
    if len(columns) == 0 or paid.ages[columns[0]] != paid.grain or paid.grain % paid.step:
        return out
    amounts, claims = (
        np.diff(cells.values[..., columns], prepend=0)
        for cells in (paid, batch.triangle("closed_count"))
    )
    for index, name in batch.each(exposure > 0):
        trend = settings.review_for(name).trend
        lags = min(trend.calendar_lags or max(len(paid.starts) // 2, 1), len(columns))
        costs = calendar_costs(claims[index, :, :lags], amounts[index, :, :lags], exposure[index])
        for measure in MEASURES:
            # A measure that the triangles cannot give has no row; `fit_trends` says so if it matters.
            with suppress(Unsuitable):
                plain, fit = (
                    _fit(getattr(basis, measure), paid, trend)
                    for basis in (costs.ordinary, costs.adjusted)
                )
                low, high = fit.interval
                row = {"segment": name, "measure": measure, "ordinary": plain.trend, "lags": lags}
                row |= {"trend": fit.trend, "low": low, "high": high, "years": fit.years}
                out.add(CALENDAR_TRENDS, [row])
    return out


def _fit(values: Floats, paid: Triangle, trend: Trend) -> TrendFit:
    known = ~np.isnan(values)
    series = ratio_series(paid.starts[known], paid.grain, values[known], np.ones(known.sum()))
    return pick_trend(trend_grid(series, trend.windows)).fit
