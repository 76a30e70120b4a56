"""How far a sum of rounded figures may miss, going by the digits that they show."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

_MOST_DECIMALS = 6


def last_digit(figures: ArrayLike) -> float:
    """What the last digit shown stands for: 1, 0.1 and so on, or 0 if nothing is rounded."""
    values = np.asarray(figures, float).ravel()
    values = values[np.isfinite(values)]
    for decimals in range(_MOST_DECIMALS + 1):
        if np.allclose(values, values.round(decimals), rtol=1e-13, atol=1e-9):
            return 10.0**-decimals
    return 0.0


def rounding_error(digit: float, count: Any) -> Any:
    """Half a digit for each figure. Many cancel out, so it stops at five standard deviations."""
    return digit / 2 * np.minimum(count, 3 * np.sqrt(count))
