"""Array types, and the arithmetic in which NaN means unknown."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]


def ratio(top: ArrayLike, bottom: ArrayLike) -> Floats:
    """Divide, giving NaN where the divisor is not positive."""
    divisor = np.asarray(bottom, dtype=np.float64)
    return np.asarray(np.asarray(top, dtype=np.float64) / np.where(divisor > 0, divisor, np.nan))
