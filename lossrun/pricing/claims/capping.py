"""Take the excess of large claims out of a segment's experience."""

from contextlib import suppress

import numpy as np
import pandas as pd

from lossrun.actuarial.arrays import Floats, ratio
from lossrun.actuarial.errors import Unsuitable
from lossrun.actuarial.pricing.large_losses import CappedLosses, cap_losses
from lossrun.pricing.claims.tables import EVENTS, LARGE_CLAIMS
from lossrun.pricing.segments import Segment, periods_of

# The book's own list, and what stands in for it.
LARGE = ("data.large_losses", LARGE_CLAIMS)
CATASTROPHES = ("data.past_catastrophes", EVENTS)
_ROUNDS = 10


def capped(segment: Segment, claims: pd.DataFrame, cap: float, trend: float) -> CappedLosses:
    """`trend` moves the cap from year to year.

    A claim as valued was developed with the rest of its period, so its excess is too.
    """
    place = periods_of(claims, segment.rows)
    sizes = claims["loss"].to_numpy(float)[place >= 0]
    to_date = "to_date" in claims and claims["to_date"].all()
    growth = np.where(to_date & (segment["development"] > 0), segment["development"], 1.0)
    return cap_losses(
        segment["ultimate"], place[place >= 0], sizes, cap, segment.to_latest(trend), growth
    )


def steadied(segment: Segment, claims: pd.DataFrame | None) -> Floats:
    """Losses to fit trends to, under a cap that moves as the capped severity itself does."""
    cap, loss, trend = segment.review.large_losses.cap, segment["ultimate"], 0.0
    if cap is None or claims is None:
        return loss
    base = next(filter(segment.has, ("claim_count", "exposure")), "premium")
    with suppress(Unsuitable):  # the indication gives the reason
        for _ in range(_ROUNDS):
            loss = capped(segment, claims, cap, trend).capped
            sizes = ratio(loss * segment.benefits, segment[base])
            if (known := sizes > 0).sum() < 3:
                break
            years = segment.middles[known] - segment.middles[-1]
            trend = float(np.expm1(np.polyfit(years, np.log(sizes[known]), 1)[0]))
    return loss
