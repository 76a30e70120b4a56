"""Simulated reserves: their summary, and their sum over segments."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from lossrun.actuarial.arrays import Floats
from lossrun.actuarial.capital.dependence import Copula
from lossrun.actuarial.errors import Unsuitable
from lossrun.actuarial.reserving.ranges import LEVELS


@dataclass(frozen=True, eq=False)
class Draws:
    """Equally likely outcomes. Each `_error` is a standard error due to simulation alone."""

    values: Floats  # (draw,)

    @classmethod
    def from_quantiles(cls, quantiles: Floats, count: int, levels: Floats = LEVELS) -> Self:
        """The middle of each of `count` equal slices of a tabulated distribution, in order."""
        from lossrun.actuarial.capital.sources import Quantiles  # most runs have no use for it

        table = Quantiles("A range", "ultimate", levels, quantiles)
        return cls(table.at((np.arange(count) + 0.5) / count))

    @cached_property
    def mean(self) -> float:
        return float(self.values.mean())

    @cached_property
    def se(self) -> float:
        return float(self.values.std(ddof=1))

    @property
    def mean_error(self) -> float:
        return float(self.se / np.sqrt(len(self.values)))

    @property
    def se_error(self) -> float:
        squares = (self.values - self.mean) ** 2
        return float(squares.std() / np.sqrt(len(squares)) / (2 * self.se)) if self.se else 0.0

    def quantiles(self, levels: Floats = LEVELS) -> Floats:
        # One sort is far quicker than np.quantile's selection at 199 levels.
        places = np.arange(len(self.values))
        return np.asarray(np.interp(levels * places[-1], places, self._sorted))

    @cached_property
    def _sorted(self) -> Floats:
        return np.sort(self.values)

    def quantile_errors(self, levels: Floats = LEVELS) -> Floats:
        """Half the gap between the outcomes one binomial standard deviation to either side."""
        step = np.sqrt(levels * (1 - levels) / len(self.values))
        return (self.quantiles(levels + step) - self.quantiles(levels - step)) / 2


def company_total(
    segments: Sequence[Draws], correlation: float | Floats, rng: np.random.Generator
) -> Draws:
    """The sum of segments whose draws are reordered by a Gaussian copula; each keeps its own.

    Iman and Conover (1982), Communications in Statistics 11(3). `correlation` is a matrix, or
    one figure for all pairs. It is that of the normals: skewed reserves show a little less.
    """
    if len({len(segment.values) for segment in segments}) != 1:
        raise Unsuitable("A total needs at least one segment, and as many draws from each.")
    if not all(np.isfinite(segment.values).all() for segment in segments):
        raise Unsuitable("A segment with no range must be left out of the total.")
    count = len(segments[0].values)
    total = np.zeros(count)
    if isinstance(correlation, np.ndarray):
        if correlation.shape != (len(segments),) * 2:
            raise Unsuitable("The correlation matrix needs a row and a column for each segment.")
        ranks = Copula(correlation, None).ranks(rng, count)
        for segment, rank in zip(segments, ranks, strict=True):
            total += np.sort(segment.values)[rank]
        return Draws(total)
    if not 0 <= correlation <= 1:
        raise Unsuitable("One correlation for all pairs of segments must be from 0 to 1.")
    # One common factor needs no matrix, however many segments there are.
    common = np.sqrt(correlation) * rng.standard_normal(count)
    for segment in segments:
        scores = common + np.sqrt(1 - correlation) * rng.standard_normal(count)
        total[scores.argsort()] += np.sort(segment.values)
    return Draws(total)
