"""How far to believe a segment's own experience, and what takes the rest of the weight."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtri

from lossrun.actuarial.arrays import Floats, ratio
from lossrun.actuarial.errors import Unsuitable


def full_standard(
    probability: float = 0.9, tolerance: float = 0.05, severity_cv: float = 0
) -> float:
    """Poisson claims needed for losses to fall within `tolerance` of their mean so often."""
    if not (0 < probability < 1 and tolerance > 0):
        raise Unsuitable("Full credibility needs a probability inside 0 to 1 and some tolerance.")
    return float((ndtri((1 + probability) / 2) / tolerance) ** 2 * (1 + severity_cv**2))


def square_root(claims: ArrayLike, standard: float) -> Floats:
    """Limited fluctuation credibility. An unknown or negative count gives NaN."""
    if not standard > 0:
        raise Unsuitable("The standard for full credibility must be positive.")
    count = np.asarray(claims, dtype=np.float64)
    return np.asarray(np.sqrt(np.minimum(np.where(count >= 0, count, np.nan) / standard, 1)))


@dataclass(frozen=True, eq=False)
class BuhlmannStraub:
    own: Floats  # (segment,) weighted mean; NaN with no experience
    credibility: Floats  # (segment,)
    collective: float  # the complement
    within: float
    between: float  # as estimated: at or below zero, no segment earns credibility


def buhlmann_straub(values: Floats, weights: Floats) -> BuhlmannStraub:
    """Bühlmann and Straub (1970), with the unbiased variance estimators.

    Both arrays are (segment, period), such as trended on-level loss ratios and their premium.
    A cell that is unknown or has no weight is left out. The collective mean is weighted by
    credibility, so that the estimates add back to the losses.
    """
    if (weights < 0).any():
        raise Unsuitable("Bühlmann-Straub credibility cannot use negative premium or exposure.")
    seen = ~np.isnan(values) & (weights > 0)
    volume = weights.sum(axis=1, where=seen)
    active = volume > 0
    freedom = seen.sum() - active.sum()
    if active.sum() < 2 or freedom < 1:
        raise Unsuitable("Bühlmann-Straub credibility needs two segments, one with two periods.")
    experience = ratio((values * weights).sum(axis=1, where=seen), volume)
    within = (weights * (values - experience[:, None]) ** 2).sum(where=seen) / freedom
    total = volume.sum()
    collective = experience[active] @ volume[active] / total
    spread = (experience[active] - collective) ** 2 @ volume[active]
    between = (spread - (active.sum() - 1) * within) / (total - volume @ volume / total)
    credibility = np.zeros(len(volume))
    if between > 0:
        credibility[active] = volume[active] / (volume[active] + within / between)
        collective = experience[active] @ credibility[active] / credibility.sum()
    return BuhlmannStraub(experience, credibility, float(collective), float(within), float(between))


def trended_present_rates(
    loss_trend: float, premium_trend: float, years: float, indicated: float, implemented: float
) -> float:
    """A complement, as a rate change: what the last review left untaken, plus net trend since.

    `years` runs from that review's effective date to this one's. If today's rates were adequate
    when set, `indicated` equals `implemented`.
    """
    if not all(rate > -1 for rate in (loss_trend, premium_trend, indicated, implemented)):
        raise Unsuitable("Trends and past rate changes must be known, and above -100%.")
    net_trend = (1 + loss_trend) / (1 + premium_trend)
    return float((1 + indicated) / (1 + implemented) * net_trend**years - 1)
