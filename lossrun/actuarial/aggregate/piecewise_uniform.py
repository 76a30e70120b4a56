"""Aggregate losses when claim sizes are uniform within cells of equal width.

Robertson (1992), "The computation of aggregate loss distributions", PCAS LXXIX. The result is
exact for such sizes, but the work grows with the number of claims.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import signal

from lossrun.actuarial.aggregate.counts import Frequency, checked_probabilities
from lossrun.actuarial.aggregate.distribution import Distribution, running_total
from lossrun.actuarial.aggregate.severity import Severity
from lossrun.actuarial.arrays import Floats
from lossrun.actuarial.errors import Unsuitable


@dataclass(frozen=True, eq=False)
class CellAggregate:
    width: float
    probabilities: Floats  # of each cell; the first includes the years with no claim
    no_claims: float
    mean: float  # exact, for the cells' claim sizes

    @property
    def distribution(self) -> Distribution:
        cumulative = running_total(self.probabilities)
        cumulative = np.append(min(self.no_claims, cumulative[0]), cumulative)
        edges = np.arange(cumulative.size, dtype=np.float64) * self.width
        return Distribution(edges, cumulative, self.mean)


def severity_cells(
    severity: Severity, width: float, cells: int, cap: float, chosen: ArrayLike = ()
) -> Floats:
    """Cell probabilities that keep the probability and mean of each pair of cells.

    Claims above the cap join the last cell under it. A steep density drives a pair negative:
    `chosen` then sets the cells from the third on, and the first two balance them.
    """
    fixed, used = np.asarray(chosen, dtype=np.float64), round(cap / width)
    if used % 2 or not 2 <= used <= cells or not np.isclose(used * width, cap, rtol=1e-9):
        raise Unsuitable("The cap must be an even number of cells, and lie on the grid")
    if fixed.size % 2 or fixed.size + 2 > used:
        raise Unsuitable("Chosen cells must come in pairs, and lie under the cap")
    edges = np.arange(0, used + 1, 2) * width
    survival = np.append(1.0, severity.survival(edges[1:]))
    chance = -np.diff(survival)
    moment = np.diff(severity.limited_moment(edges) - edges * survival) / width
    result = np.zeros(cells)
    result[1:used:2] = moment - (np.arange(0, used, 2) + 0.5) * chance
    result[0:used:2] = chance - result[1:used:2]

    head = slice(2, 2 + fixed.size)
    moved = result[head] - fixed
    second = moved @ np.arange(2, 2 + fixed.size)
    result[:2] += moved.sum() - second, second
    result[head] = fixed
    result[used - 1] += survival[-1]
    if result.min() < -1e-12:
        raise Unsuitable(
            f"Matching the mean gives cell {result.argmin()} a probability of {result.min():.3g}: "
            "choose the first cells yourself, or narrow them"
        )
    return np.maximum(result, 0)


def cell_aggregate(counts: Frequency, cells: ArrayLike, width: float) -> CellAggregate:
    """The total's probability in as many cells as the claim sizes have."""
    claim = checked_probabilities(cells, "the claim size cells")
    size, chances = claim.size, counts.probabilities
    total, corners = np.zeros(size), np.eye(1, size)[0]
    total[0] = chances[0]
    spread = np.ones(1)  # the share of a sum of unit uniforms in each unit interval
    for claims in range(1, chances.size):
        corners = signal.fftconvolve(corners, claim)[:size]
        if claims > 1:
            cell = np.arange(claims)
            stay, step = np.append(spread, 0.0), np.append(0.0, spread)
            spread = ((cell + 1) * stay + (claims - cell) * step) / claims
        total += chances[claims] * signal.fftconvolve(corners, spread)[:size]
    mean = counts.mean * width * float(claim @ (np.arange(size) + 0.5))
    return CellAggregate(width, np.maximum(total, 0), float(chances[0]), mean)
