"""Uncertain parameters, as multipliers with mean one.

Robertson (1992), PCAS LXXIX; Meyers, Klinker and Lalonde (2003), CAS Forum.
"""

from typing import Literal

import numpy as np
from scipy import special

from lossrun.actuarial.aggregate.compound import Compound, Mixture
from lossrun.actuarial.aggregate.severity import Layer, Scaled
from lossrun.actuarial.arrays import Floats
from lossrun.actuarial.errors import Unsuitable

Shape = Literal["three_point", "gamma"]


def score_points(shape: Shape) -> tuple[Floats, Floats]:
    """Normal scores and their probabilities, for averaging over a multiplier."""
    scores, weights = special.roots_hermitenorm(3 if shape == "three_point" else 15)
    return scores, weights / weights.sum()


def draw_scores(shape: Shape, rng: np.random.Generator, years: int) -> Floats:
    if shape == "gamma":
        return rng.standard_normal(years)
    scores, weights = score_points(shape)
    return rng.choice(scores, size=years, p=weights)


def multiplier(variance: float, scores: Floats, shape: Shape) -> Floats:
    """The multiplier at each score. Multipliers that share scores move together."""
    if not 0 <= variance < np.inf:
        raise Unsuitable("The variance of a multiplier cannot be negative")
    if shape == "gamma" and variance > 0:
        return np.asarray(special.gammainccinv(1 / variance, special.ndtr(-scores)) * variance)
    if variance >= 1 / 3:
        raise Unsuitable("A three-point multiplier needs a variance under 1/3: use the gamma")
    return np.asarray(1 + np.sqrt(variance) * scores)


def uncertain_scale(
    ground_up: Compound,
    variance: float,
    shape: Shape,
    attachment: float = 0.0,
    limit: float = np.inf,
) -> Mixture:
    """All of a year's claims share one multiplier, while the per-claim layer stays fixed.

    The gamma is taken at 15 points. Where it swamps the process risk the result is lumpy, and
    simulation gives better quantiles.
    """
    scores, weights = score_points(shape)
    models = []
    for factor in multiplier(variance, scores, shape):
        layer = Layer(Scaled(ground_up.severity, float(factor)), attachment, limit)
        models.append(Compound(ground_up.counts.thinned(layer.reach), layer))
    return Mixture(models, weights)
