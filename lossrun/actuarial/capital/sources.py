"""The parts that a company model is built from. Each declares the horizon it is measured over."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from lossrun.actuarial.aggregate.compound import Compound, Mixture
from lossrun.actuarial.aggregate.counts import Counts
from lossrun.actuarial.aggregate.distribution import checked_levels
from lossrun.actuarial.aggregate.two_moment import TwoMoment
from lossrun.actuarial.arrays import Floats, Ints
from lossrun.actuarial.capital.covers import Excess
from lossrun.actuarial.capital.event_losses import event_sizes
from lossrun.actuarial.capital.scenarios import Scenarios
from lossrun.actuarial.errors import Unsuitable


def _stratified(rng: np.random.Generator, years: int) -> Floats:
    """One uniform draw from each equal slice of probability, in random order."""
    return (rng.permutation(years) + rng.uniform(1e-6, 1 - 1e-6, years)) / years


@dataclass(frozen=True)
class Line:
    """Claims by frequency and severity. Lines in one group share a frequency shock."""

    name: str
    horizon: str
    model: Compound
    group: str | None = None
    generator: float = 0.0  # Meyers' g: the variance of that shock
    variants: Mixture | None = None  # if its parameters are uncertain, one of these holds each year

    def __post_init__(self) -> None:
        if not np.isfinite(self.model.mean):
            raise Unsuitable(f"The claim size of {self.name} has no finite mean: set a limit")
        if self.generator == 0:
            return
        if not self.generator > 0 or self.group is None:
            raise Unsuitable(f"A shock to {self.name} needs a positive variance and a group")
        if not isinstance(self.model.counts, Counts) or self.model.counts.contagion < 0:
            raise Unsuitable(f"A shock to {self.name} needs Poisson or negative binomial counts")

    @property
    def mixture(self) -> Mixture:
        return self.variants or Mixture([self.model], np.ones(1))

    @property
    def contagion(self) -> float:
        counts = self.model.counts
        return max(counts.variance - counts.mean, 0.0) / counts.mean**2


@dataclass(frozen=True)
class Events:
    """Catastrophes. They take no part in common shocks."""

    name: str
    horizon: str
    model: Compound

    @classmethod
    def of_table(
        cls,
        name: str,
        horizon: str,
        rates: ArrayLike,
        losses: ArrayLike,
        sd: ArrayLike = 0.0,
        exposed: ArrayLike = np.inf,
    ) -> "Events":
        """An event loss table: each event recurs independently at its annual rate.

        `losses` are the means, about which each varies by its `sd`, up to its `exposed` value.
        """
        annual = np.asarray(rates, dtype=np.float64)
        rate = float(annual.sum())
        if not (0 < rate < np.inf and (annual >= 0).all()):
            raise Unsuitable(f"The event rates of {name} must not be negative, nor all zero")
        figures = (
            np.broadcast_to(values, annual.shape).astype(float) for values in (losses, sd, exposed)
        )
        sizes = event_sizes(annual / rate, *figures)
        return cls(name, horizon, Compound(Counts(rate, rate), sizes))


@dataclass(frozen=True)
class Fitted:
    """A total known only by its mean and standard deviation, such as Mack's."""

    name: str
    horizon: str
    curve: TwoMoment

    def draw(self, rng: np.random.Generator, years: int) -> Floats:
        return self.curve.var(_stratified(rng, years))[:, None]


@dataclass(frozen=True, eq=False)
class Quantiles:
    """A total known at some levels, and straight between them against the normal score.

    TVaR at the top level rests wholly on what lies beyond the table. Each end is continued
    through its last two points: as a lognormal if both are positive, otherwise as a normal.
    """

    name: str
    horizon: str
    levels: Floats
    values: Floats

    def __post_init__(self) -> None:
        levels = checked_levels(self.levels)
        whole = levels.size >= 2 and levels.shape == self.values.shape
        if not (whole and np.isfinite(self.values).all()):
            raise Unsuitable(f"{self.name} needs known quantiles at two levels or more")
        if (np.diff(levels) <= 0).any() or (np.diff(self.values) < 0).any():
            raise Unsuitable(f"The quantiles of {self.name} must rise with their levels")

    def at(self, levels: Floats) -> Floats:
        scores, known = special.ndtri(levels), special.ndtri(self.levels)
        result = np.interp(scores, known, self.values)
        for end, inner, outside in ((0, 1, scores < known[0]), (-1, -2, scores > known[-1])):
            steps = (scores[outside] - known[end]) / (known[end] - known[inner])
            last, before = self.values[end], self.values[inner]
            if min(last, before) > 0:
                result[outside] = last * (last / before) ** steps
            else:
                result[outside] = last + (last - before) * steps
        return np.asarray(result)

    def draw(self, rng: np.random.Generator, years: int) -> Floats:
        return self.at(_stratified(rng, years))[:, None]


@dataclass(frozen=True, eq=False)
class Occurrences:
    """The events that make up a table's years."""

    year: Ints  # (event,): its row of the table
    losses: Floats  # (event, unit)


@dataclass(frozen=True)
class Table:
    """Ready-made years: bootstrap draws, annual catastrophe losses, or a user's own scenarios.

    Each column is a unit, and a row's units stay together.
    """

    name: str
    horizon: str
    scenarios: Scenarios
    events: Occurrences | None = None

    def recoveries(self, layers: Sequence[Excess]) -> dict[Excess, Floats]:
        """In each row, for the layers on its units."""
        found, units = {}, self.scenarios.units
        for layer in (layer for layer in layers if layer.unit in units):
            assert self.events is not None  # a layer on annual totals has been refused
            losses = self.events.losses[:, units.index(layer.unit)]
            each = layer.terms.each(losses)
            total = np.bincount(self.events.year, each, self.scenarios.total.size)
            found[layer] = layer.recoveries(total.astype(np.float64))
        return found

    def pick(self, rng: np.random.Generator, years: int) -> Ints:
        order = np.argsort(self.scenarios.total, kind="stable")
        reached = np.cumsum(self.scenarios.probabilities[order])
        rows = np.searchsorted(reached / reached[-1], _stratified(rng, years))
        return np.asarray(order[rows])


Source = Line | Events | Fitted | Quantiles | Table


def units_of(source: Source) -> tuple[str, ...]:
    return source.scenarios.units if isinstance(source, Table) else (source.name,)


def has_claims(source: Source) -> bool:
    """Whether it knows each claim or event, as an excess layer needs."""
    return (
        source.events is not None
        if isinstance(source, Table)
        else isinstance(source, Line | Events)
    )
