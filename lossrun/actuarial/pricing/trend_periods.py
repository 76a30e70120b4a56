"""How far experience must be trended to reach the policies being priced."""

from datetime import date

import numpy as np
from numpy.typing import ArrayLike

from lossrun.actuarial.arrays import Floats
from lossrun.actuarial.errors import Unsuitable
from lossrun.actuarial.pricing.on_level import in_months


def trend_years(
    starts: ArrayLike,
    months: ArrayLike,
    effective: date,
    term_months: float,
    in_effect_months: float,
) -> Floats:
    """Years from the middle of each accident period to the new rates' average accident date.

    The average policy is written halfway through the time the rates are in effect, and has its
    average accident half a term later. Earned premium is trended over the same span.
    """
    if not (term_months > 0 and in_effect_months > 0):
        raise Unsuitable("The policy term and the time that rates are in effect must be positive.")
    future = in_months(effective) + (in_effect_months + term_months) / 2
    middle = np.asarray(starts, dtype=np.float64) + np.asarray(months, dtype=np.float64) / 2
    return (future - middle) / 12


def trend_factors(years: Floats, trend: float, future_trend: float | None = None) -> Floats:
    """Compound an annual trend. `future_trend` takes over from the middle of the latest period."""
    ahead = trend if future_trend is None else future_trend
    if not (trend > -1 and ahead > -1):
        raise Unsuitable("An annual trend must be known, and above -100%.")
    return np.asarray((1 + trend) ** (years - years.min()) * (1 + ahead) ** years.min())
