"""Distributions of a reserve from its mean and standard error."""

import numpy as np
from scipy.special import ndtri

from lossrun.actuarial.arrays import Bools, Floats, ratio

LEVELS: Floats = np.round(np.arange(1, 200) * 0.005, 3)


def is_lognormal(mean: Floats, se: Floats, can_fall: bool) -> Bools:
    """Mack's lognormal needs a positive reserve, and rules out a negative outcome.

    So a measure that often falls, as reported does, gets it only when the mean exceeds the error.
    """
    return mean > (se if can_fall else 0)


def fitted_quantiles(mean: Floats, se: Floats, lognormal: Bools, levels: Floats = LEVELS) -> Floats:
    """(segment, level): the lognormal or else the normal with that mean and standard error."""
    z = ndtri(levels)
    variance = np.log1p(ratio(se, mean) ** 2)[:, None]
    skewed = mean[:, None] * np.exp(z * np.sqrt(variance) - variance / 2)
    return np.asarray(np.where(lognormal[:, None], skewed, mean[:, None] + z * se[:, None]))


def combined_se(se: Floats, correlation: float) -> float:
    """The standard error of a sum whose parts are all equally correlated."""
    variance = (1 - correlation) * (se**2).sum() + correlation * se.sum() ** 2
    return float(np.sqrt(max(variance, 0)))  # parts that cancel can round below zero


def mean_correlation(se: Floats, matrix: Floats) -> float:
    """The one figure that gives a sum the same error as `matrix`; 0 if no two parts vary."""
    pairs = np.triu(np.outer(se, se), 1)
    return float((pairs * matrix).sum() / pairs.sum()) if pairs.any() else 0.0
