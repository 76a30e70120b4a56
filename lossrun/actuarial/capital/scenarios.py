"""Joint outcomes of a company's units, and the simulation error of figures taken from them."""

from collections.abc import Callable
from copy import copy
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from lossrun.actuarial.aggregate.counts import checked_probabilities
from lossrun.actuarial.arrays import Floats
from lossrun.actuarial.errors import Unsuitable


@dataclass(frozen=True, eq=False)
class Scenarios:
    """Losses are positive and gains negative. A float64 matrix is held as given, never copied."""

    units: tuple[str, ...]
    losses: Floats  # (scenario, unit)
    probabilities: Floats  # (scenario,)
    total: Floats = field(init=False)

    def __post_init__(self) -> None:
        losses = np.asarray(self.losses, dtype=np.float64)
        chances = checked_probabilities(self.probabilities, "the scenarios")
        if not self.units or losses.shape != (chances.size, len(self.units)):
            raise Unsuitable(
                "Scenarios need one row for each probability and a column for each unit"
            )
        if len(set(self.units)) < len(self.units):
            raise Unsuitable("Two units have the same name")
        if not np.isfinite([losses.min(), losses.max()]).all():
            raise Unsuitable("A scenario has an unknown or infinite loss")
        object.__setattr__(self, "losses", losses)
        object.__setattr__(self, "probabilities", chances)
        object.__setattr__(self, "total", losses.sum(axis=1))

    @classmethod
    def equally_likely(cls, units: tuple[str, ...], losses: Floats) -> "Scenarios":
        return cls(units, losses, np.ones(len(losses)) / len(losses))

    @property
    def means(self) -> Floats:
        return self.probabilities @ self.losses

    def per_unit(self, values: ArrayLike, what: str) -> Floats:
        array = np.asarray(values, dtype=np.float64)
        if array.shape != (len(self.units),) or not np.isfinite(array).all():
            raise Unsuitable(f"Each unit needs a known {what}")
        return array


def simulation_error(
    figure: Callable[[Scenarios], ArrayLike],
    scenarios: Scenarios,
    rng: np.random.Generator,
    resamples: int,
) -> Floats:
    """The bootstrap standard error of any figure, taking the rows as independent draws.

    It means nothing for a table that lists every outcome with its exact probability. Rows are
    reweighted and not gathered, so the losses are never copied.
    """
    size = scenarios.total.size
    if resamples < 2 or size < 2:
        raise Unsuitable("A simulation error needs at least two scenarios and two resamples")
    possible = np.flatnonzero(scenarios.probabilities)
    figures = []
    for _ in range(resamples):
        times = np.bincount(rng.choice(possible, possible.size), minlength=size)
        weights, resample = times * scenarios.probabilities, copy(scenarios)
        object.__setattr__(resample, "probabilities", weights / weights.sum())
        figures.append(np.asarray(figure(resample), dtype=np.float64))
    return np.asarray(np.std(figures, axis=0, ddof=1))


def batch_error(
    figure: Callable[[Scenarios], ArrayLike],
    scenarios: Scenarios,
    rng: np.random.Generator,
    batches: int,
) -> Floats:
    """The same error from the scatter among random batches of equally likely rows.

    It costs one more pass, where the bootstrap costs many, but each batch needs a tail of its own.
    """
    figures = [
        figure(Scenarios.equally_likely(scenarios.units, scenarios.losses[np.sort(rows)]))
        for rows in np.array_split(rng.permutation(scenarios.total.size), batches)
    ]
    return np.asarray(np.std(np.asarray(figures), axis=0, ddof=1) / np.sqrt(batches))
