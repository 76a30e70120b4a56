"""Claim sizes on an even grid, and the tilted Fourier transform that compounds them.

The tilt is that of Grübel and Hermesmeier (1999), ASTIN Bulletin 29(2).
"""

import numpy as np
from scipy import fft

from lossrun.actuarial.aggregate.counts import Frequency, Transform
from lossrun.actuarial.aggregate.severity import Severity
from lossrun.actuarial.arrays import Floats

# On a grid padded to twice its length, wrapped mass shrinks by e^-20 and round-off grows by e^10.
_TILT = 20.0
_BLOCK = 2**15  # points at a time, so that temporary arrays stay in the processor's cache


def discretise(severity: Severity, bucket: float, points: int) -> Floats:
    """Masses at 0, bucket, 2 × bucket..., each claim split between two so as to keep the mean.

    Mass past the last point is dropped: such a claim cannot leave the total on the grid.
    """
    reach = min(severity.largest, float(severity.exceeded(1e-18))) / bucket
    used = int(min(points, reach + 2))
    masses, before = np.zeros(points), 1.0
    for start in range(0, used, _BLOCK):
        stop = min(start + _BLOCK, used)
        edges = np.arange(start, stop + 1) * bucket
        survival = severity.survival(edges)
        # A cell's average survival lies between its ends', which bounds cancellation far out.
        average = np.diff(severity.limited_moment(edges)) / bucket
        average = np.clip(average, survival[1:], survival[:-1])
        masses[start:stop], before = -np.diff(average, prepend=before), average[-1]
    return masses


class TiltedGrid:
    """Transforms in which products are convolutions, free of wrap-around on the first `points`."""

    def __init__(self, points: int) -> None:
        self.length: int = fft.next_fast_len(2 * points, real=True)
        self.damping = np.exp(np.arange(points) * (-_TILT / self.length))

    def transform(self, masses: Floats) -> Transform:
        padded = np.zeros(self.length)
        np.multiply(masses, self.damping[: masses.size], out=padded[: masses.size])
        return np.asarray(fft.rfft(padded))

    def invert(self, transform: Transform) -> Floats:
        return np.asarray(fft.irfft(transform, self.length)[: self.damping.size] / self.damping)


def compound_masses(counts: Frequency, masses: Floats, points: int) -> Floats:
    """The first `points` masses of the total, on the claim sizes' own grid."""
    grid = TiltedGrid(points)
    transform = grid.transform(masses[:points])
    for start in range(0, transform.size, _BLOCK):
        transform[start : start + _BLOCK] = counts.generating(transform[start : start + _BLOCK])
    return grid.invert(transform)
