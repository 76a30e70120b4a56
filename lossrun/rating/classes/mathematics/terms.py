"""Penalties for levels that are thin, in order, or the cells of two factors."""

import numpy as np
from scipy import sparse

from lossrun.actuarial.arrays import Floats, Ints
from lossrun.actuarial.rating.design import Term

_SLOPE = 1e-4  # beside the curvature, so that the strongest penalty leaves a flat line
_WIDE = 20  # the largest value over the smallest, above which a curve is drawn in logarithms


def credible(centre: Floats) -> Term:
    """A ridge towards these log relativities. For counts, its strength is Bühlmann's k."""
    return Term(penalty=sparse.eye_array(centre.size, format="csr"), centre=centre, anchored=False)


def smooth(positions: Floats, direction: int = 0) -> Term:
    """Whittaker's graduation, for unequal steps. A level whose position is NaN stays free.

    A `direction` of 1 or -1 lets the curve only rise, or only fall.
    """
    order, steps = _steps(positions)
    if order.size < 2:
        return Term()
    at = positions[order]
    gaps = np.diff(np.log(at) if at[0] > 0 and at[-1] > _WIDE * at[0] else at)
    gaps = np.maximum(gaps / gaps.mean(), 1e-3)
    slopes = steps / gaps[:, None]
    bends = np.diff(slopes, axis=0) / np.sqrt((gaps[1:] + gaps[:-1]) / 2)[:, None]
    penalty = bends.T @ bends + _SLOPE * steps.T @ slopes
    return Term(penalty=sparse.csr_array(penalty), rises=direction * steps if direction else None)


def crossed(
    current: Floats, bases: tuple[int, int], positions: tuple[Floats, Floats], shrunk: bool
) -> Term:
    """An interaction, which is 1 wherever either factor is at its base.

    `current` is (level, level), in logarithms. Along a factor with positions, neighbours are
    drawn towards each other, and otherwise each cell towards its current value.
    """
    rows, columns = np.indices(current.shape)
    fixed = ((rows == bases[0]) | (columns == bases[1])).ravel()
    if not shrunk:
        return Term(fixed)
    centre = current - current[bases[0]] - current[:, [bases[1]]] + current[bases]
    sides = []
    for along in positions:
        _, steps = _steps(along)
        sides.append(sparse.csr_array(steps.T @ steps + np.diag(np.isnan(along) * 1.0)))
    return Term(fixed, sparse.kron(*sides, format="csr"), centre.ravel())


def _steps(positions: Floats) -> tuple[Ints, Floats]:
    """The levels in order, and a row for the step from each to the next."""
    order = np.argsort(positions, kind="stable")[: np.isfinite(positions).sum()]
    steps = np.zeros((max(order.size - 1, 0), positions.size))
    steps[np.arange(len(steps)), order[1:]], steps[np.arange(len(steps)), order[:-1]] = 1, -1
    return order, steps


def band_edges(values: Floats, weights: Floats, count: int) -> Floats:
    """Round numbers at which each band but the first starts, for about `count` bands.

    Half of what spaces them is exposure, and half the values themselves, so thin ends are not one band.
    """
    seen, place = np.unique(values, return_inverse=True)
    if seen.size <= count:
        return np.asarray(seen[1:])
    mass = np.bincount(place, weights) / weights.sum() + 1 / seen.size
    cuts = np.searchsorted(mass.cumsum() - mass / 2, np.arange(1, count) * 2 / count)
    edges = np.unique(np.append(seen[np.minimum(cuts, seen.size - 1)], seen[[0, -1]]))
    gaps = np.minimum(np.diff(edges)[1:], np.diff(edges)[:-1])
    digits = -np.floor(np.log10(gaps)).astype(int)
    rounded = np.unique(
        [round(*pair) for pair in zip(edges[1:-1].tolist(), digits.tolist(), strict=True)]
    )
    return np.asarray(rounded[rounded > seen[0]])
