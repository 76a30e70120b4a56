"""Array types, and the arithmetic in which NaN means unknown."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]


def positive(values: ArrayLike) -> Floats:
    """The values above zero, and NaN for the rest."""
    array = np.asarray(values, dtype=np.float64)
    return np.where(array > 0, array, np.nan)


def ratio(top: ArrayLike, bottom: ArrayLike) -> Floats:
    """Divide, giving NaN where the divisor is not positive."""
    return np.asarray(np.asarray(top, dtype=np.float64) / positive(bottom))


def quantiles(values: ArrayLike, counts: ArrayLike, shares: ArrayLike) -> Any:
    """As `np.quantile` gives them, where each of the ascending values occurs so many times."""
    ends = np.cumsum(np.asarray(counts))
    place = np.asarray(shares) * (ends[-1] - 1)
    ranks = np.floor(place), np.ceil(place)
    low, high = (np.asarray(values)[np.searchsorted(ends, rank, "right")] for rank in ranks)
    return low + (high - low) * (place % 1)
