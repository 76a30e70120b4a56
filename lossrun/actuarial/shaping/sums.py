"""Movements, summed by segment, origin and valuation. Dates are days since 1970.

Origins and valuations are numbered back from the newest, so batches of rows can be summed apart,
with no knowledge of each other, and their sums added.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date, timedelta
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from lossrun.actuarial.arrays import Floats, Ints
from lossrun.actuarial.errors import Unsuitable
from lossrun.actuarial.periods import Calendar, first_days, last_days, months_of

MOST_YEARS = 150
MOST_CELLS = 20_000_000  # segments × origins × valuations


def hundredths(amounts: Floats) -> Floats:
    """Whole cents become whole numbers, whose sum is exact in any order. Finer amounts are kept."""
    scaled = amounts * 100
    whole = np.rint(scaled)
    np.copyto(scaled, whole, where=whole / 100 == amounts)
    return scaled


@dataclass(frozen=True, eq=False)
class Movements:
    """Changes in each measure, in `hundredths`. A NaN leaves its origin unknown from then on."""

    segment: Ints
    origin: Ints  # the day that decides the origin
    booked: Ints
    values: Mapping[str, Floats]
    # +1 where a claim's balance becomes unknown, and -1 where it is known again.
    doubts: Mapping[str, Floats] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Layout:
    calendar: Calendar
    grain: int  # months in an origin
    valuations: Ints  # newest first

    @classmethod
    def ending(cls, as_of: date, calendar: Calendar, grain: int, step: int) -> Self:
        """Valuations every `step` months back from `as_of`, so that all diagonals are alike."""
        months = months_of(as_of) - np.arange(0, 12 * (MOST_YEARS + 1), step)
        days = last_days(months)
        if (as_of + timedelta(1)).day != 1:
            days = np.minimum(days, first_days(months) + np.timedelta64(as_of.day - 1, "D"))
        return cls(calendar, grain, days.astype(np.int64))

    @classmethod
    def among(cls, days: Ints, calendar: Calendar, grain: int, step: int) -> Self:
        """The newest of the days that were observed, and the most that are `step` months apart."""
        days = np.unique(days)[::-1]
        back, last_in_month = np.unique(months_of(days[0]) - months_of(days), return_index=True)
        kept = (back == 0) | (back % step == np.bincount(back % step).argmax())
        return cls(calendar, grain, days[last_in_month[kept]])

    @property
    def newest_start(self) -> int:
        return int(self.calendar.start_of(months_of(self.valuations[0]), self.grain))


@dataclass(frozen=True, eq=False)
class Cells:
    """Cumulative values in long form, from each segment's first origin to the valuation."""

    segment: Ints
    start: Ints  # the origin's first month
    age: Ints  # in months, counting the valuation's own
    valuation: Ints
    values: dict[str, Floats]


@dataclass(frozen=True, eq=False)
class Sums:
    layout: Layout
    rows: Ints  # (segment, origin)
    values: dict[str, Floats]  # (segment, origin, valuation)
    doubts: dict[str, Floats]  # likewise, for the measures that have any

    def __add__(self, other: "Sums") -> "Sums":
        shape = np.maximum(self._shape, other._shape)
        _check_size(*shape.tolist())

        def add(*parts: NDArray[Any] | None) -> NDArray[Any]:
            present = [part for part in parts if part is not None]
            total = np.zeros(shape[: present[0].ndim], present[0].dtype)
            for part in present:
                total[tuple(map(slice, part.shape))] += part
            return total

        values, doubts = (
            {name: add(ours.get(name), theirs.get(name)) for name in ours | theirs}
            for ours, theirs in ((self.values, other.values), (self.doubts, other.doubts))
        )
        return Sums(self.layout, add(self.rows, other.rows), values, doubts)

    @property
    def _shape(self) -> tuple[int, ...]:
        return next(iter(self.values.values())).shape

    def cells(self) -> Cells:
        """No row means no movement, so balances carry forward to the valuation."""
        layout, (_, origins, depth) = self.layout, self._shape
        starts = layout.newest_start - layout.grain * np.arange(origins)
        days = layout.valuations[:depth]
        ages = months_of(days) - starts[:, None] + 1
        begun = np.cumsum(self.rows[:, ::-1], axis=1)[:, ::-1] > 0
        at = tuple(index[::-1] for index in np.nonzero(begun[..., None] & (ages > 0)))

        def to_date(cube: Floats) -> Floats:
            return np.asarray(np.cumsum(cube[..., ::-1], axis=-1)[..., ::-1][at])

        values = {name: to_date(cube) for name, cube in self.values.items()}
        for name, cube in self.doubts.items():
            values[name][to_date(cube) > 0] = np.nan
        if "case" in values:
            values["reported"] = values["paid"] + values["case"]
        elif {"paid", "reported"} <= set(values):
            values["case"] = values["reported"] - values["paid"]
        values = {name: value / 100 for name, value in values.items()}
        return Cells(at[0], starts[at[1]], ages[at[1:]], days[at[2]], values)


def summed(moves: Movements, layout: Layout) -> Sums:
    """Of at least one movement, and none after the newest valuation."""
    newest = int(layout.valuations[0])
    first = int(min(moves.origin.min(), moves.booked.min()))
    if max(moves.origin.max(), moves.booked.max()) > newest:
        raise Unsuitable("a movement is dated after the valuation")
    if newest - first > MOST_YEARS * 365.25:
        raise Unsuitable(f"a movement is dated more than {MOST_YEARS} years before the valuation")
    # Work out each day once, and look the rows up.
    days = np.arange(first, newest + 1)
    starts = layout.calendar.start_of(months_of(days), layout.grain)
    origin_of = (layout.newest_start - starts) // layout.grain
    valuation_of = np.searchsorted(-layout.valuations, -days, side="right") - 1
    depth = np.count_nonzero(layout.valuations >= first_days(starts[0]).astype(np.int64))
    shape = int(moves.segment.max()) + 1, int(origin_of[0]) + 1, int(depth)
    _check_size(*shape)
    cell = moves.segment * shape[1]
    cell += origin_of[moves.origin - first]
    rows = np.bincount(cell, minlength=shape[0] * shape[1]).reshape(shape[:2])
    cell *= shape[2]
    cell += valuation_of[moves.booked - first]

    def totals(measures: Mapping[str, Floats]) -> dict[str, Floats]:
        return {
            name: np.asarray(np.bincount(cell, value, rows.size * shape[2]), float).reshape(shape)
            for name, value in measures.items()
        }

    return Sums(layout, rows, totals(moves.values), totals(moves.doubts))


def _check_size(segments: int, origins: int, valuations: int) -> None:
    if segments * origins * valuations > MOST_CELLS:
        raise Unsuitable(
            f"{segments:,} segments by {origins:,} origins by {valuations:,} ages is more than "
            f"the limit of {MOST_CELLS:,} cells"
        )
