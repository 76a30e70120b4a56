"""Cumulative triangles for many segments at once, and the grid of ages that they share."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Final, Self

import numpy as np
from numpy.typing import ArrayLike

from lossrun.actuarial.arrays import Bools, Floats, Ints, ratio

# Segments lie next to each other in memory, so numpy's inner loops run over the long axis.
_ORDER: Final = "F"


@dataclass(frozen=True, eq=False)
class Triangle:
    """One measure. NaN is unobserved; zero is data.

    `ages` are evenly spaced. A valuation off the year end puts the newest diagonal between
    them, so each origin's latest value is kept apart, with its own age.
    """

    values: Floats  # (segment, origin, age)
    latest: Floats  # (segment, origin)
    latest_age: Floats  # (segment, origin), in months
    starts: Ints  # (origin,), the first month of each: see `periods`
    ages: Ints  # (age,), in months
    grain: int  # months in an origin
    step: int  # months from one age to the next

    @classmethod
    def of(
        cls, values: ArrayLike, grain: int = 12, step: int | None = None, start: int = 0
    ) -> Self:
        """From a (segment, origin, age) or (origin, age) array whose first age is one step."""
        cube = np.array(values, dtype=np.float64, ndmin=3, order=_ORDER)
        step = step or grain
        ages = step * np.arange(1, cube.shape[2] + 1)
        starts = start + grain * np.arange(cube.shape[1])
        return cls(cube, *_newest(cube, ages), starts, ages, grain, step)

    @classmethod
    def from_cells(cls, segment: Ints, start: Ints, age: Ints, value: Floats, grid: "Grid") -> Self:
        """From long-form cells. `segment` numbers the segments from 0."""
        starts = np.arange(start.min(), start.max() + 1, grid.grain)
        on_grid = (age - grid.offset) % grid.step == 0
        ages = np.arange(age[on_grid].min(), age[on_grid].max() + 1, grid.step)
        origin = (start - starts[0]) // grid.grain
        values = np.full((segment.max() + 1, len(starts), len(ages)), np.nan, order=_ORDER)
        column = (age[on_grid] - ages[0]) // grid.step
        values[segment[on_grid], origin[on_grid], column] = value[on_grid]
        latest, latest_age = _newest(values, ages)
        between = ~on_grid & ~np.isnan(value)
        latest[segment[between], origin[between]] = value[between]
        latest_age[segment[between], origin[between]] = age[between]
        return cls(values, latest, latest_age, starts, ages, grid.grain, grid.step)

    def take(self, segments: Sequence[int] | Ints) -> Self:
        picked = np.asarray(segments)
        return replace(
            self,
            values=self.values[picked],
            latest=self.latest[picked],
            latest_age=self.latest_age[picked],
        )

    def by_age(self, links: Floats, at_oldest: Floats | float = np.nan) -> Floats:
        """(segment, age) from (segment, age - 1), with a tail's figure at the oldest age."""
        found = np.column_stack([links, np.full(len(links), np.nan)])
        found[np.arange(len(found)), self.oldest] = at_oldest
        return found

    @property
    def valuations(self) -> Ints:
        """(origin, age): the month at whose end each cell is valued."""
        return self.starts[:, None] + self.ages - 1

    @cached_property
    def oldest(self) -> Ints:
        """(segment,): the index of each segment's own oldest age, or -1 if it has no cells."""
        seen = ~np.isnan(self.values).all(axis=1)
        return np.asarray(np.where(seen, np.arange(len(self.ages)), -1).max(axis=-1))

    @cached_property
    def links(self) -> Bools:
        """(segment, age - 1): the steps up to each segment's oldest age."""
        return np.arange(len(self.ages) - 1) < self.oldest[:, None]

    @cached_property
    def paired(self) -> Bools:
        """(segment, origin, age - 1): where an origin is seen at both ends of a step."""
        known = ~np.isnan(self.values)
        return np.asarray(known[..., :-1] & known[..., 1:])

    @cached_property
    def link_ratios(self) -> Floats:
        """(segment, origin, age - 1): NaN unless the earlier cell is positive."""
        return ratio(self.values[..., 1:], self.values[..., :-1])

    @cached_property
    def ahead(self) -> Floats:
        """(segment, origin, age - 1): the part of each step that an origin has still to go."""
        age = np.where(np.isnan(self.latest_age), np.inf, self.latest_age)
        part = np.subtract(self.ages[1:], age[..., None], order=_ORDER).clip(0, self.step)
        part /= self.step
        part *= np.asarray(self.links, order=_ORDER)[:, None, :]
        return np.asarray(part)


@dataclass(frozen=True, order=True)
class Grid:
    """Origins of `grain` months, seen at the ages `offset` + a multiple of `step`."""

    grain: int
    step: int
    offset: int

    @classmethod
    def of(cls, start: Ints, age: Ints, grain: int) -> Self:
        """The grid of one segment's cells, leaving off a newest diagonal that does not fit."""
        valuation = start + age
        earlier = age[valuation < valuation.max()]
        step = int(np.gcd.reduce(age - age[0]))
        coarser = int(np.gcd.reduce(earlier - earlier[0])) if len(earlier) else 0
        # A pattern needs links, so the earlier cells must show their spacing by themselves.
        if coarser > step and 12 % coarser == 0:
            return cls(grain, coarser, int(earlier[0]) % coarser)
        # Ages more than a year apart have gaps between them, not a coarser grid.
        step = int(np.gcd(step, 12)) if step else grain
        return cls(grain, step, int(age[0]) % step)


def _newest(values: Floats, ages: Ints) -> tuple[Floats, Floats]:
    index = (~np.isnan(values) * np.arange(len(ages), dtype=np.int16)).max(axis=-1)
    latest = np.take_along_axis(values, index[..., None], axis=-1)[..., 0]
    latest = np.asarray(latest, order=_ORDER)
    return latest, np.where(np.isnan(latest), np.nan, ages[index])
