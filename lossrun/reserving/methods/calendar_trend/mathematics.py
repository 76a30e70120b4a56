"""Increments regressed on origin, age and calendar trends, and projected at a chosen inflation.

The trends are those of Barnett and Zehnwirth (2000), "Best estimates for reserves", PCAS 87.
The errors are over-dispersed Poisson and not lognormal, so that zero and negative increments
stay in the fit.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from lossrun.actuarial.arrays import Bools, Floats, Ints
from lossrun.actuarial.errors import Unsuitable
from lossrun.actuarial.reserving.cells import Cells, Prediction, delta_prediction, name_ages
from lossrun.actuarial.reserving.quasi_likelihood import regress, respond
from lossrun.actuarial.triangle import Triangle


@dataclass(frozen=True, eq=False)
class CalendarTrend:
    """Trends are yearly rates, one before the first break and one after each."""

    trends: Floats
    trend_se: Floats  # zero for a trend that was given
    relative: bool  # the first trend is unknown, so it shows as zero and the rest as changes
    scale: float
    prediction: Prediction  # to the oldest age
    notes: tuple[str, ...]


def calendar_trend(
    triangle: Triangle,
    segment: int,
    breaks: Sequence[int] = (),
    exposure: Floats | None = None,
    past_inflation: float | None = None,
    future_inflation: float | None = None,
    share: Floats | float = 1.0,
) -> CalendarTrend:
    """`breaks` are the months (see `periods`) after whose end the trend changes.

    With earned `exposure` (origin,), origins share one level and every trend is estimated.
    Without, each has its own level, which absorbs a steady trend: only changes show, unless
    `past_inflation` states the first trend. The last trend goes on unless `future_inflation`
    replaces it. With no breaks and no exposure this is the chain ladder.
    """
    cells = Cells.of(triangle, segment)
    relative = exposure is None and past_inflation is None
    if relative and future_inflation is not None:
        raise Unsuitable(
            "Future inflation needs exposure or a stated past inflation, since the triangle "
            "alone cannot tell inflation from growth."
        )
    if any(rate is not None and not rate > -1 for rate in (past_inflation, future_inflation)):
        raise Unsuitable("Inflation must be above -100%.")
    earned = np.broadcast_to(share, cells.present.shape)[cells.present]
    volume = np.ones(len(earned)) if exposure is None else exposure[cells.present] / earned
    if not ((volume > 0) | ((volume == 0) & (cells.latest == 0))).all():
        raise Unsuitable("An origin has no positive exposure.")

    amounts = np.diff(cells.points[0][:, :-1], prepend=0, axis=1)
    # The share of each cell that has been seen.
    seen = np.clip(
        cells.column[:, None] + 1 + cells.part[:, None] - np.arange(len(cells.ages)), 0, 1
    )
    known = ~np.isnan(amounts) & (volume > 0)[:, None]
    if (unseen := ~known.any(axis=0) & (seen < 1).any(axis=0)).any():
        raise Unsuitable(f"No increment is known at {name_ages(cells.ages[unseen])}.")
    sign = np.sign(amounts.sum(axis=0, where=known))
    y = np.where(known, amounts * sign, 0.0)
    live = volume > 0 if exposure is not None else y.sum(axis=1) > 0
    if (~live & (cells.latest != 0) & (seen < 1).any(axis=1)).any():
        raise Unsuitable("An origin still developing has no positive increments to set its level.")
    moving = y[live].sum(axis=0) > 0
    fitted = live[:, None] & moving
    past, future = known & fitted, (seen < 1) & fitted
    if not past.any():
        raise Unsuitable("The triangle has no losses to fit calendar trends to.")

    now = (cells.starts + cells.latest_age - 1).max()
    years = (cells.starts[:, None] + cells.ages - 1 - now) / 12
    knots = (np.array(sorted(breaks), dtype=np.float64) - now) / 12
    if not ((knots < 0) & (knots > years.min(where=past, initial=0))).all():
        raise Unsuitable("A change of trend must fall between the first and last valuations.")
    edges = np.concatenate([[-np.inf], knots, [np.inf if future_inflation is None else 0]])
    fixed_trends = int(exposure is None or past_inflation is not None)
    first = np.log1p(past_inflation or 0)
    level = np.cumsum(live) - 1 if exposure is None else np.zeros(len(live), dtype=np.int64)

    def terms(where: Bools, size: Floats) -> tuple[sparse.csr_array, Floats]:
        (row, column), time = np.nonzero(where), years[where]
        spent = np.clip(time[:, None], edges[:-1], edges[1:]) - np.minimum(edges[1:], 0)
        offset = np.log(volume[row] * size[where]) + fixed_trends * first * spent[:, 0]
        offset += np.log1p(future_inflation or 0) * np.maximum(time, 0)
        blocks = [
            _indicators(level[row], level.max() + 1),
            _indicators(np.cumsum(moving)[column] - 1, moving.sum())[:, 1:],
            sparse.csr_array(spent[:, fixed_trends:]),
        ]
        return sparse.hstack(blocks, format="csr"), offset

    freedom = past.sum() - (level.max() + moving.sum() + len(knots) + 1 - fixed_trends)
    if freedom < 1:
        raise Unsuitable("There are too few increments to fit calendar trends.")
    design, offset = terms(past, seen)
    by_age = y.sum(axis=0, where=past) / np.maximum(past.sum(axis=0), 1)
    start = ((np.maximum(y, 0) + by_age) / 2)[past]
    small = design.shape[0] < 1000
    fit = regress(
        design.toarray() if small else design, y[past], np.ones(len(start)), start, 1, "log", offset
    )
    scale = float(((y[past] - fit.mean) ** 2 / fit.mean).sum() / freedom)

    # Seen increments belong wholly to the earned accidents, so the rest come out of the future.
    design, offset = terms(fitted, np.ones(seen.shape))
    (row, column), covariance = np.nonzero(fitted), scale * fit.unscaled
    mean = respond(design @ fit.coefficients + offset, "log")[0] * sign[column]
    mean = np.where(
        (future | (earned < 1)[:, None])[fitted], mean * (earned[:, None] - seen)[fitted], 0
    )
    if np.isnan(mean).any():
        raise Unsuitable("The trend carries future payments out of all bounds.")
    to_origin = _indicators(row, len(live)).T
    gross = np.abs(to_origin @ (mean * sign[column]))
    slopes = ((to_origin * mean) @ design).toarray()
    estimated = slice(len(fit.coefficients) - (len(knots) + 1 - fixed_trends), None)
    forces = np.concatenate([[first] * fixed_trends, fit.coefficients[estimated]])
    errors = np.concatenate([[0.0] * fixed_trends, np.sqrt(np.diag(covariance))[estimated]])
    notes = []
    if (sign < 0).any():
        notes.append(f"Increments at {name_ages(cells.ages[sign < 0])} are fitted as recoveries.")
    return CalendarTrend(
        np.expm1(forces),
        np.exp(forces) * errors,
        relative,
        scale,
        delta_prediction(cells, to_origin @ mean, scale * gross, slopes, covariance),
        tuple(notes),
    )


def _indicators(index: Ints, count: int) -> sparse.csr_array:
    size = len(index)
    return sparse.csr_array((np.ones(size), index, np.arange(size + 1)), shape=(size, count))
