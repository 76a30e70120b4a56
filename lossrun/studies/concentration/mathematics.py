"""How insured value clumps on the map, and homes placed to clump likewise.

Major and Lantsman (2001), "Actuarial applications of multifractal modeling, part I: introduction and
spatial applications", CAS Forum. Largest shares and effective cells are ours.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from lossrun.actuarial.arrays import Bools, Floats, Ints
from lossrun.actuarial.errors import Unsuitable
from lossrun.actuarial.studies.multifractal import Cascade, slopes

ORDERS = np.array([0.25, 0.5, 0.75, 1.5, 2, 2.5, 3])


@dataclass(frozen=True, eq=False)
class Clumping:
    exponents: Floats  # (order,): K(q)
    r_squared: Floats
    dimension: float
    largest_share: Floats  # (level,), from the whole square down
    effective_cells: Floats


def on_grid(places: Floats, values: Floats, side: float, levels: int) -> Floats:
    """(x, y) cells of a square from the origin. A point on an inner edge goes to the higher cell."""
    edges = np.linspace(0, side, 2**levels + 1)
    return np.asarray(np.histogram2d(places[:, 0], places[:, 1], (edges, edges), weights=values)[0])


def shares_by_level(grid: Floats) -> list[Floats]:
    if grid.sum() <= 0:
        raise Unsuitable("the square holds no value. Check `corner` and `side`")
    shares = [grid / grid.sum()]
    while half := len(shares[0]) // 2:
        shares.insert(0, shares[0].reshape(half, 2, half, 2).sum(axis=(1, 3)))
    return shares


def clumping(grid: Floats, orders: Floats = ORDERS, fitted: Sequence[int] = ()) -> Clumping:
    """Trace moments, with slopes over the `fitted` levels, or all. Empty cells count."""
    shares = shares_by_level(grid)
    levels = list(fitted or range(len(shares)))
    moments = [[np.mean((shares[at] * 4**at) ** order) for at in levels] for order in orders]
    occupied = [np.count_nonzero(shares[at]) for at in levels]
    x = np.array(levels, dtype=float)
    return Clumping(
        *slopes(x, np.log2(moments)),
        float(slopes(x, np.log2(occupied))[0]),
        np.array([cells.max() for cells in shares]),
        np.array([1 / (cells**2).sum() for cells in shares]),
    )


def largest_shifted(finer: Floats) -> Floats:
    """Each level's largest share if lines may move by half a cell, from a grid one level finer."""
    pairs = [cells[:-1] + cells[1:] for cells in shares_by_level(finer)[1:]]
    return np.array([(cells[:, :-1] + cells[:, 1:]).max() for cells in pairs])


def place_homes(homes: int, usable: Bools, cascade: Cascade, rng: np.random.Generator) -> Ints:
    """Homes in each cell of a square whose side is a power of two. Logs avoid underflow."""
    logs = np.zeros((1, 1))
    while len(logs) < len(usable):
        logs = logs.repeat(2, axis=0).repeat(2, axis=1)
        logs += cascade.log_factors(logs.shape, rng)
    if not np.isfinite(logs[usable]).any():
        raise Unsuitable("no usable cell has any weight. Free some cells, or raise `alpha`")
    placed = np.zeros(usable.shape, dtype=np.int64)
    placed[usable] = rng.multinomial(homes, special.softmax(logs[usable]))
    return placed
