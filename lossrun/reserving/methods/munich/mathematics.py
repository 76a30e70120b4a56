"""Paid and reported projected together, each corrected by how far it lags the other.

Quarg and Mack (2004), "Munich chain ladder", Blätter der DGVFM 26(4).
"""

from dataclasses import dataclass

import numpy as np

from lossrun.actuarial.arrays import Bools, Floats, ratio
from lossrun.actuarial.reserving.cells import first_reasons
from lossrun.actuarial.reserving.development import average_factors, early_share
from lossrun.actuarial.reserving.mack import LastSigma, spread
from lossrun.actuarial.triangle import Triangle


@dataclass(frozen=True, eq=False)
class Munich:
    """Values at each segment's oldest age, for the full period and with no tail."""

    paid: Floats  # (segment, origin)
    reported: Floats  # (segment, origin)
    paid_slope: Floats  # (segment,): the paper's lambda
    reported_slope: Floats  # (segment,)
    reasons: tuple[str | None, ...]  # by segment: why its values are NaN


@dataclass(frozen=True, eq=False)
class _Side:
    factors: Floats  # (segment, age - 1)
    usual: Floats  # likewise: the other measure over this one
    pull: Floats  # likewise: the correction for each unit by which the other is above usual
    slope: Floats  # (segment,)


def munich(
    paid: Triangle,
    reported: Triangle,
    paid_used: Bools | None = None,
    reported_used: Bools | None = None,
    last_sigma: LastSigma | float = "mack",
) -> Munich:
    """The triangles share their axes. An age where the ratio does not vary gets no correction."""
    sides = (
        _side(paid, reported, paid_used, last_sigma),
        _side(reported, paid, reported_used, last_sigma),
    )
    factors = np.stack([side.factors for side in sides])[:, :, None]
    usual = np.stack([side.usual for side in sides])[:, :, None]
    pull = np.stack([side.pull for side in sides])[:, :, None]
    latest = np.stack([paid.latest, reported.latest])
    age, first = paid.latest_age, int(paid.ages[0])
    corrected = plain = ratio(latest, np.where(age < first, early_share(age, first, paid.grain), 1))
    for step in range(factors.shape[-1]):
        ahead, factor = paid.ahead[..., step], factors[..., step]
        back = ratio(1, 1 + (1 - ahead) * (factor - 1))  # to the start of a step already begun
        start = corrected * back
        gap = start[::-1] - usual[..., step] * start
        correction = np.where(pull[..., step] == 0, 0.0, ahead * pull[..., step] * gap)
        corrected = np.where(ahead > 0, start * factor + correction, corrected)
        plain = np.where(ahead > 0, plain * back * factor, plain)

    present = ~np.isnan(latest).all(axis=0)
    apart, was = (
        np.abs(both[0] - both[1]).sum(axis=1, where=present) for both in (corrected, plain)
    )
    faults = {
        "Paid and reported are not known at the same ages.": (
            (present & (age != reported.latest_age)).any(axis=1) | (paid.oldest != reported.oldest)
        ),
        "A paid or reported factor has no positive volume behind it.": (
            np.isnan(plain) & present
        ).any(axis=(0, 2)),
        "Too few origins vary to relate development to the ratio of paid to reported.": np.isnan(
            sides[0].slope + sides[1].slope + apart
        ),
        "The correction turns an ultimate negative.": ((corrected < 0) & (plain >= 0)).any((0, 2)),
        "The correction drives paid and reported further apart than the chain ladder does.": (
            apart > was + 1e-9 * np.abs(plain).sum(axis=(0, 2), where=present)
        ),
    }
    reasons = first_reasons(faults)
    corrected = np.where(np.any(list(faults.values()), axis=0)[:, None], np.nan, corrected)
    return Munich(corrected[0], corrected[1], sides[0].slope, sides[1].slope, reasons)


def _side(
    triangle: Triangle, other: Triangle, used: Bools | None, last: LastSigma | float
) -> _Side:
    used = triangle.paired if used is None else used
    factors = average_factors(triangle, used)
    scatter = spread(triangle, used, last_sigma=last if isinstance(last, str) else "mack")
    sigma = scatter.sigma
    if not isinstance(last, str):
        sigma = np.where(scatter.borrowed, last, sigma)
    size, beside = triangle.values[..., :-1], other.values[..., :-1]
    known = (size > 0) & ~np.isnan(beside)
    usual = ratio(beside.sum(axis=1, where=known), size.sum(axis=1, where=known))
    root = np.sqrt(np.where(known, size, np.nan))
    lag = (ratio(beside, size) - usual[:, None]) * root
    lag = np.where(np.abs(lag) > 1e-12 * root, lag, 0.0)
    rho = np.sqrt(ratio((lag**2).sum(axis=1, where=known), known.sum(axis=1) - 1))
    x = ratio(lag, rho[:, None])
    y = ratio((triangle.link_ratios - factors[:, None]) * root, sigma[:, None])
    counted = used & ~np.isnan(x * y) & ~scatter.borrowed[:, None]
    slope = ratio((x * y).sum(axis=(1, 2), where=counted), (x * x).sum(axis=(1, 2), where=counted))
    return _Side(factors, usual, np.where(rho > 0, slope[:, None] * ratio(sigma, rho), 0.0), slope)
