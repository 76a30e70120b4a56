"""Moments and capital, without simulation, for lines that share frequency and severity shocks.

Meyers, Klinker and Lalonde (2003), "The aggregation and correlation of insurance exposure", CAS
Forum. The severity shock scales finished totals, so here limits and retentions inflate with it.
"""

from dataclasses import dataclass
from itertools import product

import numpy as np

from lossrun.actuarial.aggregate.compound import Compound, Mixture
from lossrun.actuarial.aggregate.counts import Counts
from lossrun.actuarial.aggregate.severity import Scaled
from lossrun.actuarial.aggregate.uncertainty import Shape, multiplier, score_points
from lossrun.actuarial.capital.sources import Line
from lossrun.actuarial.errors import Unsuitable


@dataclass(frozen=True)
class Shocks:
    severity_variance: float  # Meyers' b, shared by every line
    shape: Shape  # of the severity and the frequency multipliers

    def __post_init__(self) -> None:
        if not 0 <= self.severity_variance < np.inf:
            raise Unsuitable("The variance of the severity shock cannot be negative")


def under_shocks(line: Line, shocks: Shocks) -> Mixture:
    """The line alone: a model for each value of its frequency and severity multipliers."""

    def points(variance: float) -> list[tuple[float, float]]:
        scores, weights = score_points(shocks.shape)
        factors = multiplier(variance, scores, shocks.shape)
        return list(zip(factors, weights, strict=True)) if variance else [(1.0, 1.0)]

    models, chances = [], []
    for (model, weight), (often, chance), (scale, other) in product(
        zip(line.mixture.models, line.mixture.weights, strict=True),
        points(line.generator),
        points(shocks.severity_variance),
    ):
        mean = model.counts.mean * often
        counts = Counts.of_contagion(mean, line.contagion) if line.generator else model.counts
        severity = Scaled(model.severity, scale) if shocks.severity_variance else model.severity
        models.append(Compound(counts, severity))
        chances.append(weight * chance * other)
    return Mixture(models, np.array(chances))
