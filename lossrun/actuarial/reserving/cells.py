"""One segment's own cells, for the methods that fit a segment at a time."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from lossrun.actuarial.arrays import Bools, Floats, Ints
from lossrun.actuarial.errors import Unsuitable
from lossrun.actuarial.reserving.development import early_share
from lossrun.actuarial.triangle import Triangle


@dataclass(frozen=True, eq=False)
class Cells:
    """A segment without the origins and ages that only others have, so its batch cannot matter."""

    present: Bools  # by the triangle's origins; every other field has only those present
    first: int  # the triangle's index of the first age
    values: Floats  # (origin, age)
    latest: Floats  # (origin,)
    latest_age: Floats  # (origin,)
    starts: Ints  # (origin,)
    ages: Ints  # (age,)
    grain: int
    step: int

    @classmethod
    def of(cls, triangle: Triangle, segment: int) -> Self:
        present = ~np.isnan(triangle.latest[segment])
        values = triangle.values[segment, present]
        seen = np.flatnonzero(~np.isnan(values).all(axis=0))
        if len(seen) < 2:
            raise Unsuitable("The triangle has fewer than two ages.")
        spanned = slice(seen[0], seen[-1] + 1)
        return cls(
            present,
            int(seen[0]),
            values[:, spanned],
            triangle.latest[segment, present],
            triangle.latest_age[segment, present],
            triangle.starts[present],
            triangle.ages[spanned],
            triangle.grain,
            triangle.step,
        )

    @property
    def links(self) -> slice:
        """Where the segment's steps lie among the triangle's."""
        return slice(self.first, self.first + len(self.ages) - 1)

    @cached_property
    def column(self) -> Ints:
        """(origin,): the last age that each has reached, or -1 before the first."""
        return np.searchsorted(self.ages, self.latest_age, side="right") - 1

    @cached_property
    def part(self) -> Floats:
        """(origin,): the share of the next increment that an origin between two ages has seen."""
        between = (self.latest_age - self.ages[self.column]) / self.step
        early = early_share(self.latest_age, int(self.ages[0]), self.grain)
        inside = np.where(self.column < len(self.ages) - 1, between, 0.0)
        return np.where(self.column < 0, early, inside)

    @cached_property
    def points(self) -> tuple[Floats, Floats]:
        """(origin, age + 1) values and their ages. A latest off the grid takes the next column."""
        values = np.column_stack([self.values, np.full(len(self.latest), np.nan)])
        ages = np.where(np.isnan(values), np.nan, np.append(self.ages, 0))
        off = np.flatnonzero(self.latest_age != self.ages[self.column])
        values[off, self.column[off] + 1] = self.latest[off]
        ages[off, self.column[off] + 1] = self.latest_age[off]
        return values, ages

    def padded(self, by_origin: Floats) -> Floats:
        """Back on the triangle's origins, with NaN for those that the segment lacks."""
        full = np.full((len(self.present), *by_origin.shape[1:]), np.nan)
        full[self.present] = by_origin
        return full


def previous(values: Floats) -> Floats:
    """(origin, age): the last value known before each cell, or the zero that origins start at."""
    shifted = np.column_stack([np.zeros(len(values)), values[:, :-1]])
    known = np.where(np.isnan(shifted), 0, np.arange(shifted.shape[1]))
    return np.take_along_axis(shifted, np.maximum.accumulate(known, axis=1), axis=1)


def name_ages(ages: Ints) -> str:
    """Such as "ages 36 and 48", for a sentence."""
    *others, last = [str(age) for age in ages]
    if len(others) > 7:
        return f"{len(ages)} ages from {others[0]} to {last}"
    return f"ages {', '.join(others)} and {last}" if others else f"age {last}"


@dataclass(frozen=True, eq=False)
class Prediction:
    """One segment's amounts still to come, with their variances. An absent origin is NaN."""

    reserve: Floats  # (origin,)
    process: Floats  # (origin,)
    parameter: Floats  # (origin,)
    total_parameter: float  # origins share their parameters, so this is no plain sum

    @property
    def se(self) -> Floats:
        return np.sqrt(self.process + self.parameter)

    @property
    def total(self) -> float:
        return float(np.nansum(self.reserve))

    @property
    def total_process(self) -> float:
        return float(np.nansum(self.process))

    @property
    def total_se(self) -> float:
        return float(np.sqrt(self.total_process + self.total_parameter))


def delta_prediction(
    cells: Cells, reserve: Floats, process: Floats, slopes: Floats, covariance: Floats
) -> Prediction:
    """By the delta method, from the (origin, parameter) slopes of the reserves."""
    slopes = np.vstack([slopes, slopes.sum(axis=0)])
    variance = np.maximum(((slopes @ covariance) * slopes).sum(axis=1), 0)  # rounding alone
    pad = cells.padded
    return Prediction(pad(reserve), pad(process), pad(variance[:-1]), float(variance[-1]))


def first_reasons(faults: Mapping[str, Bools | np.bool_]) -> tuple[str | None, ...]:
    """By segment, the first reason whose (segment,) mask holds."""
    reasons, masks = list(faults), np.array(list(faults.values()))
    return tuple(reasons[found.argmax()] if found.any() else None for found in masks.T)
