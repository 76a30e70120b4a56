"""What an error in one cell of a triangle does to the chain ladder reserve.

These are derivatives of the volume-weighted chain ladder with no tail. They are yardsticks for
findings, so a factor that cannot be had counts as 1.
"""

from dataclasses import dataclass

import numpy as np

from lossrun.actuarial.arrays import Floats, ratio
from lossrun.actuarial.reserving.development import Pattern
from lossrun.actuarial.triangle import Triangle


@dataclass(frozen=True, eq=False)
class Leverage:
    """The change in a segment's reserve for each unit added."""

    cell: Floats  # (segment, origin, age): to that cell alone
    movement: Floats  # (segment, origin, age): to that cell and all of its origin's later ones
    latest: Floats  # (segment, origin): to a latest cell that lies between the ages
    ultimate: Floats  # (segment, origin): the estimate itself


def leverage(triangle: Triangle, is_paid: bool) -> Leverage:
    """More paid raises the ultimate, but is itself no part of the reserve."""
    before, after = (
        np.where(triangle.paired, side, 0).sum(axis=1)
        for side in (triangle.values[..., :-1], triangle.values[..., 1:])
    )
    factors = np.nan_to_num(ratio(np.where(after > 0, after, np.nan), before), nan=1)
    pattern = Pattern(triangle.ages, factors, triangle.oldest, np.ones(len(factors)))
    to_ultimate = np.nan_to_num(pattern.at(triangle.latest_age), nan=1)
    ultimate = triangle.latest * to_ultimate
    exposed = (np.nan_to_num(ultimate)[..., None] * triangle.ahead).sum(axis=1)

    def share(volume: Floats) -> Floats:
        return np.where(triangle.paired, np.nan_to_num(ratio(exposed, np.abs(volume)))[:, None], 0)

    direct = to_ultimate - is_paid
    cell = np.zeros(triangle.values.shape)
    cell[..., 1:] += share(after)
    cell[..., :-1] -= share(before)
    movement = cell[..., ::-1].cumsum(axis=-1)[..., ::-1] + direct[..., None]
    cell += direct[..., None] * (triangle.ages == triangle.latest_age[..., None])
    return Leverage(cell, movement, direct, ultimate)
