"""The aggregate distribution by FFT, on a grid that is refined until the answers settle.

The moments, layers and parameter uncertainty follow Robertson (1992), "The computation of
aggregate loss distributions", PCAS LXXIX.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import reduce

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft

from lossrun.actuarial.aggregate.counts import Frequency, checked_probabilities
from lossrun.actuarial.aggregate.distribution import Distribution, checked_levels, running_total
from lossrun.actuarial.aggregate.lattice import compound_masses, discretise
from lossrun.actuarial.aggregate.severity import Layer, Severity, common_step
from lossrun.actuarial.arrays import Floats
from lossrun.actuarial.errors import Unsuitable

_COARSE = 4096


@dataclass(frozen=True)
class Compound:
    """A random number of independent claims of one size distribution."""

    counts: Frequency
    severity: Severity

    @property
    def mean(self) -> float:
        return self.counts.mean * self.severity.mean

    @property
    def variance(self) -> float:
        second, counts = self.severity.moment(2), self.counts
        if not np.isfinite(second):
            return np.inf
        return counts.mean * second + (counts.variance - counts.mean) * self.severity.mean**2

    def layer(self, attachment: float, limit: float = np.inf) -> "Compound":
        """The losses to a per-claim layer, counting only the claims that reach it."""
        layer = Layer(self.severity, attachment, limit)
        return Compound(self.counts.thinned(layer.reach), layer)


@dataclass(frozen=True, eq=False)
class Mixture:
    """Parameter uncertainty: one of several models holds for the whole year."""

    models: Sequence[Compound]
    weights: Floats

    def __post_init__(self) -> None:
        object.__setattr__(self, "weights", checked_probabilities(self.weights, "the models"))
        if len(self.models) != self.weights.size or not self.weights.all():
            raise Unsuitable("Each model in a mixture needs a positive weight")

    @property
    def mean(self) -> float:
        return float(self.weights @ [model.mean for model in self.models])

    @property
    def variance(self) -> float:
        within = float(self.weights @ [model.variance for model in self.models])
        if not np.isfinite(within):
            return np.inf
        return within + float(self.weights @ [(m.mean - self.mean) ** 2 for m in self.models])


@dataclass(frozen=True, eq=False)
class Portfolio:
    """The sum of independent totals."""

    parts: Sequence[Mixture]

    @property
    def models(self) -> list[Compound]:
        return [model for part in self.parts for model in part.models]

    @property
    def weights(self) -> Floats:
        """The chance that each of `models` is among those summed."""
        return np.concatenate([part.weights for part in self.parts])

    @property
    def mean(self) -> float:
        return sum(part.mean for part in self.parts)

    @property
    def variance(self) -> float:
        return sum(part.variance for part in self.parts)


@dataclass(frozen=True)
class GridCheck:
    bucket: float
    points: int
    mass_beyond: float  # not lost: tail costs take it from the exact mean
    mean_error: float  # of the gridded claim, relative to the exact one limited to the grid
    sd_error: float  # of the total, relative, from rounding claims to the grid
    refinement_error: float  # the largest relative change in an answer when the bucket was halved
    converged: bool


@dataclass(frozen=True)
class Aggregate:
    distribution: Distribution
    sd: float  # exact, and infinite where the tail is too heavy
    check: GridCheck


def aggregate(
    model: Compound | Mixture | Portfolio,
    levels: ArrayLike,
    amounts: ArrayLike = (),
    *,
    tolerance: float = 1e-6,
    max_points: int = 2**22,
) -> Aggregate:
    """The distribution of the total, accurate at the given levels and amounts.

    The bucket is halved until VaR, TVaR and the limited means there move by less than
    `tolerance`. If `max_points` comes first, the check says so. Claim sizes on a lattice are
    compounded on it exactly. Name the ends of any aggregate layer among the amounts.
    """
    model = Mixture([model], np.ones(1)) if isinstance(model, Compound) else model
    mixture = model if isinstance(model, Portfolio) else Portfolio([model])
    wanted, at = checked_levels(levels).ravel(), np.asarray(amounts, dtype=np.float64).ravel()
    if not wanted.size or not (np.isfinite(at) & (at >= 0)).all():
        raise Unsuitable("A grid needs at least one level, and amounts of zero or more")
    if not mixture.mean > 0:
        raise Unsuitable("The model expects no loss at all")
    span = _span(mixture, float(wanted.max()), float(at.max(initial=0)))

    steps = [part.severity.lattice or np.nan for part in mixture.models]
    step = common_step(steps)
    if step is not None and span / step + 2 <= max_points:
        points = int(span / step) + 2
        exact = Distribution.on_lattice(_summed(_masses, mixture, step, points), step, mixture.mean)
        return _checked(mixture, exact, step, points, 0.0, tolerance)

    # A bucket that divides the limit puts the claims that exhaust it on a grid point.
    largest = mixture.models[0].severity.largest
    unit = largest if largest < np.inf else span
    bucket = unit / 2.0 ** np.ceil(np.log2(unit / span * _COARSE))
    points = int(span / bucket) + 2
    before, change = None, np.inf
    while True:
        distribution = _smoothed(mixture, bucket, points)
        answers = _answers(distribution, wanted, at)
        if before is not None:
            size = np.maximum(np.maximum(answers, before), np.finfo(float).tiny)
            change = float((np.abs(answers - before) / size).max())
        if change <= tolerance or 2 * points > max_points:
            return _checked(mixture, distribution, bucket, points, change, tolerance)
        before, bucket, points = answers, bucket / 2, 2 * points


def _span(mixture: Portfolio, level: float, amount: float) -> float:
    """Grown from the size of a typical claim, since a heavy tail has no moments to go by."""
    first = mixture.models[0]
    typical = float(first.severity.exceeded(first.severity.survival(0.0) / 2))
    span = max(amount, typical * max(first.counts.mean, 1.0)) * 1.01
    for _ in range(200):
        if _summed(_masses, mixture, span / _COARSE, _COARSE).sum() >= (1 + level) / 2:
            return span
        span *= 1.5
    raise Unsuitable(f"The tail is too heavy for any grid to reach level {level:g}")


def _summed(
    masses: Callable[[Mixture, float, int], Floats], whole: Portfolio, bucket: float, points: int
) -> Floats:
    length = fft.next_fast_len(2 * points, real=True)

    def convolve(first: Floats, other: Floats) -> Floats:
        product = fft.rfft(first, length) * fft.rfft(other, length)
        return np.asarray(fft.irfft(product, length)[:points])

    return reduce(convolve, (masses(part, bucket, points) for part in whole.parts))


def _masses(mixture: Mixture, bucket: float, points: int) -> Floats:
    total = np.zeros(points)
    for weight, model in zip(mixture.weights, mixture.models, strict=True):
        claim = discretise(model.severity, bucket, points)
        total += weight * compound_masses(model.counts, claim, points)
    return total


def _atoms(mixture: Mixture, bucket: float, points: int) -> Floats:
    """The chance of totals made only of nil claims and claims at the limit."""
    atoms = np.zeros(points)
    for weight, model in zip(mixture.weights, mixture.models, strict=True):
        severity = model.severity
        nil, stride = 1 - float(severity.survival(0.0)), severity.largest / bucket
        if stride < points and abs(stride - round(stride)) < 1e-12 * stride:
            claim = np.array([nil, severity.survival(severity.largest * (1 - 1e-13))])
            on_multiples = atoms[:: round(stride)]
            # A long grid keeps what wraps round from the higher multiples negligible.
            masses = compound_masses(model.counts, claim, max(on_multiples.size, 256))
            on_multiples += weight * masses[: on_multiples.size]
        else:
            atoms[0] += weight * model.counts.generating(np.array([nil + 0j]))[0].real
    return atoms


def _smoothed(mixture: Portfolio, bucket: float, points: int) -> Distribution:
    """Spread each grid mass over its bucket, but keep true atoms as jumps."""
    masses, atoms = (_summed(kind, mixture, bucket, points) for kind in (_masses, _atoms))
    cumulative, edges = running_total(masses), (np.arange(points) + 0.5) * bucket
    jumps = np.flatnonzero(atoms[1:] > 1e-10) + 1
    low, high = cumulative[jumps - 1], cumulative[jumps]
    side = np.maximum(high - low - atoms[jumps], 0) / 2
    places = np.append(0, np.repeat(jumps, 2))
    heights = np.append(
        np.clip(atoms[0], 0, cumulative[0]), np.column_stack([low + side, high - side])
    )
    amounts = np.insert(edges, places, places * bucket)
    return Distribution(amounts, np.insert(cumulative, places, heights), mixture.mean)


def _answers(distribution: Distribution, levels: Floats, amounts: Floats) -> Floats:
    answers = [distribution.var(levels), distribution.limited_mean(amounts)]
    if np.isfinite(distribution.mean):
        answers.append(distribution.tvar(levels))
    return np.concatenate(answers)


def _checked(
    mixture: Portfolio,
    distribution: Distribution,
    bucket: float,
    points: int,
    change: float,
    tolerance: float,
) -> Aggregate:
    grid = np.arange(points) * bucket
    gridded, exact = np.zeros(2), np.zeros(2)
    for weight, model in zip(mixture.weights, mixture.models, strict=True):
        claim, claims = discretise(model.severity, bucket, points), weight * model.counts.mean
        claim[-1] += 1 - claim.sum()
        gridded += claims * np.array([claim @ grid, claim @ grid**2])
        exact += claims * np.array([model.severity.limited_moment(grid[-1], k) for k in (1, 2)])
    variance = max(mixture.variance, 0.0)
    # Where the variance is infinite or nil, the second moment on the grid gives the scale.
    scale = variance if 0 < variance < np.inf else exact[1]
    check = GridCheck(
        bucket=float(bucket),
        points=points,
        mass_beyond=distribution.mass_beyond,
        mean_error=float(gridded[0] / exact[0] - 1),
        sd_error=float(np.sqrt(1 + (gridded[1] - exact[1]) / scale) - 1),
        refinement_error=change,
        converged=change <= tolerance,
    )
    return Aggregate(distribution, variance**0.5, check)
