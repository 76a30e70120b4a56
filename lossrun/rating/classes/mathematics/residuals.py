"""Whether what a fit leaves over depends on two factors together."""

from dataclasses import dataclass

import numpy as np
from scipy.special import chdtrc

from lossrun.actuarial.arrays import Floats, Ints

_LEAST_INFORMATION = 10  # in a cell, for its residual to be near enough normal


@dataclass(frozen=True)
class Dependence:
    statistic: float
    freedom: int
    p_value: float
    cell: tuple[int, int]  # the one furthest out
    ratio: float  # its actual over fitted


def dependence(first: Ints, second: Ints, ratio: Floats, information: Floats) -> Dependence | None:
    """A score test of an interaction. None where the cells are too thin for one.

    `ratio` is each row's actual over fitted, and `information` the inverse of its variance.
    """
    wide = int(second.max()) + 1
    joint = first * wide + second
    weight = np.bincount(joint, information)
    used = np.flatnonzero(weight >= _LEAST_INFORMATION)
    if used.size < 4:
        return None
    root, means = (
        np.sqrt(weight[used]),
        np.bincount(joint, information * ratio)[used] / weight[used],
    )
    margins = (
        np.hstack([np.eye(code.max() + 1)[code] for code in np.divmod(used, wide)]) * root[:, None]
    )
    effects, _, rank, _ = np.linalg.lstsq(margins, means * root)
    if (freedom := used.size - int(rank)) < 1:
        return None
    left = means * root - margins @ effects
    worst, statistic = int(np.abs(left).argmax()), float(left @ left)
    cell = divmod(int(used[worst]), wide)
    return Dependence(
        statistic, freedom, float(chdtrc(freedom, statistic)), cell, float(means[worst])
    )
